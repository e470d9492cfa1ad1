import { NONE } from './columns.js';
import { ScopeChange, type Reference } from './shard.js';

const WORD = 2 ** 32;

/** The scanner leaves a reference as its form and the two halves of its value. */
export function referenceAt(numbers: Int32Array, at: number): Reference {
  return { form: numbers[at], low: numbers[at + 1], high: numbers[at + 2] };
}

export function offsetOf({ low, high }: Reference): number {
  return (high >>> 0) * WORD + (low >>> 0);
}

export function signatureOf({ low, high }: Reference): bigint {
  return (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
}

/** The entry in whose scope the DIE at `position` stands, by the changes of scope from `start` to `end`. */
export function scopeAt(changes: Int32Array, start: number, end: number, position: number): number {
  let low = 0;
  let high = (end - start) / ScopeChange.Length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (changes[start + middle * ScopeChange.Length + ScopeChange.Position] > position) high = middle;
    else low = middle + 1;
  }
  return low === 0 ? NONE : changes[start + (low - 1) * ScopeChange.Length + ScopeChange.Entry];
}
