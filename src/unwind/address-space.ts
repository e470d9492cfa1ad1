import type { AddressMasks } from '../arch/architecture.js';
import type { Unwinder } from '../arch/unwinding.js';
import type { Memory } from '../io/memory.js';
import type { Program } from '../symbols/program.js';

/** The code and data that threads run in, and how their stacks are to be walked. */
export interface AddressSpace {
  readonly program: Program;
  readonly memory: Memory;
  readonly masks: AddressMasks;
  /** Whether the dump allows that there was code at an address outside the modules, such as a JIT compiler's. */
  readonly mayHoldCode?: (address: bigint) => boolean;
  /** Whether there is no gap in memory between the two. Undefined if the dump does not tell. */
  readonly isOneStack?: (low: bigint, high: bigint) => boolean | undefined;
  /** For the code of a language that has rules of its own. It is asked before call frame information. */
  readonly runtimeUnwinder?: Unwinder;
  /** Replaces the architecture's unwinders, as a kernel does. `cfi` is the one for call frame information. */
  readonly unwinders?: (cfi: Unwinder) => readonly Unwinder[];
  /**
   * A kernel moves between stacks in ordinary calls, has no `main`, and is too large to search for tail calls.
   * Its backtraces are not checked for direction and show only the frames that exist.
   */
  readonly isKernel?: boolean;
}

/** The address that a stored pc stands for. Bits that look like a signature stay if the rest is no code address either. */
export function codeAddressIn({ masks, mayHoldCode, program }: AddressSpace, stored: bigint): bigint {
  const address = masks.code(stored);
  const isWild = (address ^ stored) > 1n && mayHoldCode?.(address) === false && !program.moduleAt(address);
  return isWild ? stored : address;
}
