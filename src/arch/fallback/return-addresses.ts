import { attempt } from '../../util/errors.js';
import { isTrampoline, type SignalFrameLayout } from '../signal-frames.js';
import type { UnwindInput, UnwindStep } from '../unwinding.js';

export const CALL_WINDOW = 8;
/** How many frames in a row may have pushed return addresses. An interpreter has one for each of its own calls. */
const MAX_PUSHED_RETURNS = 4096;

/** What following a chain of frame records needs to know about a frame. */
export type ChainInput = Pick<UnwindInput, 'memory' | 'register' | 'registers' | 'storedPc' | 'isInterrupted'>;

export interface CallConventions {
  readonly stackPointer: number;
  /** Whether a call ends where these `CALL_WINDOW` bytes end. `address` is the return address as it was stored. */
  endsWithCall(code: Buffer, address: bigint): boolean;
  /** The callers that the chain of frame pointers may lead to, the likeliest first. */
  chain(input: ChainInput): readonly UnwindStep[] | 'outermost';
}

/** Tells return addresses from other words, for the unwinders that could be wrong. */
export class ReturnAddresses {
  constructor(
    private readonly conventions: CallConventions,
    private readonly signals: SignalFrameLayout,
  ) {}

  /** Undefined if the code is not at hand. */
  followsCall(stored: bigint, input: Pick<UnwindInput, 'memory' | 'codeAddress'>): boolean | undefined {
    const before = attempt(() => input.memory.read(input.codeAddress(stored) - BigInt(CALL_WINDOW), CALL_WINDOW));
    return before && this.conventions.endsWithCall(before, stored);
  }

  /** Every guess is held to this: a return address follows a call, or is a signal trampoline, or is in code we lack. */
  isPlausible(stored: bigint, input: UnwindInput): boolean {
    if (!this.isInCode(stored, input)) return false;
    return (
      this.followsCall(stored, input) !== false || isTrampoline(this.signals, input.codeAddress(stored), input.memory)
    );
  }

  /**
   * Code may push the address to go on at, and jump. Such an address counts if it is in a frame record from which
   * more records lead up the stack, each with an address in code, to one that does follow a call.
   */
  isVouchedFor(first: UnwindStep, input: UnwindInput): boolean {
    let step = first;
    for (let count = 0; count < MAX_PUSHED_RETURNS && this.isInCode(step.pc, input); count++) {
      const { cfa } = step;
      const steps = attempt(() => this.conventions.chain(this.callerOf(step, input)));
      const outer = typeof steps === 'object' ? steps.filter((each) => this.climbs(cfa, each, input)) : [];
      if (outer.some(({ pc }) => this.isPlausible(pc, input))) return true;
      const next = outer.find(({ pc }) => this.isInCode(pc, input));
      if (!next) return false;
      step = next;
    }
    return false;
  }

  /** A frame pointer that leads down, or off the stack, is left over from before a switch of stacks or is no frame pointer. */
  climbs(from: bigint | undefined, { cfa }: UnwindStep, input: UnwindInput): boolean {
    return from === undefined || (cfa > from && input.isOneStack?.(from, cfa - 1n) !== false);
  }

  private isInCode(stored: bigint, input: UnwindInput): boolean {
    const address = input.codeAddress(stored);
    return input.isCode(address - 1n) || input.isCode(address);
  }

  private callerOf({ saved, cfa, pc }: UnwindStep, { memory, registers }: UnwindInput): ChainInput {
    const register = (number: number): bigint | undefined => {
      const place = saved.get(number);
      if (typeof place !== 'object') return number === this.conventions.stackPointer ? cfa : undefined;
      return 'at' in place ? memory.pointer(place.at) : 'value' in place ? place.value : undefined;
    };
    return { memory, registers, register, storedPc: pc, isInterrupted: false };
  }
}
