import { basename } from 'node:path';
import type { Memory } from '../../io/memory.js';
import type { Module } from '../../symbols/module.js';
import type { AddressSpace } from '../../unwind/address-space.js';
import type { Thread } from '../../unwind/thread.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import { lazy, memoize } from '../../util/lazy.js';
import { threadPointerOf } from '../thread-identities.js';
import { FrameReader, type PythonStack } from './frames.js';
import { knownLayout, type PythonLayout } from './layout.js';
import { PythonObjects } from './objects.js';
import { COOKIE, NEWEST_MINOR, publishedLayout } from './published-offsets.js';

const MAX_LIST_LENGTH = 2 ** 20;
const RELEASE_CANDIDATE = 0xc;
/** How far into the runtime (3.11) or an interpreter (3.12) the lock is. */
const LOCK_SEARCH_BYTES = 2048;
const MAX_SWITCH_MICROSECONDS = 10n ** 9n;
/** A pthread_t is the thread's descriptor, which is at the thread pointer or ends near it. */
const DESCRIPTOR_REACH = 4096n;

interface ThreadState {
  readonly address: bigint;
  readonly interpreter: bigint;
  readonly handle: bigint;
  readonly id: number;
}

/** The global interpreter lock. Each interpreter may have its own. */
export interface InterpreterLock {
  /** The condition variable that threads wait on for it. */
  readonly condition: bigint;
  isHeldBy(thread: Thread): boolean;
}

function* listFrom(memory: Memory, head: bigint, next: number): Generator<bigint> {
  const seen = new Set<bigint>();
  for (let node = memory.pointer(head); node; node = memory.pointer(node + BigInt(next))) {
    if (seen.has(node) || seen.size >= MAX_LIST_LENGTH) throw new DebuggerError('a list does not end');
    seen.add(node);
    yield node;
  }
}

/** The CPython in a process. */
export class PythonRuntime {
  readonly objects: PythonObjects;
  readonly reader: FrameReader;
  /** Why some threads may not be found. */
  problem: string | undefined;
  private readonly states: ThreadState[] = [];
  private readonly stacks = new WeakMap<Thread, PythonStack>();

  constructor(
    private readonly memory: Memory,
    readonly module: Module,
    private readonly address: bigint,
    readonly version: string,
    minor: number,
    private readonly layout: PythonLayout,
  ) {
    this.objects = new PythonObjects(memory, layout, minor);
    this.reader = new FrameReader(this.objects);
    attempt(
      () => this.listThreads(),
      (problem) => (this.problem = `The threads of CPython ${version} cannot all be read: ${problem}.`),
    );
  }

  /** Through all the interpreters that the thread is in. */
  stackOf(thread: Thread): PythonStack {
    return memoize(this.stacks, thread, () => {
      const stacks = this.statesOf(thread).map(({ address }) => this.reader.stackOf(address));
      const depthOf = ({ frames }: PythonStack): number => Number(frames.at(0)?.anchor ?? 0n);
      const stopReason = stacks.map((stack) => stack.stopReason).find(Boolean);
      return { frames: stacks.sort((a, b) => depthOf(a) - depthOf(b)).flatMap(({ frames }) => frames), stopReason };
    });
  }

  readonly locks = lazy((): InterpreterLock[] => {
    const word = this.memory.pointerSize;
    const interpreters = new Set(this.states.map(({ interpreter }) => interpreter));
    const addresses = new Set(
      [...interpreters].flatMap((interpreter) => attempt(() => this.lockOf(interpreter)) ?? []),
    );
    return [...addresses].map((lock) => {
      const holder = attempt(() => this.isLocked(lock) && this.objects.pointer(lock, word));
      return {
        condition: lock + BigInt(4 * word),
        isHeldBy: (thread) => this.statesOf(thread).some(({ address }) => address === holder),
      };
    });
  });

  /** The ID in a state may be from before a fork, or from inside a container. The descriptor is right in both. */
  private statesOf(thread: Thread): readonly ThreadState[] {
    const pointer = threadPointerOf(thread);
    const { variant } = thread.space.program.arch.threadLocal;
    if (pointer !== undefined && variant === 2) return this.byHandle().get(pointer) ?? [];
    const byId = this.states.filter(({ id }) => id === thread.id);
    if (byId.length || pointer === undefined) return byId;
    const start = pointer - BigInt(thread.space.program.arch.threadLocal.pointerBias);
    return this.states.filter(({ handle }) => handle < start && start - handle < DESCRIPTOR_REACH);
  }

  private readonly byHandle = lazy(() => {
    const states = new Map<bigint, ThreadState[]>();
    for (const state of this.states) memoize(states, state.handle, () => []).push(state);
    return states;
  });

