import { requireKernel } from '../../session/require-kernel.js';
import { DebuggerError } from '../../util/errors.js';
import { oneLine } from '../../util/escape.js';
import { readLog } from '../../kernel/log.js';
import {
  describeKernelCrash,
  describeKernelModule,
  describeLogRecord,
  type KernelCrashInfo,
} from '../../session/kernel-info.js';
import { type KernelThreads } from '../../kernel/kernel-threads.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { taskCommands } from './kernel-tasks.js';
import { walkCommand } from './kernel-walk.js';
import { styled, type Output } from '../interpreter/output.js';
import type { LogRecordInfo } from '../../session/plain-data.js';
import { describeSystem } from '../../kernel/system.js';
import { printSystem, stateCommands } from './kernel-state.js';
import { taskProcessCommands } from './task-process.js';

/** What is said when a dump is opened, before the top frame. */
export function printKernelCrash(threads: KernelThreads, out: Output): KernelCrashInfo {
  const crash = describeKernelCrash(threads);
  const { release, dumpFormat, oops, panicMessage, cpu, task } = crash;
  out.line(
    `Dump of Linux ${oneLine(release ?? '(release unknown)')} for ${threads.kernel.program.arch.name}, in ${dumpFormat} format.`,
  );
  if (oops !== undefined) out.line(styled('error', oops));
  if (panicMessage !== undefined) out.line(styled('error', `Kernel panic - not syncing: ${panicMessage}`));
  if (cpu !== undefined) out.line(`Crashed on CPU ${cpu}${task ? ` in pid ${task.pid} "${oneLine(task.name)}"` : ''}.`);
  else out.line('The dump does not record a crashed CPU.');
  if (!threads.kernel.image.object) {
    const gains =
      task || threads.describe(threads.onCpus.at(0)).task
        ? 'the types of variables, locals'
        : 'tasks, modules, variables';
    out.line(`Give the vmlinux of this build, with "file", for ${gains} and source lines.`);
  }
  return crash;
}

function infoKernel({ session, out }: CommandContext): void {
  const threads = requireKernel(session);
  const crash = printKernelCrash(threads, out);
  if (crash.buildId) out.line(`Build ID: ${crash.buildId}`);
  if (crash.kaslrOffset) out.line(`KASLR offset: ${crash.kaslrOffset}`);
  const system = describeSystem(threads.kernel);
  printSystem(out, system);
  out.data(() => ({ ...crash, ...system }));
}

function infoVmcoreinfo({ session, out }: CommandContext): void {
  const { all } = requireKernel(session).kernel.info;
  if (!all.size) throw new DebuggerError('The dump has no VMCOREINFO.');
  for (const [key, value] of all) out.line(`${key}=${value}`);
  out.data(() => ({ entries: Object.fromEntries(all) }));
}

function dmesg({ session, out }: CommandContext, args: string): void {
  const { kernel } = requireKernel(session);
  if (!/^\d*$/.test(args)) throw new DebuggerError('dmesg takes the number of records to print, or nothing.');
  const count = Number(args);
  const records: LogRecordInfo[] = [];
  for (const record of args ? [...readLog(kernel, count + 1)].slice(count ? -count : Infinity) : readLog(kernel)) {
    const info = describeLogRecord(record);
    const time = styled('dim', `[${info.seconds.toFixed(6).padStart(12)}]`);
    for (const line of info.text.split('\n')) out.line(time, ` ${line}`);
    if (out.wantsData) records.push(info);
  }
  out.data(() => ({ records }));
}

function lsmod({ session, out }: CommandContext): void {
  const modules = requireKernel(session).kernel.modules.map(describeKernelModule);
  out.line(styled('title', `${'Address'.padEnd(18)} ${'Module'.padEnd(24)} ${'Size'.padStart(8)}  Used by`));
  for (const { address, name, size, referenceCount = '-', users } of modules) {
    const usedBy = `${referenceCount} ${oneLine(users.join(','))}`.trimEnd();
    out.line(
      styled('address', address.padEnd(18)),
      ` ${oneLine(name.padEnd(24))} ${String(size).padStart(8)}  ${usedBy}`,
    );
  }
  out.data(() => ({ modules }));
}

export const kernelCommands: readonly Command[] = [
  {
    name: 'dmesg',
    aliases: ['lx-dmesg'],
    usage: '[N]',
    summary: "Print the kernel's log, or its last N records.",
    examples: ['dmesg', 'dmesg 40'],
    repeat: 'never',
    run: dmesg,
  },
  {
    name: 'lsmod',
    aliases: ['lx-lsmod'],
    usage: '',
    summary: "List the kernel's modules.",
    details: '"info sharedlibrary" shows which of their files were found.',
    examples: ['lsmod'],
    run: lsmod,
  },
  ...taskCommands,
  ...taskProcessCommands,
  ...stateCommands,
  walkCommand,
  {
    name: 'info kernel',
    usage: '',
    summary: 'Print which kernel the dump is of, why it stopped, its uptime, load and taint, and what each CPU ran.',
    examples: ['info kernel'],
    run: infoKernel,
  },
  {
    name: 'info vmcoreinfo',
    usage: '',
    summary: "Print the dump's VMCOREINFO.",
    examples: ['info vmcoreinfo'],
    run: infoVmcoreinfo,
  },
];
