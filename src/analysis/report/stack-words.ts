import { stackPointerOf } from '../../unwind/register-value.js';
import { attempt } from '../../util/errors.js';
import type { Frame } from '../../unwind/frame.js';
import { machineryFrames } from './runtime-frames.js';

const MAX_WORDS = 1024;

/** What the runtime's frames at `top` have on the stack, from `below` bytes under the stack pointer. */
export function machineryWords(top: Frame, below = 0n): bigint[] {
  const { memory } = top.thread.space;
  const caller = machineryFrames(top).at(-1)?.caller;
  const [start, end] = [stackPointerOf(top), caller && stackPointerOf(caller)];
  const words: bigint[] = [];
  if (start === undefined || end === undefined) return words;
  attempt(() => {
    for (let at = start - below; at < end && words.length < MAX_WORDS; at += BigInt(memory.pointerSize))
      words.push(memory.pointer(at));
  });
  return words;
}
