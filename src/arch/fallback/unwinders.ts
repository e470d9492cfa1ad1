import { attempt } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import type { Memory } from '../../io/memory.js';
import type { Architecture } from '../architecture.js';
import { signalUnwinder, type SignalFrameLayout } from '../signal-frames.js';
import type { FrameChecks, SavedRegister, UnwindInput, Unwinder, UnwindMethod, UnwindStep } from '../unwinding.js';
import { frameStateAt, ON_ENTRY, valueOf, type FrameState } from './code-walk.js';
import { LONGEST_INSTRUCTION, type Decoder } from './instructions.js';
import { CALL_WINDOW, ReturnAddresses, type CallConventions, type ChainInput } from './return-addresses.js';

/** How calls and frames look on one architecture, for code that has no call frame information. */
export interface FrameConventions extends CallConventions {
  /** The registers that a frame can be measured from, the most trusted first. */
  readonly frameBases: readonly number[];
  /** Undefined where a call pushes the return address. */
  readonly linkRegister: number | undefined;
  /** The canonical frame address, from the stack pointer at a function's first instruction. */
  readonly cfaOffset: number;
  readonly preserved: ReadonlySet<number>;
  /** Preserved registers that can be saved in ways that the decoder does not see. */
  readonly unfollowed?: readonly number[];
  decoder(input: UnwindInput): Decoder;
  /** Whether the pc is at an instruction that returns, which tells the frame even where no symbol does. */
  isAtReturn?(input: UnwindInput): boolean;
  /** Unwind tables of the architecture's own. They are right at calls, but not in prologues and epilogues. */
  readonly tables?: Unwinder;
}

/** No walk starts further than this from the pc, and none goes further past it than the second. */
const MAX_FUNCTION_BYTES = 2 ** 17;
const BYTES_PAST_PC = 2 ** 12;

/** A frame record: the caller's frame pointer and the return address, at these offsets from the frame pointer. */
export function frameRecord(
  { memory }: ChainInput,
  framePointer: number,
  base: bigint,
  offsets: { readonly link: number; readonly returnAddress: number; readonly cfa: number },
): UnwindStep {
  const saved = new Map<number, SavedRegister>([[framePointer, { at: base + BigInt(offsets.link) }]]);
  return {
    method: 'frame pointer',
    cfa: base + BigInt(offsets.cfa),
    pc: memory.pointer(base + BigInt(offsets.returnAddress)),
    saved,
  };
}

/** An `endsWithCall` for instructions that have one of these sizes. */
export function endsWithDecodedCall(window: Buffer, decode: Decoder, sizes: readonly number[] = [2, 4, 6]): boolean {
  const code = Buffer.concat([window], CALL_WINDOW + LONGEST_INSTRUCTION);
  return sizes.some((size) => {
    const instruction = decode(code, CALL_WINDOW - size);
    return instruction.flow === 'call' && instruction.size === size;
  });
}

/** Padded, so that a decoder can look ahead at the end. */
function readCode(memory: Memory, start: bigint, size: number): Buffer | undefined {
  const parts: Buffer[] = [];
  for (let done = 0; done < size; done += parts[parts.length - 1].length) {
    const part = attempt(() => memory.readSome(start + BigInt(done), size - done));
    if (!part) break;
    parts.push(part);
  }
  return parts.length ? Buffer.concat([...parts, Buffer.alloc(LONGEST_INSTRUCTION)]) : undefined;
}

function pointsAtOwnSlot(state: FrameState, register: number, stackPointer: number): boolean {
  const value = valueOf(state, register);
  return value?.origin === stackPointer && value.offset === state.savedAt.get(register);
}

class Fallback implements FrameChecks {
  /** A deep recursion asks about the same few addresses. */
  private readonly states = new WeakMap<Memory, Map<bigint, FrameState | undefined>>();

  constructor(
    private readonly conventions: FrameConventions,
    private readonly returns: ReturnAddresses,
  ) {}

  /** Reads what the function has done to its frame from its code. */
  readonly byCode: Unwinder = (input) => {
    const { frameBases, stackPointer, linkRegister } = this.conventions;
    if (input.isInterrupted && this.conventions.isAtReturn?.(input)) return this.fromEntry(input, 'prologue');
    const state = this.stateAt(input);
    if (!state) return undefined;
    // A loop that pushes moves the stack pointer unseen, whereas a frame record stays where it was made.
    const record = frameBases.find((base) => base !== stackPointer && pointsAtOwnSlot(state, base, stackPointer));
    for (const base of record === undefined ? frameBases : new Set([record, ...frameBases])) {
      const [known, actual] = [valueOf(state, base), input.register(base)];
      if (known?.origin !== stackPointer || actual === undefined) continue;
      // A function cannot call without a frame, unless it has moved to a new stack, as `clone` has.
      if (base === stackPointer && !known.offset && !input.isInterrupted && linkRegister !== undefined) continue;
      const step = attempt(() => this.stepFrom(input, state, actual - BigInt(known.offset), 'prologue'));
      if (step && this.returns.isPlausible(step.pc, input)) return step;
      if (step && base === record && this.returns.isVouchedFor(step, input)) return step;
    }
    return undefined;
  };

