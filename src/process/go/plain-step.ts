import type { Memory } from '../../io/memory.js';
import { AbsentError } from '../../util/errors.js';
import type { GoFunction } from './function-tables.js';
import type { GoModule } from './go-module.js';

/** A signal handler makes it look as if the interrupted code had called these. */
const INJECTED = ['runtime.sigpanic', 'runtime.asyncPreempt', 'runtime.debugCallV2'];

/** All the registers that a Go frame has. */
export interface GoPlace {
  readonly pc: bigint;
  readonly sp: bigint;
  /** Needed only in a function that has not made its frame. */
  readonly lr?: bigint;
  /** `pc` is the next instruction to run, not a return address. */
  readonly isInterrupted: boolean;
}

export function lookupAddress({ pc, isInterrupted }: GoPlace): bigint {
  return isInterrupted ? pc : pc - 1n;
}

/** The caller of a function that stays on its stack, and the function's canonical frame address. */
export function plainStep(
  memory: Memory,
  { frames, tables }: GoModule,
  running: GoFunction,
  place: GoPlace,
): GoPlace & { readonly cfa: bigint } {
  const size = tables.frameSizeAt(running, lookupAddress(place));
  const top = place.sp + BigInt(size);
  const isInterrupted = INJECTED.includes(running.name);
  if (frames.linkRegister === undefined) {
    const cfa = top + BigInt(memory.pointerSize);
    return { cfa, pc: memory.pointer(top), sp: cfa, isInterrupted };
  }
  const pc = size ? memory.pointer(place.sp) : place.lr;
  if (pc === undefined) throw new AbsentError('not saved');
  return isInterrupted
    ? { cfa: top, pc, sp: top + BigInt(frames.injectedFrameSize ?? 0), lr: memory.pointer(top), isInterrupted }
    : { cfa: top, pc, sp: top, isInterrupted };
}
