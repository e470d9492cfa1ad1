import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { lazy } from '../src/util/lazy.js';
import { packageRoot } from '../src/util/package-files.js';
import type { Choices } from './choices.js';
import type { Program } from './program.js';

export interface Build {
  readonly compiler: string;
  /** Whether variables and frames may be gone. */
  readonly isOptimised: boolean;
  /** Whether each unit but the first is a shared library. */
  readonly hasLibraries: boolean;
  readonly flags: readonly string[];
  readonly programFlags: readonly string[];
  readonly libraryFlags: readonly string[];
}

export interface Crash {
  readonly executable: string;
  readonly core: string;
  /** What the program recorded, by number. */
  readonly recorded: ReadonlyMap<number, bigint>;
}

const TIMEOUT_MS = 300_000;
const LEVELS = ['-O0', '-O0', '-Og', '-O1', '-O2', '-O2', '-O2', '-O3', '-Os'];
/** With these no C++ library is needed, which would double the time to link. */
const CXX_FLAGS = ['-fno-rtti', '-fno-exceptions', '-fno-threadsafe-statics', '-Wno-narrowing'];

export const isInstalled = (program: string): boolean => spawnSync(program, ['--version']).status === 0;

/** A seed means the same build only with the same lists. */
export interface Toolchains {
  readonly compilers: readonly string[];
  readonly linkers: readonly string[];
}

export const installedTools = lazy((): Toolchains => ({
  compilers: ['gcc', 'gcc', 'clang', 'clang-19'].filter(isInstalled),
  linkers: ['bfd', 'gold', 'lld', 'mold'].filter((linker) => isInstalled(`ld.${linker}`)),
}));

export function chooseBuild(choices: Choices, { compilers, linkers }: Toolchains): Build {
  const [compiler, linker, level] = [choices.pick(compilers), choices.pick(linkers), choices.pick(LEVELS)];
  const sometimes = (odds: number, ...flags: string[]): string[] => (choices.oneIn(odds) ? flags : []);
  const isGcc = compiler === 'gcc';
  const canLinkTime = isGcc ? linker !== 'lld' : compiler === 'clang' && linker === 'lld';
  const forms = [[], [], [], ['-gsplit-dwarf'], ['-fdebug-types-section'], ['-gz'], canLinkTime ? ['-flto'] : []];
  const flags = [
    ...[level, `-fuse-ld=${linker}`, '-w', '-g', choices.pick(['-gdwarf-5', '-gdwarf-5', '-gdwarf-4'])],
    ...choices.pick(forms),
    ...sometimes(4, '-fno-omit-frame-pointer'),
    ...sometimes(6, '-fno-asynchronous-unwind-tables'),
    ...sometimes(4, '-ffunction-sections', '-fdata-sections', '-Wl,--gc-sections'),
  ];
  return {
    compiler,
    isOptimised: level !== '-O0' || flags.includes('-flto') || flags.includes('-fdata-sections'),
    hasLibraries: !choices.oneIn(3),
    flags,
    programFlags: sometimes(3, '-fno-pie', '-no-pie'),
    libraryFlags: [...sometimes(5, '-Wl,-Bsymbolic'), ...sometimes(4, '-ftls-model=initial-exec')],
  };
}

function run(folder: string, command: string, args: readonly string[]): void {
  const { status, stderr, error } = spawnSync(command, args, { cwd: folder, encoding: 'utf8', timeout: TIMEOUT_MS });
  if (status !== 0) throw new Error(`${command} ${args.join(' ')}\n${error?.message ?? stderr.slice(0, 600)}`);
}

/** Gives the path of the object file that every program is linked with. */
export function buildRuntime(folder: string, compiler: string): string {
  const source = join(packageRoot(), 'verify', 'runtime.c');
  run(folder, compiler, ['-O1', '-fPIC', '-c', source, '-o', 'runtime.o']);
  return join(folder, 'runtime.o');
}

function compile(folder: string, { units, isCxx }: Program, build: Build, runtime: string): void {
  const flags = [...build.flags, ...(isCxx ? CXX_FLAGS : [])];
  const libraries = (build.hasLibraries ? units.slice(1) : []).map((unit, index) => {
    run(folder, build.compiler, [...flags, ...build.libraryFlags, '-fPIC', '-shared', unit, '-o', `lib${index}.so`]);
    return join(folder, `lib${index}.so`);
  });
  const sources = build.hasLibraries ? units.slice(0, 1) : units;
  const linking = [runtime, '-rdynamic', '-pthread', '-Wl,--no-as-needed', ...libraries];
  run(folder, build.compiler, [...flags, ...build.programFlags, ...sources, ...linking, '-o', 'program']);
}

/** Writes the program into a new folder, builds it and lets it crash. */
export function buildAndCrash(folder: string, program: Program, build: Build, runtime: string): Crash {
  mkdirSync(folder);
  for (const [name, text] of program.files) writeFileSync(join(folder, name), text);
  compile(folder, program, build, runtime);
  const script = 'ulimit -c unlimited; ulimit -s 256; exec ./program';
  const { stdout, stderr, signal } = spawnSync('sh', ['-c', script], {
    cwd: folder,
    encoding: 'utf8',
    timeout: TIMEOUT_MS,
  });
  const core = readdirSync(folder).find((name) => name.startsWith('core'));
  if (signal !== 'SIGSEGV') throw new Error(`The program did not crash as planned: ${stderr.trim() || signal}`);
  if (!core) throw new Error('The program left no core in its folder. Is /proc/sys/kernel/core_pattern "core"?');
  const records = [...stdout.matchAll(/^(\d+) (\w+)$/gm)];
  const recorded = new Map(records.map(([, id, bits]) => [Number(id), BigInt.asIntN(128, BigInt(`0x${bits}`))]));
  return { executable: join(folder, 'program'), core: join(folder, core), recorded };
}
