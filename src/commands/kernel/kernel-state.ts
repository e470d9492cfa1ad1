import { hex } from '../../io/bytes.js';
import { listMounts } from '../../kernel/fs/mounts.js';
import { readMeminfo } from '../../kernel/mm/meminfo.js';
import { listSockets } from '../../kernel/net/sockets.js';
import type { SystemInfo, TaskName } from '../../kernel/plain-data.js';
import { namespaceTask, requireKernel } from '../../session/require-kernel.js';
import { oneLine } from '../../util/escape.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import type { Output } from '../interpreter/output.js';
import { printTable, warnOf } from './table.js';

const SECONDS_PER_DAY = 86400;

function durationText(seconds: number): string {
  const clock = new Date((seconds % SECONDS_PER_DAY) * 1000).toISOString().slice(11, 19);
  return seconds < SECONDS_PER_DAY ? clock : `${Math.floor(seconds / SECONDS_PER_DAY)} days, ${clock}`;
}

export function printSystem(out: Output, system: SystemInfo): void {
  const { uptimeSeconds, loadAverage, taint, commandLine, cpus } = system;
  const task = ({ pid, name }: TaskName): string => `${pid} (${oneLine(name)})`;
  if (uptimeSeconds !== undefined) out.line(`Uptime: ${uptimeSeconds.toFixed(2)} s (${durationText(uptimeSeconds)})`);
  if (loadAverage) out.line(`Load average: ${loadAverage.map((load) => load.toFixed(2)).join(' ')}`);
  if (taint) out.line(`Taint: ${taint.mask ? `${hex(taint.mask)} (${taint.letters})` : 'none'}`);
  if (commandLine !== undefined) out.line(`Command line: ${oneLine(commandLine)}`);
  out.line(`CPUs: ${cpus.length}`);
  for (const { cpu, current, queued } of cpus) {
    if (current)
      out.line(
        `  CPU ${cpu} ran ${task(current)}${queued ? `; queued: ${queued.map(task).join(', ') || 'none'}` : ''}`,
      );
  }
  warnOf(out, system);
}

function infoMeminfo({ session, out }: CommandContext): void {
  const memory = readMeminfo(requireKernel(session).kernel);
  for (const [name, size] of Object.entries(memory.kilobytes))
    out.line(`${`${name}:`.padEnd(15)} ${String(size).padStart(8)} kB`);
  warnOf(out, memory);
  out.data(() => memory);
}

function infoMounts({ session, out }: CommandContext): void {
  const list = listMounts(requireKernel(session).kernel, namespaceTask(session).object);
  const rows = list.mounts.map(({ address, source, path, type, options }) => [
    address,
    source,
    path,
    type,
    options.join(','),
  ]);
  printTable(out, ['MOUNT', 'SOURCE', 'PATH', 'TYPE', 'OPTIONS'], rows);
  warnOf(out, list);
  out.data(() => list);
}

function infoSockets({ session, out }: CommandContext): void {
  const list = listSockets(requireKernel(session).kernel, namespaceTask(session).object);
  const rows = list.sockets.map((socket) => {
    const { address, protocol, state, receiveQueue, sendQueue, inode, local, remote } = socket;
    return [address, protocol, state, receiveQueue, sendQueue, inode, local, remote];
  });
  printTable(out, ['SOCK', 'PROTOCOL', 'STATE', 'RECV-Q', 'SEND-Q', 'INODE', 'LOCAL', 'REMOTE'], rows);
  warnOf(out, list);
  out.data(() => list);
}

const NAMESPACE_DETAILS = 'For a kernel thread, those of process 1 are shown.';

export const stateCommands: readonly Command[] = [
  {
    name: 'info meminfo',
    usage: '',
    summary: "Print the main lines of the kernel's /proc/meminfo.",
    examples: ['info meminfo'],
    run: infoMeminfo,
  },
  {
    name: 'info mounts',
    aliases: ['lx-mounts'],
    usage: '',
    summary: 'List the mounts that the selected task sees.',
    details: NAMESPACE_DETAILS,
    examples: ['info mounts'],
    run: infoMounts,
  },
  {
    name: 'info sockets',
    usage: '',
    summary: "List the TCP, UDP and Unix sockets of the selected task's network namespace.",
    details: NAMESPACE_DETAILS,
    examples: ['info sockets'],
    run: infoSockets,
  },
];
