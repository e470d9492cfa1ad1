import type { SavedRegister, UnwindInput, UnwindStep } from '../../arch/unwinding.js';
import { AbsentError, attempt } from '../../util/errors.js';
import { contains } from '../../util/sorted.js';
import { readWords } from './data-scan.js';
import type { GoFunction } from './function-tables.js';
import type { GoModule, GoModules } from './go-module.js';
import { plainStep, type GoPlace } from './plain-step.js';
import { stackOf, type RuntimeRecord } from './scheduler.js';

/** They leave a goroutine for good, so what lies beyond them is no caller. */
const ONE_WAY = /^(runtime\.)?(mcall|gogo|clone|switchToCrashStack0)$/;
/** What follows a call of these is other code, with its variables in other places. */
const NEVER_RETURNS = /^runtime\.((go)?[pP]anic|throw|fatal)/;
const CALLS_VDSO = /^(runtime\.(nanotime1|walltime|vgetrandom1)|time\.now)$/;
/** `asmcgocall` keeps the way back within this many words of the stack pointer. */
const CGO_CALL_WORDS = 24;
const MAX_ALIGNMENT_GAP = 256n;

type Outcome = UnwindStep | 'outermost';

/** Finds the caller of one frame of Go code, as the runtime's own tracebacks do, and also across calls of C. */
class GoStep {
  private readonly place: GoPlace;

  constructor(
    private readonly modules: GoModules,
    private readonly go: GoModule,
    private readonly frame: UnwindInput,
    private readonly running: GoFunction,
  ) {
    const { linkRegister } = go.frames;
    const sp = frame.register(modules.space.program.arch.dwarf.stackPointer);
    if (sp === undefined) throw new AbsentError('not saved');
    const lr = linkRegister === undefined ? undefined : frame.register(linkRegister);
    this.place = { pc: frame.pc, sp, lr, isInterrupted: frame.isInterrupted };
  }

  outcome(): Outcome {
    const { name, isOutermost, movesStack } = this.running;
    // The runtime ends its tracebacks at the signal handler, but the kernel has left the way on.
    if (name === 'runtime.sigtramp') return this.plain();
    if (isOutermost || (ONE_WAY.test(name) && !this.frame.isInterrupted)) return 'outermost';
    if (name === 'runtime.systemstack') return this.fromSystemStack();
    if (name === 'runtime.morestack') return this.fromStackGrowth();
    if (name === 'runtime.asmcgocall') return this.fromCallOfC();
    if (name === 'runtime.cgocallback') return this.toCallerInC() ?? this.pastCallerInC();
    if (name === 'runtime.sigpanic') return this.fromFault();
    if (name === 'crosscall2') return this.toRegistersOfC();
    return movesStack ? (this.fromVdso() ?? this.checked(this.byFramePointer() ?? this.plain())) : this.plain();
  }

  /** Go preserves no register over a call. `cfa` is this frame's, and `caller` may be on another stack. */
  private stepTo(caller: GoPlace, cfa: bigint, kept: Iterable<readonly [number, SavedRegister]> = []): UnwindStep {
    const { preserved, stackPointer } = this.modules.space.program.arch.dwarf;
    const { linkRegister, goroutineRegister } = this.go.frames;
    const saved = new Map<number, SavedRegister>([...preserved].map((register) => [register, 'lost']));
    if (goroutineRegister !== undefined && !this.running.movesStack) saved.delete(goroutineRegister);
    if (linkRegister !== undefined) saved.set(linkRegister, caller.lr === undefined ? 'lost' : { value: caller.lr });
    for (const [register, place] of kept) saved.set(register, place);
    saved.set(stackPointer, { value: caller.sp });
    const interruption = caller.isInterrupted ? 'exception' : undefined;
    const isDescribedOnReturn = !caller.isInterrupted && !NEVER_RETURNS.test(this.running.name);
    return {
      method: 'pclntab',
      cfa,
      pc: caller.pc,
      saved,
      interruption,
      isDescribedOnReturn,
      switchesStack: this.running.movesStack,
    };
  }

