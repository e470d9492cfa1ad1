import type { ElfFile } from '../elf/elf-file.js';
import type { Memory } from '../io/memory.js';
import type { RegisterFile, SavedContext } from './registers.js';

/** How a frame was found, which says how far to trust it. */
export type UnwindMethod =
  'registers' | 'cfi' | 'exidx' | 'orc' | 'pclntab' | 'signal context' | 'prologue' | 'frame pointer' | 'guess';

/** The frame whose caller is wanted. Registers go by DWARF number, and addresses are those of the running program. */
export interface UnwindInput {
  readonly pc: bigint;
  /** An address inside the current instruction: one less than `pc` if that is a return address. */
  readonly lookupPc: bigint;
  /** Whether the frame was stopped (by the crash, a signal or an interrupt) rather than making a call. */
  readonly isInterrupted: boolean;
  /** The start of the function, if a symbol tells it. */
  readonly functionStart: bigint | undefined;
  /** The file that `pc` is in, and how far it was moved when it was loaded. */
  readonly object: { readonly elf: ElfFile; readonly bias: bigint } | undefined;
  readonly memory: Memory;
  /** The frame that this one has called. */
  readonly callee?: UnwindInput;
  /** `pc` as the callee had stored it, with any signature or Thumb bit. */
  readonly storedPc: bigint;
  /** The registers of the nearest interrupted frame: this one's own only if `isInterrupted`. */
  readonly registers: RegisterFile;
  /** The address that a stored return address stands for. */
  codeAddress(stored: bigint): bigint;
  /** Whether the address is in a mapping that holds code, even one that the dump left out. */
  isCode(address: bigint): boolean;
  /** Whether there is no gap in memory between the two. Undefined if the dump does not tell. */
  isOneStack?(low: bigint, high: bigint): boolean | undefined;
  register(number: number): bigint | undefined;
}

/** Where the caller's value of a register is. */
export type SavedRegister =
  { readonly at: bigint } | { readonly value: bigint } | { readonly inRegister: number } | 'lost';

/** By DWARF number. A Map is one. */
export interface SavedRegisters extends Iterable<[number, SavedRegister]> {
  get(number: number): SavedRegister | undefined;
}

export interface UnwindStep {
  readonly method: UnwindMethod;
  /** The caller's stack pointer, unless `saved` gives that too. It identifies the frame that was unwound. */
  readonly cfa: bigint;
  /** The caller's program counter. */
  readonly pc: bigint;
  /** A register that is not listed keeps its value if the ABI preserves it, and is otherwise stale. */
  readonly saved: SavedRegisters;
  /** Raw registers that have no DWARF number, such as flags, by name. Signal contexts hold these. */
  readonly savedByName?: ReadonlyMap<string, bigint>;
  /** All of the caller's registers, where a signal saved them. */
  readonly context?: SavedContext;
  /** The frame is a signal trampoline ('signal') or an exception entry ('exception'): its caller was interrupted. */
  readonly interruption?: 'signal' | 'exception';
  /** The call will return, and the caller's variables that it has saved are described only from `pc` on. */
  readonly isDescribedOnReturn?: boolean;
  /** The frame's function is known to move between stacks. */
  readonly switchesStack?: boolean;
}

/** Undefined means "not mine: ask the next unwinder". A MemoryError ends the stack with that reason. */
export type Unwinder = (input: UnwindInput) => UnwindStep | 'outermost' | undefined;

/** What a frame's code says about a step that was found by other means. */
export interface FrameChecks {
  /** Whether a call comes just before the frame's pc. Undefined if the code is not at hand. */
  followsCall(input: UnwindInput): boolean | undefined;
  /** Whether the function may have left its caller's stack for another, so that `step` can lead downwards. */
  maySwitchStacks(input: UnwindInput, step: UnwindStep): boolean;
}
