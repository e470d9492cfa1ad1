import type { ProcessCore } from '../../corefile/process-core.js';
import { hex } from '../../io/bytes.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import { SafeRegex } from '../../util/safe-regex.js';
import type { Debugger } from '../../session/debugger.js';
import { describeModule } from '../../session/modules.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { styled } from '../interpreter/output.js';
import { infoTaskMappings, infoTaskProcess } from '../kernel/task-process.js';

type AuxvFormat = 'decimal' | 'hex' | 'string';

const AUXV_ENTRIES: Readonly<Record<number, readonly [name: string, meaning: string, format: AuxvFormat] | undefined>> =
  {
    3: ['PHDR', 'Program headers for program', 'hex'],
    4: ['PHENT', 'Size of program header entry', 'decimal'],
    5: ['PHNUM', 'Number of program headers', 'decimal'],
    6: ['PAGESZ', 'System page size', 'decimal'],
    7: ['BASE', 'Base address of interpreter', 'hex'],
    8: ['FLAGS', 'Flags', 'hex'],
    9: ['ENTRY', 'Entry point of program', 'hex'],
    11: ['UID', 'Real user ID', 'decimal'],
    12: ['EUID', 'Effective user ID', 'decimal'],
    13: ['GID', 'Real group ID', 'decimal'],
    14: ['EGID', 'Effective group ID', 'decimal'],
    15: ['PLATFORM', 'String identifying platform', 'string'],
    16: ['HWCAP', 'Machine-dependent CPU capability hints', 'hex'],
    17: ['CLKTCK', 'Frequency of times()', 'decimal'],
    19: ['DCACHEBSIZE', 'Data cache block size', 'decimal'],
    20: ['ICACHEBSIZE', 'Instruction cache block size', 'decimal'],
    21: ['UCACHEBSIZE', 'Unified cache block size', 'decimal'],
    22: ['IGNOREPPC', 'Entry should be ignored', 'decimal'],
    23: ['SECURE', 'Boolean, was exec setuid-like?', 'decimal'],
    24: ['BASE_PLATFORM', 'String identifying base platform', 'string'],
    25: ['RANDOM', 'Address of 16 random bytes', 'hex'],
    26: ['HWCAP2', 'Extension of AT_HWCAP', 'hex'],
    27: ['RSEQ_FEATURE_SIZE', 'rseq supported feature size', 'decimal'],
    28: ['RSEQ_ALIGN', 'rseq allocation alignment', 'decimal'],
    29: ['HWCAP3', 'Extension of AT_HWCAP', 'hex'],
    30: ['HWCAP4', 'Extension of AT_HWCAP', 'hex'],
    31: ['EXECFN', 'File name of executable', 'string'],
    32: ['SYSINFO', 'Special system info/entry points', 'hex'],
    33: ['SYSINFO_EHDR', "System-supplied DSO's ELF header", 'hex'],
    51: ['MINSIGSTKSZ', 'Minimum stack size for signal delivery', 'hex'],
    0: ['NULL', 'End of vector', 'hex'],
  };

function requireCore(session: Debugger): ProcessCore {
  const core = session.target?.core;
  if (!core) throw new DebuggerError('No current process: open the core file of one.');
  return core;
}

function infoAuxv({ session, out }: CommandContext): void {
  const core = session.target?.core;
  if (!core?.auxv.size) throw new DebuggerError('The program has no auxiliary information now.');
  const entries = [...core.auxv, [0, 0n] as const].map(([type, value]) => {
    const [short, meaning, format] = AUXV_ENTRIES[type] ?? [undefined, '', 'hex'];
    const name = short ? `AT_${short}` : '???';
    const text = format === 'string' ? attempt(() => core.memory.string(value)) : undefined;
    const shown = format === 'decimal' ? String(value) : hex(value);
    out.line(
      `${String(type).padEnd(4)} ${name.padEnd(20)} ${meaning.padEnd(30)} ${shown}`,
      styled('file', text === undefined ? '' : ` "${text}"`),
    );
    return { type, name, value: hex(value), text };
  });
  out.data(() => ({ entries }));
}

function infoMappings(context: CommandContext): void {
  const { session, out } = context;
  if (session.target?.kernel) return infoTaskMappings(context);
  const core = requireCore(session);
  if (!core.mappings.ranges.length)
    throw new DebuggerError(`${core.elf.name}: the core file does not list its mapped files`);
  const digits = core.arch.pointerSize * 2;
  const row = (cells: readonly string[]): string => cells.map((cell) => `${cell.padEnd(digits + 2)} `).join('');
  out.line('Mapped address spaces:\n');
  out.line(styled('title', `${row(['Start Addr', 'End Addr', 'Size', 'Offset'])}File `));
  const mappings = core.mappings.ranges.map(({ start, end, offset, path, isDeleted }) => {
    out.line(
      row([hex(start, digits), hex(end, digits), hex(end - start), hex(offset)]),
      styled('file', path),
      isDeleted ? ' (deleted) ' : ' ',
    );
    return { start: hex(start), end: hex(end), offset, path, isDeleted };
  });
  out.data(() => ({ mappings }));
}

function infoSharedLibrary({ session, out }: CommandContext, args: string): void {
  const { target } = session;
  const listed = target?.program.modules.filter(({ kind }) => kind === 'library' || kind === 'kernel module');
  const libraries = [...SafeRegex.posix(args).filter(listed ?? [], ({ name }) => name)].map(describeModule);
  out.data(() => ({ libraries }));
  if (!target || !libraries.length)
    return out.line(args ? 'No shared libraries matched.' : 'No shared libraries loaded at this time.');
  const digits = target.memory.pointerSize * 2;
  const address = (text: string | undefined): string =>
    (text === undefined ? '' : hex(BigInt(text), digits)).padEnd(digits + 4);
  out.line(styled('title', `${'From'.padEnd(digits + 4)}${'To'.padEnd(digits + 4)}Syms Read   Shared Object Library`));
  for (const { start, end, path, name, hasDebugInfo } of libraries) {
    const status = path === undefined ? 'No' : hasDebugInfo ? 'Yes' : 'Yes (*)';
    out.line(address(start), address(end), status.padEnd(12), styled('file', path ?? name));
  }
  if (libraries.some(({ path, hasDebugInfo }) => path !== undefined && !hasDebugInfo)) {
    out.line('(*): Shared library is missing debugging information.');
  }
}

export const processCommands: readonly Command[] = [
  {
    name: 'info sharedlibrary',
    aliases: ['info dll'],
    usage: '[REGEX]',
    summary: 'List the loaded libraries, and whether their symbols were found.',
    examples: ['info sharedlibrary', 'info shared libc'],
    run: infoSharedLibrary,
  },
  {
    name: 'info proc',
    usage: '',
    summary: 'Print the process ID and the command line.',
    examples: ['info proc'],
    run(context) {
      const { session, out } = context;
      if (session.target?.kernel) return infoTaskProcess(context);
      const { process } = requireCore(session);
      if (!process) throw new DebuggerError('The core file does not describe its process.');
      out.line(`process ${process.pid}\nexe = '`, styled('file', process.commandLine), "'");
      out.data(() => ({ ...process }));
    },
  },
  {
    name: 'info proc mappings',
    usage: '',
    summary: "List the files that the process had mapped, or all mappings of a kernel's selected task.",
    examples: ['info proc mappings'],
    run: infoMappings,
  },
  { name: 'info auxv', usage: '', summary: 'Print the auxiliary vector.', examples: ['info auxv'], run: infoAuxv },
];
