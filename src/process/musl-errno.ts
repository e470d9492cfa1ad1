import { threadPointer } from '../arch/index.js';
import { attempt } from '../util/errors.js';
import type { Thread } from '../unwind/thread.js';

/** musl's `struct pthread` has had 25 to 45 words, and the thread's ID among the first ten. */
const MAX_STRUCT_WORDS = 64;
const MAX_WORDS_BEFORE_ID = 10;
const INT_SIZE = 4n;

/**
 * musl has no symbol for errno, which is a member of the thread's own struct. That struct starts at the thread pointer
 * or ends there, begins with its own address, and has errno right after the thread's ID; so a match is proof.
 */
export function muslErrnoAddress({ space, registers, id }: Thread): bigint | undefined {
  const { memory, program } = space;
  const pointer = threadPointer(program.arch, registers);
  if (!pointer) return undefined;
  const word = BigInt(memory.pointerSize);
  const top = pointer - BigInt(program.arch.threadLocal.pointerBias);
  const starts = Array.from({ length: MAX_STRUCT_WORDS }, (_, index) => top - BigInt(index) * word);
  const self = starts.find((address) => attempt(() => memory.pointer(address)) === address);
  if (self === undefined) return undefined;
  const places = Array.from({ length: MAX_WORDS_BEFORE_ID }, (_, index) => self + BigInt(index + 1) * word);
  const place = places.find((address) => attempt(() => memory.unsigned(address, Number(INT_SIZE))) === BigInt(id));
  return place === undefined ? undefined : place + INT_SIZE;
}
