import type { Memory } from '../io/memory.js';
import type { AddressRange } from '../util/sorted.js';

const PIECE_SIZE = 2n ** 20n;

/** The bytes of a range in order, a bounded piece at a time. A MemoryError where the first is missing. */
export function* memoryPieces(memory: Memory, { start, end }: AddressRange): Generator<Buffer> {
  for (let address = start; address < end;) {
    const piece = memory.readSome(address, Number(end - address < PIECE_SIZE ? end - address : PIECE_SIZE));
    yield piece;
    address += BigInt(piece.length);
  }
}

/** Every address in the range at which the pattern starts and fits, overlapping ones included. */
export function* searchMemory(memory: Memory, range: AddressRange, pattern: Buffer): Generator<bigint> {
  let carried: Buffer = Buffer.alloc(0);
  let address = range.start;
  for (const piece of memoryPieces(memory, range)) {
    const window = carried.length ? Buffer.concat([carried, piece]) : piece;
    for (let at = window.indexOf(pattern); at >= 0; at = window.indexOf(pattern, at + 1)) yield address + BigInt(at);
    const passed = Math.max(window.length - pattern.length + 1, 0);
    carried = window.subarray(passed);
    address += BigInt(passed);
  }
}
