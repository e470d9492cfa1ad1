import { partialRegisters } from '../../arch/index.js';
import type { RegisterFile } from '../../arch/registers.js';
import { hex } from '../../io/bytes.js';
import { isGoRuntime } from '../../languages/go/runtime.js';
import type { ListedCall } from '../../symbols/code-tables.js';
import type { AddressSpace } from '../../unwind/address-space.js';
import type { Frame } from '../../unwind/frame.js';
import { Thread } from '../../unwind/thread.js';
import { attempt, DebuggerError, type Warn } from '../../util/errors.js';
import { lazy, memoize } from '../../util/lazy.js';
import { contains } from '../../util/sorted.js';
import type { GoModule, GoModules } from './go-module.js';
import { lookupAddress, plainStep, type GoPlace } from './plain-step.js';
import { stackOf, type RuntimeRecord } from './scheduler.js';

/** By the runtime's number. Those that are dead, or kept for callbacks from C, are not listed. */
const STATES = [
  'idle',
  'runnable',
  'running',
  'syscall',
  'waiting',
  '',
  '',
  '',
  'copystack',
  'preempted',
  'leaked',
  '',
];
/** The garbage collector adds this to the state while it reads the stack. */
const BEING_SCANNED = 0x1000;
const MAX_WALKED_FRAMES = 1024;
const MAX_DAMAGED = 100;
/** How a goroutine waits, as opposed to what for. */
const WAITING_CODE = /^(runtime|internal|sync|syscall|time)[./]/;
/** What lies under the function that a `go` statement names. */
const STARTING_CODE = /^runtime\.goexit$|\.(gowrap|func)\d+$/;

/** Of the calls at one address: the first of the program's, the first of a library's, and the outermost. */
interface CallsByKind {
  readonly own?: ListedCall;
  readonly library?: ListedCall;
  readonly outermost?: ListedCall;
}

export interface Goroutine {
  readonly id: number;
  /** Of its `runtime.g`. */
  readonly address: bigint;
  readonly state: string;
  /** In the runtime's words, such as `chan receive`. */
  readonly waitReason: string | undefined;
  /** The thread that is running it, or making a system call for it. */
  readonly thread: Thread | undefined;
  /** The runtime started it for its own work. */
  readonly isSystem: boolean;
  /** Where it would go on, if it is on no thread. */
  readonly saved: GoPlace;
  /** The address of the function that it was started with. */
  readonly start: bigint;
  /** The return address of the `go` statement. */
  readonly creator: bigint;
}

/** The goroutines of a process. */
export class Goroutines {
  private readonly goroutinesByThread = new WeakMap<Thread, Goroutine>();
  /** What `placeOf` makes of each address. */
  private readonly callsByAddress = new Map<bigint, CallsByKind>();

  constructor(
    private readonly space: AddressSpace,
    private readonly threads: readonly Thread[],
    private readonly modules: GoModules,
    readonly runtime: GoModule,
    private readonly warn: Warn,
  ) {}

  /** Those that are alive, by ID. */
  readonly all = lazy((): readonly Goroutine[] => {
    const { scheduler } = this.runtime;
    const goroutines: Goroutine[] = [];
    let damaged = 0;
    for (const address of scheduler.goroutineAddresses()) {
      const goroutine = attempt(
        () => this.describe(scheduler.readGoroutine(address)),
        (problem) => damaged++ || this.warn(`the goroutine at ${hex(address)} cannot be read: ${problem}`),
      );
      if (goroutine) goroutines.push(goroutine);
      if (damaged > MAX_DAMAGED && !goroutines.length) throw new DebuggerError("Go's list of goroutines is corrupt.");
    }
    if (damaged > 1) this.warn(`${damaged} goroutines cannot be read`);
    return goroutines.sort((a, b) => a.id - b.id);
  });

  /** Those in one state whose frames have the same addresses, in the order of their first IDs. */
  readonly groups = lazy((): readonly (readonly Goroutine[])[] => {
    const groups = new Map<string, Goroutine[]>();
    for (const goroutine of this.all()) {
      const key = [goroutine.state, goroutine.waitReason, ...this.codeAddresses(goroutine)].join();
      memoize(groups, key, (): Goroutine[] => []).push(goroutine);
    }
    return [...groups.values()];
  });

  withId(id: number): Goroutine {
    const goroutine = this.byId().get(id);
    if (!goroutine) throw new DebuggerError(`Unknown goroutine ${id}.`);
    return goroutine;
  }

  /** The one that a thread is running, or that `threadOf` made it for. */
  on(thread: Thread | undefined): Goroutine | undefined {
    return thread && (this.goroutinesByThread.get(thread) ?? this.all().find((each) => each.thread === thread));
  }

  /** A new `Thread` each time, so that the stacks of a million goroutines need not all be kept. */
  threadOf(goroutine: Goroutine): Thread {
    const { id, thread: host, saved } = goroutine;
    const identity = { id, label: `goroutine ${id}`, number: host?.number ?? 0 };
    const thread = new Thread(
      this.space,
      host && this.isOnItsThread(goroutine)
        ? { ...identity, registers: () => host.registers, siginfo: host.siginfo, library: host.library }
        : { ...identity, registers: () => this.registersAt(saved), isInCall: !saved.isInterrupted },
    );
    this.goroutinesByThread.set(thread, goroutine);
    return thread;
  }

