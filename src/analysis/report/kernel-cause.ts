import type { Frame } from '../../unwind/frame.js';
import type { Thread } from '../../unwind/thread.js';
import { describeKernelCrash, type KernelCrashInfo } from '../../session/kernel-info.js';
import type { KernelThreads } from '../../kernel/kernel-threads.js';
import { nullDereference } from './faults.js';
import { pendingUse } from './instruction.js';
import type { Diagnosis } from './process-cause.js';
import { framesFrom, isKernelPanicFrame } from './runtime-frames.js';
import type { CrashCause } from './types.js';
import { attempt } from '../../util/errors.js';
import { diagnoseDeadlock, diagnoseHungTask } from '../kernel/hangs.js';
import { diagnoseLockup } from '../kernel/lockups.js';
import { diagnoseOutOfMemory, OUT_OF_MEMORY } from '../kernel/out-of-memory.js';

const MAX_PANIC_DEPTH = 64;
const ASKED_FOR = /^(sysrq triggered crash|NMI: |.*watchdog.* (pretimeout|pre-timeout))/i;

/** Past the code that panics, and after an oops also past the exception's handlers. */
function culprit(thread: Thread | undefined, isOops: boolean): Frame | undefined {
  const frames = framesFrom(thread?.stack.at(0), MAX_PANIC_DEPTH);
  const callers = frames.slice(frames.findLastIndex(isKernelPanicFrame) + 1);
  return (isOops ? callers.find(({ machine }) => machine.isInterrupted) : undefined) ?? callers.at(0) ?? frames.at(0);
}

function oopsCause(message: string, { faultAddress: address }: KernelCrashInfo, frame: Frame | undefined): CrashCause {
  const use = frame && address !== undefined ? pendingUse(frame) : {};
  const access = address !== undefined && use.address === BigInt(address) ? use.access : undefined;
  const isNull = address !== undefined && message.includes('NULL pointer dereference');
  const asNull = isNull ? nullDereference(BigInt(address), access) : undefined;
  if (asNull) return { ...asNull, summary: `Kernel oops. ${asNull.summary}`, message };
  const kind = /stack guard page|Insufficient stack space/.test(message) ? 'stack-overflow' : 'kernel-oops';
  return { kind, summary: `Kernel oops: ${message}`, message, address, access };
}

/** What a watchdog or the allocator panicked about. An oops explains itself. */
function causeBehind(
  threads: KernelThreads,
  { panicMessage: message = '', oops }: KernelCrashInfo,
  frame: Frame | undefined,
): Diagnosis | undefined {
  if (message.startsWith('hung_task')) return diagnoseHungTask(threads);
  if (OUT_OF_MEMORY.test(message)) return diagnoseOutOfMemory(threads.kernel, frame, message);
  const wasAskedFor = oops === undefined && (message ? ASKED_FOR.test(message) : !threads.crashed);
  return wasAskedFor ? diagnoseDeadlock(threads) : diagnoseLockup(threads, message);
}

export function diagnoseKernel(threads: KernelThreads, thread: Thread | undefined): Diagnosis {
  const crash = describeKernelCrash(threads);
  const { oops, panicMessage: message } = crash;
  const frame = culprit(thread, oops !== undefined);
  const panic: CrashCause | undefined =
    message === undefined ? undefined : { kind: 'kernel-panic', summary: `Kernel panic: ${message}`, message };
  const behind = attempt(() => causeBehind(threads, crash, frame));
  if (behind) return { ...behind, followedBy: panic };
  if (oops !== undefined) return { frame, cause: oopsCause(oops, crash, frame), followedBy: panic };
  if (panic) return { frame, cause: panic };
  return threads.crashed
    ? { frame, cause: { kind: 'kernel-panic', summary: 'The kernel crashed, and its log does not say why.' } }
    : { frame, cause: { kind: 'snapshot', summary: 'No crash was found: the dump shows no panic and no oops.' } };
}
