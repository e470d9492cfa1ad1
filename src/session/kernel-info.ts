import { hex } from '../io/bytes.js';
import { attempt } from '../util/errors.js';
import type { LogRecord } from '../kernel/log.js';
import type { KernelModule } from '../kernel/modules.js';
import type { Task } from '../kernel/tasks.js';
import type { KernelThreads } from '../kernel/kernel-threads.js';
import type { LogRecordInfo, TaskInfo } from './plain-data.js';
import { residentKilobytes } from '../kernel/mm/meminfo.js';

export type KernelModuleInfo = {
  readonly name: string;
  /** Where its code starts. */
  readonly address: string;
  readonly size: number;
  readonly referenceCount?: number;
  readonly users: readonly string[];
};

export type KernelCrashInfo = {
  readonly release?: string;
  readonly buildId?: string;
  readonly dumpFormat: string;
  /** What KASLR added to the addresses in vmlinux. */
  readonly kaslrOffset?: string;
  /** What follows "Kernel panic - not syncing: ". An oops that goes straight to kdump leaves none. */
  readonly panicMessage?: string;
  /** The line of the log that names the fault or the failed check. */
  readonly oops?: string;
  readonly faultAddress?: string;
  /** Absent if the kernel had not crashed when the dump was taken. */
  readonly cpu?: number;
  readonly task?: TaskInfo;
};

export function describeTask(threads: KernelThreads, task: Task): TaskInfo {
  const { pid, tgid, name, fullName, state, cpu, isKernelThread, address } = task;
  const parentPid = attempt(() => task.parentPid);
  return {
    pid,
    tgid,
    parentPid,
    name,
    fullName: fullName === name ? undefined : fullName,
    rssKilobytes: attempt(() => task.mm && residentKilobytes(threads.kernel, task.mm)),
    blockedSeconds: state === 'D' ? attempt(() => task.secondsSinceLastRun) : undefined,
    state,
    cpu,
    isOnCpu: threads.isOnCpu(task),
    isKernelThread,
    address: hex(address),
  };
}

export function describeKernelModule(module: KernelModule): KernelModuleInfo {
  const { name, ranges, size, referenceCount } = module;
  return {
    name,
    address: hex(ranges.at(0)?.start ?? 0n),
    size,
    referenceCount,
    users: attempt(() => module.users) ?? [],
  };
}

export function describeLogRecord({ nanoseconds, level, facility, text }: LogRecord): LogRecordInfo {
  return { seconds: Number(nanoseconds / 1000n) / 1e6, level, facility, text };
}

/** Which kernel this is and why it stopped, as far as the dump tells. */
export function describeKernelCrash(threads: KernelThreads): KernelCrashInfo {
  const { kernel } = threads;
  const { message, oops, faultAddress } = kernel.panic;
  const { cpu, task } = threads.describe(threads.crashed);
  return {
    release: kernel.release,
    buildId: kernel.info.buildId ?? kernel.image.object?.buildId,
    dumpFormat: kernel.dump.format,
    kaslrOffset: kernel.image.object ? hex(kernel.image.bias) : kernel.info.kaslrOffset,
    panicMessage: message,
    oops,
    faultAddress: faultAddress === undefined ? undefined : hex(faultAddress),
    cpu,
    task: task && attempt(() => describeTask(threads, task)),
  };
}