  /** A call through a null or wild pointer has only just been made. So, often, has one to a function we cannot read. */
  readonly justCalled: Unwinder = (input) => {
    if (!input.isInterrupted) return undefined;
    const isWild = !input.isCode(input.pc);
    if (!isWild && this.stateAt(input)) return undefined;
    const step = attempt(() => this.fromEntry(input, 'guess'));
    if (!step || !this.returns.isPlausible(step.pc, input)) return undefined;
    // If the frame record has the same return address, the function has made its frame.
    const chained = isWild ? undefined : attempt(() => this.byChain(input));
    return typeof chained === 'object' && input.codeAddress(chained.pc) === input.codeAddress(step.pc) ? chained : step;
  };

  readonly byChain: Unwinder = (input) => {
    const steps = this.conventions.chain(input);
    if (steps === 'outermost') return steps;
    const { preserved, stackPointer } = this.conventions;
    const { returns } = this;
    const outer = steps.filter((each) => returns.climbs(input.register(stackPointer), each, input));
    const step =
      outer.find(({ pc }) => pc === 0n || returns.isPlausible(pc, input)) ??
      outer.find((each) => returns.isVouchedFor(each, input));
    if (!step) return undefined;
    // Nothing says where the function put the other registers that it had to preserve.
    const lost = [...preserved].filter((each) => each !== stackPointer).map((each) => [each, 'lost'] as const);
    return step.pc === 0n ? 'outermost' : { ...step, saved: new Map<number, SavedRegister>([...lost, ...step.saved]) };
  };

  followsCall(input: UnwindInput): boolean | undefined {
    return this.returns.followsCall(input.storedPc, input);
  }

  maySwitchStacks(input: UnwindInput, step: UnwindStep): boolean {
    const { stackPointer } = this.conventions;
    const state = this.stateAt(input);
    const isFollowed = state && valueOf(state, stackPointer)?.origin === stackPointer;
    return !isFollowed && (step.pc === 0n || this.returns.isPlausible(step.pc, input));
  }

  private stateAt(input: UnwindInput): FrameState | undefined {
    const { functionStart, pc, lookupPc, memory } = input;
    const goal = functionStart === undefined ? -1 : Number(pc - functionStart);
    // A return address at a function's first byte was put there, and says nothing about the frame.
    if (functionStart === undefined || goal < (input.isInterrupted ? 0 : 1) || goal > MAX_FUNCTION_BYTES)
      return undefined;
    return memoize(
      memoize(this.states, memory, () => new Map()),
      lookupPc,
      () => {
        const code = readCode(memory, functionStart, goal + BYTES_PAST_PC);
        const { stackPointer, linkRegister } = this.conventions;
        const decode = this.conventions.decoder(input);
        return (
          code && frameStateAt({ code, decode, goal, isAfterCall: !input.isInterrupted, stackPointer, linkRegister })
        );
      },
    );
  }

  private fromEntry(input: UnwindInput, method: UnwindMethod): UnwindStep | undefined {
    const sp = input.register(this.conventions.stackPointer);
    return sp === undefined ? undefined : this.stepFrom(input, ON_ENTRY, sp, method);
  }

  private stepFrom(
    input: UnwindInput,
    state: FrameState,
    entrySp: bigint,
    method: UnwindMethod,
  ): UnwindStep | undefined {
    const { linkRegister, preserved, unfollowed, stackPointer, cfaOffset } = this.conventions;
    const saved = new Map<number, SavedRegister>();
    // A register that was copied to another may have been changed since, by an instruction that the decoder passed over.
    const copied = new Set([...state.values.values()].map((value) => value?.origin));
    for (const register of [...preserved, linkRegister ?? stackPointer]) {
      const slot = state.savedAt.get(register);
      if (register === stackPointer) continue;
      if (state !== ON_ENTRY && unfollowed?.includes(register)) saved.set(register, 'lost');
      else if (slot !== undefined) saved.set(register, { at: entrySp + BigInt(slot) });
      else if (state.values.has(register) || copied.has(register)) saved.set(register, 'lost');
    }
    const slot = linkRegister === undefined ? 0 : state.savedAt.get(linkRegister);
    const pc = slot === undefined ? this.unsavedLink(input, state) : input.memory.pointer(entrySp + BigInt(slot));
    return pc === undefined ? undefined : { method, cfa: entrySp + BigInt(cfaOffset), pc, saved };
  }

  /** The return address of a function that has not stored it: in the link register, or in one that it was copied to. */
  private unsavedLink(input: UnwindInput, state: FrameState): bigint | undefined {
    const { linkRegister } = this.conventions;
    if (linkRegister === undefined || !input.isInterrupted) return undefined;
    const holder = [linkRegister, ...state.values.keys()].find((each) => valueOf(state, each)?.origin === linkRegister);
    return holder === undefined ? undefined : input.register(holder);
  }
}

/** An architecture's unwinders, apart from the one for call frame information. */
export function unwinders(
  conventions: FrameConventions,
  signals: SignalFrameLayout,
): Pick<Architecture, 'unwindersBeforeCfi' | 'unwindersAfterCfi' | 'frameChecks'> {
  const fallback = new Fallback(conventions, new ReturnAddresses(conventions, signals));
  const { byCode, justCalled, byChain } = fallback;
  const { tables = (): undefined => undefined } = conventions;
  const byTablesOrCode: Unwinder = (input) =>
    input.isInterrupted ? (byCode(input) ?? tables(input)) : (tables(input) ?? byCode(input));
  return {
    unwindersBeforeCfi: [signalUnwinder(signals)],
    unwindersAfterCfi: [byTablesOrCode, justCalled, byChain],
    frameChecks: fallback,
  };
}
