import { FORM } from '../constants.js';
import { Flag, NONE } from './columns.js';
import type { DieReader } from './die-reader.js';
import { Has, type Field } from './plans.js';
import { ScopeChange, type Reference } from './shard.js';

const WORD = 2 ** 32;

/** The reference in a field of the DIE that was read last. */
export function referenceIn({ forms, values, view, littleEndian }: DieReader, field: Field): Reference {
  const form = forms[field];
  const value = values[field];
  if (form !== FORM.ref_sig8) return { form, low: value | 0, high: Math.floor(value / WORD) | 0 };
  const [first, second] = [view.getInt32(value, littleEndian), view.getInt32(value + 4, littleEndian)];
  return littleEndian ? { form, low: first, high: second } : { form, low: second, high: first };
}

export function offsetOf({ low, high }: Reference): number {
  return (high >>> 0) * WORD + (low >>> 0);
}

export function signatureOf({ low, high }: Reference): bigint {
  return (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
}

/** `flags` with what these fields say, be they a DIE's own or its origin's. */
export function inheritedFlags(flags: number, fields: number): number {
  return (
    (fields & Has.External ? flags & ~Flag.Static : flags) |
    (fields & Has.Main ? Flag.Main : 0) |
    (fields & Has.EnumClass ? Flag.EnumClass : 0) |
    (fields & Has.Exported ? Flag.Exported : 0)
  );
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
