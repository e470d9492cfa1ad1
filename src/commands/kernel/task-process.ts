import { hex } from '../../io/bytes.js';
import { listOpenFiles, workingDirectoryOf } from '../../kernel/fs/files.js';
import { commandLineOf, describeMappings, describeProcess } from '../../kernel/user/task-process.js';
import { requireKernel, requireTask } from '../../session/require-kernel.js';
import { oneLine } from '../../util/escape.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { printTable, warnOf } from './table.js';

function printField({ out }: CommandContext, name: string, text: string | undefined): void {
  if (text !== undefined) out.line(`${name} = '${oneLine(text)}'`);
}

/** `info proc` in a kernel. */
export function infoTaskProcess(context: CommandContext): void {
  const { session, out } = context;
  const process = describeProcess(requireKernel(session).kernel, requireTask(session));
  out.line(`process ${process.pid}`);
  printField(context, 'cmdline', process.arguments?.join(' '));
  printField(context, 'cwd', process.cwd);
  printField(context, 'exe', process.executable);
  warnOf(out, process);
  out.data(() => process);
}

/** `info proc mappings` in a kernel. */
export function infoTaskMappings({ session, out }: CommandContext): void {
  const list = describeMappings(requireKernel(session).kernel, requireTask(session));
  const rows = list.mappings.map(({ start, end, offset, permissions, path = '', isDeleted }) => {
    const size = BigInt(end) - BigInt(start);
    return [start, end, hex(size), hex(offset), permissions, path + (isDeleted ? ' (deleted)' : '')];
  });
  printTable(out, ['Start Addr', 'End Addr', 'Size', 'Offset', 'Perms', 'File'], rows);
  warnOf(out, list);
  out.data(() => list);
}

export const taskProcessCommands: readonly Command[] = [
  {
    name: 'info proc cmdline',
    usage: '',
    summary: 'Print the command line of the process, or of the selected task.',
    details: "A process's core records only its first 79 bytes.",
    examples: ['info proc cmdline'],
    run(context) {
      const { session, out } = context;
      const recorded = session.target?.core?.process?.commandLine;
      const words =
        recorded === undefined ? commandLineOf(requireKernel(session).kernel, requireTask(session)) : undefined;
      const commandLine = recorded ?? words?.join(' ');
      printField(context, 'cmdline', commandLine);
      out.data(() => ({ commandLine, arguments: words }));
    },
  },
  {
    name: 'info proc cwd',
    usage: '',
    summary: "Print the working directory of a kernel's selected task.",
    examples: ['info proc cwd'],
    run(context) {
      const cwd = workingDirectoryOf(requireKernel(context.session).kernel, requireTask(context.session).object);
      printField(context, 'cwd', cwd);
      context.out.data(() => ({ cwd }));
    },
  },
  {
    name: 'info proc files',
    usage: '',
    summary: "List the open files of a kernel's selected task.",
    examples: ['info proc files'],
    run({ session, out }) {
      const list = listOpenFiles(requireKernel(session).kernel, requireTask(session).object);
      const rows = list.files.map(({ descriptor, address, mode, position, path }) => [
        descriptor,
        address,
        mode,
        position,
        path,
      ]);
      printTable(out, ['FD', 'FILE', 'MODE', 'POSITION', 'PATH'], rows);
      warnOf(out, list);
      out.data(() => list);
    },
  },
];
