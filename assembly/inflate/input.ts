// The compressed bytes, as a stream of bits.
import { InflateProblem } from '../../src/codecs/inflate-layout';
import { fail, readInput } from './host';

const CAPACITY = 1 << 16;
/** More than one step of any reader takes. */
const MARGIN = 32;

export const INPUT = memory.data(CAPACITY + 2 * MARGIN, 16);
/** The next bit, counted from INPUT. */
export let bitAt: u32 = 0;
/** From any address up to this one a reader may take a step. */
export let safeEnd: usize = 0;

let start: u64 = 0;
let filled: u32 = 0;

export function setBitAt(bit: u32): void {
  bitAt = bit;
}

export function inputPosition(): u64 {
  return (start << 3) + bitAt;
}

/** Zeros follow the end of the input, and it is an error once they have been taken. */
export function checkNotPastEnd(): void {
  if (bitAt > filled << 3) fail(InflateProblem.Truncated);
}

export function seek(position: u64): void {
  start = position >> 3;
  bitAt = u32(position) & 7;
  filled = readInput(INPUT, f64(start), CAPACITY);
  memory.fill(INPUT + filled, 0, 2 * MARGIN);
  safeEnd = INPUT + (filled === CAPACITY ? filled - MARGIN : filled + 8);
}

export function readOn(): void {
  checkNotPastEnd();
  seek(inputPosition());
}

/** At least the next 57 bits. */
// @inline
export function peek(): u64 {
  if (INPUT + (bitAt >> 3) > safeEnd) readOn();
  return load<u64>(INPUT + (bitAt >> 3)) >> (bitAt & 7);
}

export function take(count: u32): u32 {
  const value = u32(peek()) & ((1 << count) - 1);
  bitAt += count;
  return value;
}

export function alignToByte(): void {
  bitAt = (bitAt + 7) & ~7;
}

/** The input must stand at a whole byte. */
export function copyInput(target: usize, count: u32): void {
  for (let done: u32 = 0; done < count;) {
    if (bitAt >> 3 >= filled) readOn();
    const part = min(count - done, filled - (bitAt >> 3));
    if (part === 0) fail(InflateProblem.Truncated);
    memory.copy(target + done, INPUT + (bitAt >> 3), part);
    bitAt += part << 3;
    done += part;
  }
}
