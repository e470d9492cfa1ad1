import { canonicalName } from '../src/demangle/canonical-name.js';
import { displayName } from '../src/demangle/demangle.js';
import { PT, SHT } from '../src/elf/constants.js';
import { ElfFile } from '../src/elf/elf-file.js';
import { SymbolTable } from '../src/elf/symbol-table.js';
import { lazy } from '../src/util/lazy.js';
import { BufferSource } from '../src/io/source.js';
import { mutateBytes, mutateText, type Random, type Region } from './mutate.js';
import { addLog, addModule, addOrc, crashedKernel } from '../test/kernel/scenes.js';
import { buildElfDump, buildKdump, flatten } from '../test/support/dump-builder.js';
import { commandFileCases } from './command-files.js';
import { allCrashes } from './crashes.js';
import { fuzzDeflate } from './deflate.js';
import { fuzzDap, fuzzMi } from './editors.js';
import { fuzzJit } from './jit.js';
import { fuzzBtf, fuzzKernelNames, fuzzKernelWalkers } from './kernel.js';
import { fuzzContainers, fuzzGoGrammar, fuzzGoTables, fuzzRustGrammar } from './languages.js';
import { fuzzMacroText } from './names.js';
import { fuzzHeap, fuzzLocks, fuzzPython } from './runtimes.js';
import { EXPRESSIONS, KERNEL_COMMANDS, type Crash } from './samples.js';
import { fuzzSavedReports } from './saved-reports.js';
import { runCommands, type Workspace } from './workspace.js';

export interface FuzzTarget {
  readonly name: string;
  /** Its part of a run. */
  readonly share: number;
  run(random: Random): void;
}

const BLOCK = 64;
const QUESTIONS_PER_CASE = 12;

/** The parts of a file that a target damages. */
type Regions = (elf: ElfFile) => Region[];

const sections =
  (names: RegExp): Regions =>
  (elf) =>
    elf.sections.filter(({ name, size, type }) => names.test(name) && size && type !== SHT.NOBITS);

const segments =
  (type: number): Regions =>
  (elf) =>
    elf.segments
      .filter((segment) => segment.type === type && segment.fileSize)
      .map(({ offset, fileSize }) => ({ offset, size: fileSize }));

const headers: Regions = ({ header: { segmentTable, sectionTable } }) => [
  { offset: 0, size: 64 },
  ...[segmentTable, sectionTable]
    .filter(({ count }) => count)
    .map(({ offset, count, entrySize }) => ({ offset, size: count * entrySize })),
];

const usedMemory: Regions = (elf) =>
  segments(PT.LOAD)(elf).flatMap((region) => usedBlocks(elf.source.readAll(), region));

const notesOwnedBy =
  (owner: string): Regions =>
  (elf) => {
    const whole = elf.source.readAll();
    return elf.notes
      .filter((note) => note.owner === owner)
      .map(({ data }) => ({ offset: data.byteOffset - whole.byteOffset, size: data.length }));
  };

/** Damages one file of a crash, opens the crash and questions it. */
function fileTarget(
  workspace: Workspace,
  name: string,
  share: number,
  filesOf: (crash: Crash) => (string | undefined)[],
  regionsOf: Regions,
): FuzzTarget {
  const choices = lazy(() =>
    allCrashes(workspace)
      .flatMap((crash) =>
        filesOf(crash)
          .filter((file) => file !== undefined)
          .map((file) => ({ crash, file, regions: regionsOf(elfOf(workspace, file)) })),
      )
      .filter(({ regions }) => regions.length),
  );
  const run = (random: Random): void => {
    const { crash, file, regions } = random.pick(choices());
    workspace.withFile(file, mutateBytes(workspace.bytesOf(file), regions, random), () =>
      ask(workspace, crash, random),
    );
  };
  return { name, share, run };
}

/** Asks a random few of the questions, which lets a run try many more kinds of damage. */
function ask(workspace: Workspace, { program, core, commands }: Crash, random: Random): void {
  const session = workspace.open(program, core);
  try {
    runCommands(
      session,
      commands.filter((_, index) => index === 0 || random.below(commands.length) < QUESTIONS_PER_CASE),
    );
  } finally {
    session.close();
  }
}

/** The blocks that are not all zeros, which is what most of a dump is. */
function usedBlocks(bytes: Buffer, { offset, size }: Region): Region[] {
  const blocks = Array.from({ length: Math.floor(size / BLOCK) }, (_, i) => ({
    offset: offset + i * BLOCK,
    size: BLOCK,
  }));
  return blocks.filter((block) => bytes.subarray(block.offset, block.offset + BLOCK).some(Boolean));
}

/** Kernels of three releases and two architectures, dumped in each format. */
function kernelDumps(workspace: Workspace): { crash: Crash; core: string; regions: Region[] }[] {
  return ([{ release: '4.19' }, { release: '6.12' }, { isArm: true }] as const).flatMap((options, index) => {
    const kernel = crashedKernel(options);
    addModule(kernel, 'my_disk');
    addLog(kernel, ['booting', 'Kernel panic - not syncing: test']);
    if (!kernel.isArm) addOrc(kernel);
    const [program, machine] = [`vmlinux-${index}`, kernel.snapshot()];
    workspace.add(program, kernel.vmlinux());
    const compressed = (['zlib', 'LZO', 'snappy'] as const).map((codec) => buildKdump(machine, { codec }));
    return [buildElfDump(machine), ...compressed, flatten(compressed[0])].map((bytes, format) => {
      const core = `vmcore-${index}-${format}`;
      workspace.add(core, bytes);
      return {
        crash: { program, core, commands: KERNEL_COMMANDS },
        core,
        regions: usedBlocks(bytes, { offset: 0, size: bytes.length }),
      };
    });
  });
}

