import { attempt } from '../../io/errors.js';
import type { SavedRegister, Unwinder } from '../unwinding.js';

export function x86Unwinders(sp: number, bp: number): Unwinder[] {
  const entry: Unwinder = ({ pc, isInterrupted, functionStart, memory, register }) => {
    const stack = register(sp);
    if (!isInterrupted || stack === undefined) return undefined;
    const isInCode = attempt(() => memory.read(pc, 1)) !== undefined;
    if (isInCode && pc !== functionStart) return undefined;
    return { method: 'guess', cfa: stack + BigInt(memory.pointerSize), pc: memory.pointer(stack), saved: new Map() };
  };
  const framePointer: Unwinder = (input) => {
    const { memory } = input;
    const base = input.register(bp);
    if (base === undefined) return undefined;
    if (base === 0n) return 'outermost';
    const word = BigInt(memory.pointerSize);
    const saved = new Map<number, SavedRegister>([[bp, { at: base }]]);
    return { method: 'frame pointer', cfa: base + 2n * word, pc: memory.pointer(base + word), saved };
  };
  return [entry, framePointer];
}
