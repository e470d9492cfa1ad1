// The inner loop: the literals and matches of a block.
import { InflateProblem } from '../../src/codecs/inflate-layout';
import { Code, DISTANCE_BITS, DISTANCE_CODE, Entry, findEntry, LITERAL_BITS, LITERAL_CODE } from './codes';
import { bitAt, INPUT, safeEnd, setBitAt } from './input';

export const GOES_ON = -1;
export const BLOCK_ENDED = -2;
/** Why `decodeSymbols` returned: one of the two above, or an InflateProblem. The loop calls nothing, to keep its registers. */
export let outcome = GOES_ON;

// @inline
function literalEntry(bits: u64): u32 {
  return load<u32>((u32(bits) & ((1 << LITERAL_BITS) - 1)) << 2, LITERAL_CODE + Code.Table);
}

/** The base of a length or distance, plus the extra bits that follow its code. */
// @inline
function valueOf(entry: u32, bits: u64): u32 {
  return (entry >> 16) + ((u32(bits) & ((1 << entry) - 1)) >> ((entry >> 8) & 15));
}

/** It may write up to 16 bytes too many. */
// @inline
function copyMatch(start: usize, distance: u32, end: usize): void {
  let to = start;
  if (distance >= 16) {
    do v128.store(to, v128.load(to - distance));
    while ((to += 16) < end);
  } else if (distance >= 8) {
    do store<u64>(to, load<u64>(to - distance));
    while ((to += 8) < end);
  } else {
    // Each word gets `distance` more bytes right.
    do store<u64>(to, load<u64>(to - distance));
    while ((to += distance) < end);
  }
}

/** Decodes until the output reaches `limit`, or the block or the buffered input ends. No match starts before `floor`. */
export function decodeSymbols(start: usize, limit: usize, floor: usize): usize {
  const inputEnd = safeEnd;
  let out = start;
  let input = INPUT + (bitAt >> 3);
  let bits = load<u64>(input) >> (bitAt & 7);
  // Only the low byte counts, so that whole entries can be subtracted.
  let count: u32 = 56 - (bitAt & 7);
  input += 7;
  outcome = GOES_ON;
  let entry = literalEntry(bits);
  do {
    bits |= load<u64>(input) << count;
    input += 7 - ((count >> 3) & 7);
    count |= 56;
    if (entry & Entry.IsLiteral) {
      store<u8>(out++, entry >> 16);
      bits >>= entry;
      count -= entry;
      entry = literalEntry(bits);
      if (entry & Entry.IsLiteral) {
        store<u8>(out++, entry >> 16);
        bits >>= entry;
        count -= entry;
        entry = literalEntry(bits);
        if (entry & Entry.IsLiteral) {
          store<u8>(out++, entry >> 16);
          bits >>= entry;
          count -= entry;
          entry = literalEntry(bits);
          continue;
        }
      }
      bits |= load<u64>(input) << count;
      input += 7 - ((count >> 3) & 7);
      count |= 56;
    }
    if (entry & Entry.IsRare) {
      entry = findEntry(LITERAL_CODE, u32(bits));
      if (entry & Entry.IsLiteral) continue;
      if (entry & Entry.IsRare) {
        count -= entry;
        outcome = entry & Entry.EndsBlock ? BLOCK_ENDED : InflateProblem.Code;
        break;
      }
    }
    const end = out + valueOf(entry, bits);
    bits >>= entry;
    count -= entry;
    entry = load<u32>((u32(bits) & ((1 << DISTANCE_BITS) - 1)) << 2, DISTANCE_CODE + Code.Table);
    if (entry & Entry.IsRare) {
      entry = findEntry(DISTANCE_CODE, u32(bits));
      if (entry & Entry.IsRare) {
        outcome = InflateProblem.Code;
        break;
      }
    }
    const distance = valueOf(entry, bits);
    bits >>= entry;
    count -= entry;
    // A match takes at most 48 of the 64 bits that were loaded, so the next code is there.
    entry = literalEntry(bits);
    if (distance > out - floor) {
      outcome = InflateProblem.Distance;
      break;
    }
    copyMatch(out, distance, end);
    out = end;
  } while (out < limit && input <= inputEnd);
  setBitAt(((input - INPUT) << 3) - (count & 63));
  return out;
}
