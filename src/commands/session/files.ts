import { SHF } from '../../elf/constants.js';
import { hex } from '../../io/bytes.js';
import { DebuggerError } from '../../util/errors.js';
import { addSymbolFile, removeSymbolFile } from '../../session/added-symbols.js';
import type { Files } from '../../session/debugger.js';
import { evaluateInteger } from '../../session/evaluate.js';
import type { SymbolSettings } from '../../symbols/environment.js';
import { announceTarget } from './announce.js';
import { expandHome, pathArgument, splitWords } from '../interpreter/arguments.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { styled } from '../interpreter/output.js';
import { settingCommands, type SettingKind } from '../interpreter/setting.js';

/** Opens other files. If that fails, what was open stays open. */
function reopen({ session, out }: CommandContext, change: Files): void {
  const before = session.files;
  const problems: string[] = [];
  session.open({ ...before, ...change }, (problem) => problems.push(problem));
  if (problems.length) {
    session.open(before, () => undefined);
    throw new DebuggerError(problems.join('\n'));
  }
  if (session.files.core !== before.core || change.core !== undefined) announceTarget(session, out);
}

function addSymbols({ session }: CommandContext, args: string): void {
  const words = splitWords(args).reverse();
  const next = (what: string): string => {
    const word = words.pop();
    if (word === undefined) throw new DebuggerError(`add-symbol-file needs ${what}.`);
    return word;
  };
  const address = (text: string): bigint => evaluateInteger(session, text);
  const path = expandHome(next('a file name'));
  const sections = new Map<string, bigint>();
  let offset: bigint | undefined;
  for (let word = words.pop(); word !== undefined; word = words.pop()) {
    if (word === '-o') offset = address(next('an offset after -o'));
    else if (word === '-s') sections.set(next('a section after -s'), address(next('an address after the section')));
    else if (word !== '-readnow') sections.set('.text', address(word));
  }
  addSymbolFile(session, path, { offset, sections });
}

function infoFiles({ session, out }: CommandContext): void {
  const { program, core } = session.requireTarget();
  const digits = program.arch.pointerSize * 2;
  const printRange = (start: bigint, end: bigint, what: string): void =>
    out.line(`\t${hex(start, digits)} - ${hex(end, digits)} is `, styled('file', what));
  const { executable } = program;
  if (executable?.object)
    out.line('Symbols from "', styled('file', executable.object.debugElf?.name ?? executable.displayName), '".');
  if (session.files.core !== undefined)
    out.line('Local core dump file:\n\t`', styled('file', session.files.core), `', for ${program.arch.name}.`);
  core?.memory.segments.ranges.forEach(({ start, end }, index) => printRange(start, end, `load${index + 1}`));
  if (executable?.object) {
    out.line('Local exec file:\n\t`', styled('file', executable.displayName), `', for ${program.arch.name}.`);
    out.line(`\tEntry point: ${hex(executable.runtime(executable.object.elf.header.entry))}`);
  }
  const sections = program.modules.flatMap((module) =>
    (module.object?.elf.sections ?? [])
      .filter(({ flags, size }) => flags & SHF.ALLOC && size)
      .map(({ name, address, size }) => {
        const start = module.runtime(address);
        printRange(start, start + BigInt(size), module === executable ? name : `${name} in ${module.displayName}`);
        return { name, start: hex(start), size, module: module.displayName };
      }),
  );
  out.data(() => ({ ...session.files, sections }));
}

const PATH: SettingKind<string> = { usage: 'DIR', example: '/srv/rootfs', parse: pathArgument, show: (path) => path };

const PATH_LIST: SettingKind<string[]> = {
  usage: 'DIR[:DIR…]',
  example: '/srv/symbols',
  parse: (text) => pathArgument(text).split(':').filter(Boolean).map(expandHome),
  show: (paths) => paths.join(':'),
};

/** A setting that changes which files are found, and so takes effect on an open dump at once. */
function searchSetting<K extends keyof SymbolSettings>(
  key: K,
  kind: SettingKind<SymbolSettings[K]>,
  text: { name: string; aliases?: string[]; summary: string; describe(shown: string): string },
): Command[] {
  return settingCommands({
    ...text,
    kind,
    get: (session) => session.settings[key],
    set(session, value) {
      session.settings[key] = value;
      session.reopen(session.environment.warn);
    },
  });
}

export const fileCommands: readonly Command[] = [
  {
    name: 'file',
    aliases: ['exec-file', 'symbol-file'],
    usage: '[PROGRAM]',
    summary: 'Use this executable or vmlinux; with none, forget the present one.',
    examples: ['file ./server'],
    completes: 'file',
    repeat: 'never',
    run: (context, args) => reopen(context, { executable: args ? pathArgument(args) : undefined }),
  },
  {
    name: 'core-file',
    aliases: ['target core'],
    usage: '[CORE]',
    summary: 'Open this core file or kernel dump; with none, close the present one.',
    examples: ['core-file core.1234'],
    completes: 'file',
    repeat: 'never',
    run: (context, args) => reopen(context, { core: args ? pathArgument(args) : undefined }),
  },
  {
    name: 'add-symbol-file',
    usage: 'FILE [TEXT-ADDRESS] [-o OFFSET] [-s SECTION ADDRESS]…',
    summary: 'Add the symbols of a file that the dump does not lead to.',
    examples: ['add-symbol-file plugin.so -o 0x7f3a12000000'],
    completes: 'file',
    repeat: 'never',
    run: addSymbols,
  },
  {
    name: 'remove-symbol-file',
    usage: 'FILE|-a ADDRESS',
    summary: 'Remove a file that add-symbol-file added.',
    examples: ['remove-symbol-file plugin.so'],
    completes: 'file',
    repeat: 'never',
    run({ session }, args) {
      if (!args) throw new DebuggerError('remove-symbol-file needs a file name, or -a and an address.');
      removeSymbolFile(session, args.startsWith('-a ') ? evaluateInteger(session, args.slice(3)) : pathArgument(args));
    },
  },
  {
    name: 'info files',
    aliases: ['info target'],
    usage: '',
    summary: 'List the open files, with their segments and sections.',
    examples: ['info files'],
    run: infoFiles,
  },
  ...searchSetting('sysroot', PATH, {
    name: 'sysroot',
    aliases: ['solib-absolute-prefix'],
    summary: "the folder that stands for the crashed machine's root",
    describe: (path) => `The current system root is "${path}".`,
  }),
  ...searchSetting('solibSearchPath', PATH_LIST, {
    name: 'solib-search-path',
    summary: 'more folders in which to look for libraries and kernel modules',
    describe: (paths) => `The search path for loading non-absolute shared library symbol files is ${paths}.`,
  }),
  ...searchSetting('debugFileDirectories', PATH_LIST, {
    name: 'debug-file-directory',
    summary: 'the folders in which to look for separate debug files',
    describe: (paths) => `The directory where separate debug symbols are searched for is "${paths}".`,
  }),
];