  /** As if the stack pointer were `sp`. */
  private plain(sp = this.place.sp): UnwindStep {
    const { frame, go, running } = this;
    const caller = plainStep(frame.memory, go, running, { ...this.place, sp });
    const { framePointer } = go.frames;
    if (framePointer === undefined) return this.stepTo(caller, caller.cfa);
    const slot = caller.cfa - BigInt(2 * frame.memory.pointerSize);
    // Nothing tells how far a prologue has got, or what assembly does.
    const isSaved = !frame.isInterrupted && (!running.isAssembly || running.name === 'runtime.systemstack');
    const where: SavedRegister = slot < sp ? { inRegister: framePointer } : isSaved ? { at: slot } : 'lost';
    return this.stepTo(caller, caller.cfa, [[framePointer, where]]);
  }

  private checked(step: UnwindStep): Outcome {
    return this.modules.at(step.pc)?.tables.functionAt(step.pc - 1n) ? step : 'outermost';
  }

  /** The thread, if this frame is on one of its own stacks, and the goroutine that it is working for. */
  private borrowed(): { machine?: RuntimeRecord; goroutine?: RuntimeRecord } {
    const { scheduler } = this.go;
    const machine = scheduler.machineWithSystemStack(this.place.sp);
    const goroutine = machine && scheduler.goroutineAt(machine.get('curg'));
    return { machine, goroutine: goroutine?.get('m') === machine?.address ? goroutine : undefined };
  }

  private fromSystemStack(): Outcome {
    const { machine, goroutine } = this.borrowed();
    if (!machine || this.frame.isInterrupted) return this.checked(this.plain());
    return goroutine?.get('sched.sp') ? this.checked(this.plain(goroutine.get('sched.sp'))) : 'outermost';
  }

  /** The function that needed more stack has not made its frame yet. */
  private fromStackGrowth(): Outcome {
    const { machine, goroutine } = this.borrowed();
    if (!machine) return this.checked(this.plain());
    if (!goroutine) return 'outermost';
    const [pc, sp, lr] = ['sched.pc', 'sched.sp', 'sched.lr'].map((field) => goroutine.get(field));
    return this.checked(this.stepTo({ pc, sp, lr, isInterrupted: false }, this.place.sp));
  }

  /**
   * It keeps the goroutine beside the depth of its stack, since a callback may move that. If it was on a system stack
   * already, it keeps the old stack pointer. The places differ between versions, so each candidate is tried.
   */
  private fromCallOfC(): Outcome {
    const { sp, isInterrupted } = this.place;
    const words = isInterrupted ? [] : readWords(this.frame.memory, sp, CGO_CALL_WORDS);
    const onGoroutine = words.flatMap((word, index) => {
      const goroutine = this.go.scheduler.goroutineAt(word);
      const stack = goroutine && stackOf(goroutine);
      const depths = [words[index - 1], words[index + 1]].filter(Boolean);
      return stack ? depths.map((depth) => stack.end - depth).filter((each) => contains(stack, each)) : [];
    });
    const nearby = words.slice(0, 8).filter((word) => word > sp && word - sp < MAX_ALIGNMENT_GAP);
    const isOwnGoroutine = (candidate: bigint): boolean => this.isFrameOfCallOfC(candidate);
    for (const candidate of [...onGoroutine.filter(isOwnGoroutine), ...nearby, ...(isInterrupted ? [sp] : [])]) {
      const step = attempt(() => this.checked(this.plain(candidate)));
      if (typeof step === 'object') return step;
    }
    return 'outermost';
  }

  /** Whether the return address at a place is that of a function of the runtime, as all that call C are. */
  private isFrameOfCallOfC(sp: bigint): boolean {
    const pc = attempt(() => this.plain(sp).pc) ?? 0n;
    return this.go.tables.functionAt(pc - 1n)?.name.startsWith('runtime.') ?? false;
  }