function elfOf(workspace: Workspace, file: string): ElfFile {
  return new ElfFile(new BufferSource(workspace.bytesOf(file), file));
}

function mangledNames(workspace: Workspace): string[] {
  const tables = allCrashes(workspace).flatMap(
    ({ program }) => (program && SymbolTable.ofType(elfOf(workspace, program), SHT.SYMTAB)) || [],
  );
  return tables
    .flatMap((table) => Array.from({ length: table.count }, (_, i) => table.name(i)))
    .filter((name) => /^_[ZR]/.test(name));
}

export function fuzzTargets(workspace: Workspace): FuzzTarget[] {
  const objects = ({ program, others = [] }: Crash): (string | undefined)[] => [program, ...others];
  const dump = ({ core }: Crash): (string | undefined)[] => [core];
  const kernels = lazy(() => kernelDumps(workspace));
  const names = lazy(() => mangledNames(workspace));
  const sessions = EXPRESSIONS.map(({ program, core }) => lazy(() => workspace.open(program, core)));
  return [
    fileTarget(workspace, 'ELF headers', 4, (crash) => [...objects(crash), crash.core], headers),
    fileTarget(
      workspace,
      'ELF symbols and links',
      3,
      objects,
      sections(/^\.(symtab|strtab|dynsym|dynstr|rela?\.|plt|opd|note|gnu_debug|debug_sup)/),
    ),
    fileTarget(workspace, 'DWARF units', 12, objects, sections(/^\.z?debug_(info|types|abbrev)/)),
    fileTarget(workspace, 'DWARF tables', 6, objects, sections(/^\.z?debug_(?!info|types|abbrev|frame)/)),
    fileTarget(workspace, 'unwind tables', 3, objects, sections(/frame|^\.ARM\.ex|^\.orc_/)),
    fileTarget(workspace, 'core notes', 4, dump, segments(PT.NOTE)),
    fileTarget(workspace, 'core memory', 4, dump, usedMemory),
    fileTarget(workspace, 'target descriptions', 2, dump, notesOwnedBy('GDB')),
    {
      name: 'kernel dumps',
      share: 6,
      run(random) {
        const { crash, core, regions } = random.pick(kernels());
        workspace.withFile(core, mutateBytes(workspace.bytesOf(core), regions, random), () =>
          ask(workspace, crash, random),
        );
      },
    },
    { name: 'BTF', share: 8, run: fuzzBtf() },
    { name: 'kernel names', share: 1, run: fuzzKernelNames(workspace) },
    { name: 'kernel walkers', share: 2, run: fuzzKernelWalkers(workspace) },
    { name: 'DAP requests', share: 4, run: fuzzDap(workspace) },
    { name: 'MI commands', share: 4, run: fuzzMi(workspace) },
    { name: 'saved reports', share: 4, run: fuzzSavedReports(workspace) },
    { name: 'JIT images', share: 1, run: fuzzJit(workspace) },
    fileTarget(workspace, 'macro tables', 1, objects, sections(/^\.debug_mac/)),
    fileTarget(
      workspace,
      'dynamic linking',
      1,
      ({ program, others = [] }) => (program === 'linked' ? [program, ...others] : []),
      sections(/^\.(gnu\.version|dyn|rela\.)/),
    ),
    fileTarget(workspace, 'link maps', 1, ({ core }) => [core === 'linked.core' ? core : undefined], usedMemory),
    { name: 'macros and locations', share: 6, run: fuzzMacroText(workspace) },
    { name: 'heaps', share: 2, run: fuzzHeap(workspace) },
    { name: 'locks', share: 1, run: fuzzLocks(workspace) },
    { name: 'Rust grammar', share: 10, run: fuzzRustGrammar(workspace) },
    { name: 'Go grammar', share: 10, run: fuzzGoGrammar(workspace) },
    { name: 'Go tables', share: 2, run: fuzzGoTables(workspace) },
    { name: 'Rust and Go containers', share: 3, run: fuzzContainers(workspace) },
    { name: 'deflate', share: 10, run: fuzzDeflate() },
    { name: 'CPython', share: 8, run: fuzzPython() },
    { name: 'command files', share: 6, run: commandFileCases(workspace) },
    { name: 'mangled names', share: 25, run: (random) => void canonicalName(displayName(mutateText(names(), random))) },
    {
      name: 'expressions',
      share: 30,
      run(random) {
        const which = random.below(EXPRESSIONS.length);
        const command = random.pick([
          'p',
          'p',
          'p/x',
          'p/r',
          'ptype',
          'ptype/o',
          'whatis',
          'x/3s',
          'printf "%s %d",',
          'info line',
          'list',
        ]);
        runCommands(sessions[which](), [`${command} ${mutateText(EXPRESSIONS[which].samples, random)}`]);
      },
    },
  ];
}