  /** An address in each of its frames, innermost first. This is far quicker than its `Stack`. */
  *codeAddresses(goroutine: Goroutine): Generator<bigint> {
    if (goroutine.thread && this.isOnItsThread(goroutine)) {
      let frame = this.firstFrameOf(goroutine);
      for (let count = 0; frame && count < MAX_WALKED_FRAMES; count++, frame = frame.caller)
        yield frame.machine.lookupPc;
      return;
    }
    let place: GoPlace | undefined = goroutine.saved;
    for (let count = 0; place && count < MAX_WALKED_FRAMES; count++) {
      const address = lookupAddress(place);
      yield address;
      const go = this.runtime.tables.functionAt(address) ? this.runtime : this.modules.at(address);
      const running = go?.tables.functionAt(address);
      const inner: GoPlace = place;
      place =
        go && running && !running.isOutermost
          ? attempt(() => plainStep(this.space.memory, go, running, inner))
          : undefined;
    }
  }

  callsAt(address: bigint): readonly ListedCall[] {
    return this.modules.at(address)?.tables.callsAt(address) ?? [];
  }

  /** The innermost call in the program's own code; or else the one that says most about what it is doing. */
  placeOf(goroutine: Goroutine): ListedCall | undefined {
    let inLibrary: ListedCall | undefined;
    const outer: ListedCall[] = [];
    for (const address of this.codeAddresses(goroutine)) {
      const { own, library, outermost } = memoize(this.callsByAddress, address, this.classify);
      if (own) return own;
      inLibrary ??= library;
      if (outermost) outer.push(outermost);
    }
    return inLibrary ?? outer.findLast(({ name }) => !STARTING_CODE.test(name)) ?? outer.at(0);
  }

  private readonly classify = (address: bigint): CallsByKind => {
    const calls = this.callsAt(address);
    return {
      own: calls.find(({ name, position }) => !isGoRuntime(name, position?.file.path ?? '')),
      library: calls.find(({ name }) => !WAITING_CODE.test(name)),
      outermost: calls.at(-1),
    };
  };

  private readonly byId = lazy(() => new Map(this.all().map((goroutine) => [goroutine.id, goroutine])));

  private readonly threadsById = lazy(() => new Map(this.threads.map((thread) => [thread.id, thread])));

  private describe(record: RuntimeRecord): Goroutine | undefined {
    const { scheduler, tables } = this.runtime;
    const status = Number(record.get('atomicstatus')) & ~BEING_SCANNED;
    const state = STATES.at(status);
    if (state === '') return undefined;
    if (state === undefined || status < 0) throw new DebuggerError(`its state is ${status}`);
    const [start, syscallSp] = [record.get('startpc'), record.get('syscallsp')];
    const pc = record.get(syscallSp ? 'syscallpc' : 'sched.pc');
    const reason = state === 'waiting' || state === 'leaked' ? Number(record.get('waitreason')) : 0;
    const entry = tables.functionAt(start)?.name ?? '';
    // As one that has never run is.
    const isAtTop = tables.functionAt(pc)?.address === pc;
    return {
      id: Number(record.get('goid')),
      address: record.address,
      state,
      waitReason: reason ? (scheduler.waitReason(reason) ?? `reason ${reason}`) : undefined,
      thread: this.hostOf(record),
      isSystem: entry.startsWith('runtime.') && entry !== 'runtime.main' && entry !== 'runtime.corostart',
      saved: { pc, sp: syscallSp || record.get('sched.sp'), lr: record.get('sched.lr'), isInterrupted: isAtTop },
      start,
      creator: record.get('gopc'),
    };
  }

  private hostOf(record: RuntimeRecord): Thread | undefined {
    const { scheduler } = this.runtime;
    const address = record.get('m');
    const machine = address ? attempt(() => scheduler.machineAt(address)) : undefined;
    if (machine?.get('curg') !== record.address) return undefined;
    // A core that was taken from outside a container has other IDs than the runtime saw.
    const isOnItsStacks = (thread: Thread): boolean => {
      const sp = this.stackPointerOf(thread.stack.at(0));
      return contains(stackOf(record), sp) || scheduler.machineWithSystemStack(sp)?.address === address;
    };
    return this.threadsById().get(Number(machine.get('procid'))) ?? this.threads.find(isOnItsStacks);
  }

  private stackPointerOf(frame: Frame | undefined): bigint {
    return attempt(() => frame?.machine.register(this.space.program.arch.dwarf.stackPointer)) ?? 0n;
  }

  /** The innermost of its thread's frames that is on the goroutine's own stack. */
  private firstFrameOf({ address, thread }: Goroutine): Frame | undefined {
    const stack = stackOf(this.runtime.scheduler.readGoroutine(address));
    let frame = thread?.stack.at(0);
    while (frame && !contains(stack, this.stackPointerOf(frame))) frame = frame.caller;
    return frame;
  }

  /** A thread's frames may not lead to its goroutine's: it may be in the scheduler, or in C code that we cannot unwind. */
  private isOnItsThread(goroutine: Goroutine): boolean {
    const hasSavedPlace = goroutine.state !== 'running' || goroutine.saved.sp !== 0n;
    return !hasSavedPlace || this.firstFrameOf(goroutine) !== undefined;
  }

  private registersAt({ pc, sp, lr }: GoPlace): RegisterFile {
    const { arch } = this.space.program;
    const { linkRegister } = this.runtime.frames;
    const empty = partialRegisters(arch, {});
    const values = { [arch.pcRegister]: pc, [arch.dwarf.name(arch.dwarf.stackPointer, empty) ?? 'sp']: sp };
    if (linkRegister !== undefined && lr) values[arch.dwarf.name(linkRegister, empty) ?? 'lr'] = lr;
    return partialRegisters(arch, values);
  }
}
