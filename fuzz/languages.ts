import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Memory } from '../src/io/memory.js';
import { GoModules } from '../src/process/go/go-module.js';
import { Goroutines } from '../src/process/go/goroutines.js';
import { panicMessages } from '../src/process/go/panics.js';
import { unwindGo } from '../src/process/go/unwinder.js';
import type { Debugger } from '../src/session/debugger.js';
import { evaluate } from '../src/session/evaluate.js';
import { printOptions } from '../src/session/print-settings.js';
import type { AddressSpace } from '../src/unwind/address-space.js';
import { Thread } from '../src/unwind/thread.js';
import { localsOf } from '../src/unwind/variables.js';
import { attempt } from '../src/util/errors.js';
import { lazy, memoize } from '../src/util/lazy.js';
import { packageRoot } from '../src/util/package-files.js';
import { formatValue } from '../src/values/format-value.js';
import { Value } from '../src/values/value.js';
import { lacks } from '../test/support/programs.js';
import { mutateText, type Random } from './mutate.js';
import { runCommands, type Workspace } from './workspace.js';

// No fixture may hold a language's runtime, so these targets compile their programs. Without the compiler, or where
// cores are not written to the working folder, the grammars are tried on other fixtures and the rest do nothing.

type Run = (random: Random) => void;

const RUST_SAMPLES = [
  'numbers[1..=2][0] as u8 as char',
  '!byte & 0x1f_u8 == 0o7 << 2 || -128i8 < 1_000',
  '*(&array[..] as *const [u8; 3])',
  'crate::inner::DEPTH + super::LIMIT / self::DEPTH',
  'ages["ann"] % by_pair[&(1, 2)].len()',
  String.raw`text[..2] == r#"gr"# && b'\x41' != '\u{e9}' as u8`,
  '(nested.0.1, [1.5f32; 3], b"ab", 1..)',
  'core::option::Option::<i32>::None == maybe',
  '*object.x + *lent * counted.y - maybe.unwrap()',
  'sizeof(&mut [(u8, &str)]) ? (unsigned long)$sp : *&slice[0]@2',
  '$i = $i++ + {u32}&point',
];
const GO_SAMPLES = [
  'numbers[1:2:3][0] &^ 0b11 << ^octet',
  'main.shape.(*main.Point).X * anything.(Point).Y',
  '"os".Args[len(text)-cap(ring)] + `raw` + "\\xff\\u00e9"',
  "byAny[2] == nil || 'é' >= 0x1p-2 && !(1_0i != 017)",
  '(*[3]map[string][]int)(uintptr(&grid))',
  'string([]byte(text)[1:]) < failure.msg',
  'main.(*Point).Area',
  'main.Pair[string]',
  'large[7][39] / label.X % real(1e3i)',
  'sizeof(chan int) ? (long)$sp : *numbers.array@2',
  'inMap.(type)["ann"]',
];
const GO_GLOBALS = 'text numbers ages byAny large growing shape anything inMap failure ring callback cycle'.split(' ');

/** Another memory with some bytes changed. It notes what is read, so that damage can go where it matters. */
class DamagedMemory extends Memory {
  readonly reads: { address: bigint; length: number }[] = [];

  constructor(
    private readonly intact: Memory,
    private readonly changes: ReadonlyMap<bigint, number> = new Map(),
  ) {
    super(intact);
  }

  readSome(address: bigint, length: number): Buffer {
    let bytes = this.intact.readSome(address, length);
    // A search reads far more than it uses.
    if (length <= 1024) this.reads.push({ address, length: bytes.length });
    for (const [at, byte] of this.changes) {
      if (at < address || at >= address + BigInt(bytes.length)) continue;
      bytes = Buffer.from(bytes);
      bytes[Number(at - address)] = byte;
    }
    return bytes;
  }
}

/** Runs `work` once to see what it reads, and then for each case with some of that changed. */
function damaging(intact: Memory, work: (memory: Memory) => void): Run {
  const trace = new DamagedMemory(intact);
  work(trace);
  const reads = [...new Map(trace.reads.map((read) => [read.address, read])).values()];
  return (random) => {
    const changes = new Map<bigint, number>();
    for (let count = random.pick([1, 2, 8]); count > 0 && reads.length; count--) {
      const { address, length } = random.pick(reads);
      const [start, other] = [address + BigInt(random.below(length)), random.pick(reads).address];
      const byte = random.pick([0, 1, 0x7f, 0x80, 0xff, random.below(256)]);
      // Another address that is in use makes cycles.
      if (random.below(4)) for (let i = random.pick([1, 1, 4, 8]); i-- > 0;) changes.set(start + BigInt(i), byte);
      else for (let i = 0n; i < 8n; i++) changes.set((start & ~7n) + i, Number((other >> (8n * i)) & 0xffn));
    }
    work(new DamagedMemory(intact, changes));
  };
}