  private listThreads(): void {
    const { memory, objects, layout } = this;
    for (const interpreter of listFrom(
      memory,
      this.address + BigInt(layout.runtime.interpreters),
      layout.interpreter.next,
    )) {
      for (const address of listFrom(memory, interpreter + BigInt(layout.interpreter.threads), layout.thread.next)) {
        if (objects.pointer(address, layout.thread.interpreter) !== interpreter)
          throw new DebuggerError('its memory is damaged, or not laid out as in that version');
        const [handle, id] = [
          objects.pointer(address, layout.thread.handle),
          objects.pointer(address, layout.thread.id),
        ];
        this.states.push({ address, interpreter, handle, id: Number(id) });
      }
    }
  }

  /** The lock starts with the time between switches, the thread that last held it, and whether that still does. */
  private isLocked(lock: bigint): boolean {
    return this.memory.unsigned(lock + BigInt(2 * this.memory.pointerSize), 4) === 1n;
  }

  private lockOf(interpreter: bigint): bigint | undefined {
    const { memory, objects, layout } = this;
    if (layout.interpreter.lockPointer !== undefined)
      return objects.pointer(interpreter, layout.interpreter.lockPointer) || undefined;
    const states = new Set(this.states.map(({ address }) => address));
    const word = memory.pointerSize;
    const places = [this.address, interpreter].flatMap((base) =>
      Array.from({ length: LOCK_SEARCH_BYTES / word }, (_, index) => base + BigInt(index * word)),
    );
    return places.find((lock) => {
      const [interval, holder, , switches] = [0, 1, 2, 3].map((index) => objects.pointer(lock, index * word));
      const isListHead = lock + BigInt(word) === interpreter + BigInt(layout.interpreter.threads);
      return (
        states.has(holder) &&
        !isListHead &&
        interval > 0n &&
        interval < MAX_SWITCH_MICROSECONDS &&
        switches < 2n ** 40n &&
        this.isLocked(lock)
      );
    });
  }
}

function symbolIn(module: Module, name: string): bigint | undefined {
  const symbol = module.object?.minimalSymbols.named(name).at(0);
  return symbol && module.runtime(symbol.address);
}

function refusal(what: string): DebuggerError {
  return new DebuggerError(
    `This is ${what}, which is not read. CPython 3.11 to 3.${NEWEST_MINOR} is, when built with the GIL.`,
  );
}

function openRuntime({ memory, program }: AddressSpace, module: Module, address: bigint): PythonRuntime {
  const isPublished = memory.read(address, COOKIE.length).toString('latin1') === COOKIE;
  const versionAt = symbolIn(module, 'Py_Version');
  if (!isPublished && versionAt === undefined) {
    const named = /python(\d\.\d+)/.exec(basename(module.displayName))?.[1];
    throw refusal(named === undefined ? 'a CPython older than 3.11' : `CPython ${named}`);
  }
  const number = Number(isPublished ? memory.unsigned(address + 8n, 8) : memory.pointer(versionAt ?? 0n));
  const [major, minor, micro, level] = [number >>> 24, (number >> 16) & 255, (number >> 8) & 255, (number >> 4) & 15];
  const version = `${major}.${minor}.${micro}`;
  if (major !== 3 || minor < 11 || minor > NEWEST_MINOR) throw refusal(`CPython ${version}`);
  if (level < RELEASE_CANDIDATE) throw refusal(`an alpha or beta of CPython ${version}`);
  if (isPublished && memory.unsigned(address + 16n, 8)) throw refusal(`the free-threaded build of CPython ${version}`);
  const layout =
    minor === 11 || minor === 12
      ? knownLayout(program.arch, minor)
      : isPublished && publishedLayout(memory, address, minor);
  if (!layout)
    throw new DebuggerError(
      `The table of offsets in this CPython ${version} is damaged, or not as that version has it.`,
    );
  return new PythonRuntime(memory, module, address, version, minor, layout);
}

const runtimes = new WeakMap<readonly Module[], PythonRuntime | undefined>();

/** Undefined if the process has no CPython. A DebuggerError names one that cannot be read. */
export function findPython(space: AddressSpace): PythonRuntime | undefined {
  const { modules } = space.program;
  return memoize(runtimes, modules, () => {
    for (const module of space.isKernel ? [] : modules) {
      if (module.kind !== 'executable' && !/^libpython/.test(basename(module.name))) continue;
      const section = module.object?.elf.sections.find(({ name }) => name === '.PyRuntime');
      const address = symbolIn(module, '_PyRuntime') ?? (section && module.runtime(section.address));
      if (address !== undefined) return openRuntime(space, module, address);
      if (symbolIn(module, 'PyEval_EvalFrameEx') !== undefined) throw refusal('a CPython older than 3.7');
    }
    return undefined;
  });
}
