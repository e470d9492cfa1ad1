import type { Memory } from '../../io/memory.js';
import { attempt, type Warn } from '../../util/errors.js';

const BYTES_PER_READ = 4096;

/** The kernels whose structs we read all have 64-bit little-endian words. */
export function wordsOf(bytes: Buffer): bigint[] {
  return Array.from({ length: bytes.length >> 3 }, (_, i) => bytes.readBigUInt64LE(i * 8));
}

export interface WordTable {
  readonly start: bigint;
  readonly count: number;
  /** From one word to the next. */
  readonly stride: number;
}

/**
 * The indexes of the words that point to something, in a table that is mostly null or the odd numbers that end an
 * hlist_nulls. The first page that cannot be read ends it.
 */
export function* usedSlots(memory: Memory, { start, count, stride }: WordTable, warn: Warn): Generator<number> {
  const perRead = Math.max(1, Math.floor(BYTES_PER_READ / stride));
  for (let first = 0; first < count; first += perRead) {
    const length = Math.min(perRead, count - first);
    const bytes = attempt(() => memory.read(start + BigInt(first * stride), (length - 1) * stride + 8), warn);
    if (!bytes) return;
    for (let i = 0; i < length; i++)
      if (!(bytes[i * stride] & 1) && bytes.readUInt32LE(i * stride + 4)) yield first + i;
  }
}