  /** A callback runs on its goroutine's stack. The C code that made it is on the thread's, under those of later ones. */
  private toCallerInC(): UnwindStep | undefined {
    const { scheduler, frames, tables } = this.go;
    const machine = scheduler.machineWithUserStack(this.place.sp);
    if (!machine || frames.outerCallbackSlot === undefined) return undefined;
    let sp = scheduler.readGoroutine(machine.get('g0')).get('sched.sp');
    for (let inner = this.frame.callee; inner; inner = inner.callee) {
      if (tables.functionAt(inner.lookupPc)?.address === this.running.address)
        sp = this.frame.memory.pointer(sp + BigInt(frames.outerCallbackSlot));
    }
    const step = attempt(() => this.plain(sp));
    return step && tables.functionAt(step.pc - 1n)?.name === 'crosscall2' ? step : undefined;
  }

  /** A panic that passes a callback gives up the C frames. The goroutine's stack has a stand-in for them. */
  private pastCallerInC(): Outcome {
    const { go, frame } = this;
    const next = plainStep(frame.memory, go, this.running, this.place);
    const standIn = go.tables.functionAt(next.pc);
    if (standIn?.name !== 'runtime.systemstack_switch') return this.plain();
    return this.checked(this.stepTo(plainStep(frame.memory, go, standIn, { ...next, isInterrupted: true }), next.cfa));
  }

  private toRegistersOfC(): Outcome {
    const { frames, tables } = this.go;
    if (!frames.savedForC || this.frame.isInterrupted) return this.plain();
    const { memory, lookupPc } = this.frame;
    const top = this.place.sp + BigInt(tables.frameSizeAt(this.running, lookupPc));
    const cfa = frames.linkRegister === undefined ? top + BigInt(memory.pointerSize) : top;
    const kept = new Map(frames.savedForC.map(([register, offset]) => [register, { at: cfa + BigInt(offset) }]));
    const pc = memory.pointer(kept.get(frames.linkRegister ?? -1)?.at ?? top);
    return this.stepTo({ pc, sp: cfa, isInterrupted: false }, cfa, kept);
  }

  /** After a call of a nil function, the handler leaves the real return address in place of a pushed one. */
  private fromFault(): UnwindStep {
    const { scheduler, frames } = this.go;
    const step = this.plain();
    const goroutine = attempt(() =>
      scheduler.goroutineAt(scheduler.machineWithUserStack(this.place.sp)?.get('curg') ?? 0n),
    );
    const wasCall = goroutine?.get('sigpc') === 0n && frames.linkRegister === undefined;
    return wasCall ? { ...step, interruption: undefined } : step;
  }

  private fromVdso(): UnwindStep | undefined {
    if (!CALLS_VDSO.test(this.running.name)) return undefined;
    const { scheduler } = this.go;
    const machine = scheduler.machineWithSystemStack(this.place.sp) ?? scheduler.machineWithUserStack(this.place.sp);
    const sp = machine?.get('vdsoSP');
    return machine && sp ? this.stepTo({ pc: machine.get('vdsoPC'), sp, isInterrupted: false }, sp) : undefined;
  }

  /** For assembly that has aligned the stack to call C. */
  private byFramePointer(): UnwindStep | undefined {
    const { frame, go, running } = this;
    const { framePointer } = go.frames;
    const size = BigInt(go.tables.frameSizeAt(running, frame.lookupPc));
    const base = framePointer === undefined || frame.isInterrupted || !size ? undefined : frame.register(framePointer);
    return base === undefined ? undefined : attempt(() => this.plain(base + BigInt(frame.memory.pointerSize) - size));
  }
}

/** Undefined for a frame that is not in Go code. */
export function unwindGo(modules: GoModules, frame: UnwindInput): Outcome | undefined {
  const go = modules.at(frame.lookupPc);
  const running = go?.tables.functionAt(frame.lookupPc);
  return go && running && new GoStep(modules, go, frame, running).outcome();
}