function crash(workspace: Workspace, name: string, [compiler, ...args]: readonly string[]): Debugger | undefined {
  if (process.arch !== 'x64' || lacks(compiler)) return undefined;
  const folder = join(workspace.folder, `${name}-run`);
  if (!existsSync(folder)) {
    mkdirSync(folder);
    execFileSync(compiler, args.toSpliced(-1, 0, '-o', join(folder, name)), {
      cwd: join(packageRoot(), 'test', 'programs'),
    });
    spawnSync(
      'sh',
      ['-c', `ulimit -c unlimited; GOTRACEBACK=crash ./${name} ${compiler === 'go' ? 'again' : 'fault'}`],
      { cwd: folder },
    );
  }
  const core = readdirSync(folder).find((file) => file.startsWith('core'));
  return core === undefined ? undefined : workspace.open(join(`${name}-run`, name), join(`${name}-run`, core));
}

function goCrash(workspace: Workspace, isStripped = false): Debugger | undefined {
  const flags = isStripped ? ['-ldflags=-s -w'] : [];
  return crash(workspace, isStripped ? 'stripped' : 'troubles', ['go', 'build', ...flags, 'troubles.go']);
}

/** Without the C library's file the stack may end early, so the program faults in its own code. */
function rustCrash(workspace: Workspace): Debugger | undefined {
  const session = crash(workspace, 'holdings', ['rustc', '--edition=2021', '-g', 'holdings.rs']);
  if (session) runCommands(session, ['frame function holdings::inner::hold']);
  return session;
}

function grammarTarget(open: () => Debugger, language: string, samples: readonly string[]): Run {
  const session = lazy(open);
  return (random) => {
    const command = random.pick(['p', 'p', 'p', 'p/x', 'ptype', 'whatis', 'printf "%s %d",']);
    runCommands(session(), [`set language ${language}`, `${command} ${mutateText(samples, random)}`]);
  };
}

export function fuzzRustGrammar(workspace: Workspace): Run {
  return grammarTarget(() => rustCrash(workspace) ?? workspace.open('kinds', 'kinds.core'), 'rust', RUST_SAMPLES);
}

export function fuzzGoGrammar(workspace: Workspace): Run {
  const open = (): Debugger => {
    const session = goCrash(workspace) ?? workspace.open('values', 'values.core');
    runCommands(session, ['frame function main.fail']);
    return session;
  };
  return grammarTarget(open, 'go', GO_SAMPLES);
}

function readGoRuntime(session: Debugger, memory: Memory): void {
  const target = session.requireTarget();
  const modules = new GoModules({ program: target.program, memory }, () => undefined);
  const space: AddressSpace = { ...target, memory, runtimeUnwinder: (frame) => unwindGo(modules, frame) };
  const threads = target.threads.map((each) => new Thread(space, { ...each, registers: () => each.registers }));
  attempt(() => {
    const runtime = modules.main();
    const goroutines = runtime && new Goroutines(space, threads, modules, runtime, () => undefined);
    for (const goroutine of goroutines?.all() ?? []) {
      goroutines?.placeOf(goroutine);
      goroutines?.threadOf(goroutine).stack.at(64);
      if (runtime) attempt(() => panicMessages(memory, runtime, goroutine.address));
    }
  });
}

export function fuzzGoTables(workspace: Workspace): Run {
  const runs = [false, true].map((isStripped) =>
    lazy(() => {
      const session = goCrash(workspace, isStripped);
      return session && damaging(session.requireTarget().memory, (memory) => readGoRuntime(session, memory));
    }),
  );
  // Without symbols, each case searches the program's variables.
  return (random) => runs[Number(random.below(8) === 0)]()?.(random);
}

export function fuzzContainers(workspace: Workspace): Run {
  const subjects = lazy(() => {
    const [go, rust] = [goCrash(workspace), rustCrash(workspace)];
    const locals = rust?.frame ? localsOf(rust.frame).map(({ die }) => die.name ?? '') : [];
    return [
      ...(go ? GO_GLOBALS.map((name) => ({ session: go, name: `main.${name}` })) : []),
      ...(rust ? locals.map((name) => ({ session: rust, name })) : []),
    ];
  });
  const runs = new Map<object, Run>();
  const prepare = (session: Debugger, name: string): Run => {
    const { space, type, address = 0n } = evaluate(session, name);
    const options = { ...printOptions(session), elements: 50 };
    return damaging(space.memory, (memory) =>
      attempt(() => formatValue(Value.at({ ...space, memory }, type, address), options)),
    );
  };
  return (random) => {
    const subject = subjects().at(random.below(subjects().length));
    if (subject) memoize(runs, subject, () => prepare(subject.session, subject.name))(random);
  };
}
