import type { ByteSource } from '../../io/source.js';

const CHUNK_BYTES = 4096;
const CHUNK_BITS = CHUNK_BYTES * 8;

function bitsIn(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** How many of the first `count` bits are set. */
function countSet(bytes: Buffer, count: number): number {
  let total = 0;
  let at = 0;
  for (; (at + 4) * 8 <= count; at += 4) total += bitsIn(bytes.readInt32LE(at));
  for (; at * 8 < count; at++) total += bitsIn(bytes[at] & ((1 << Math.min(8, count - at * 8)) - 1));
  return total;
}

/** One bit for each page, lowest first. It is read only as far as the pages that are asked about. */
export class PageBitmap {
  /** The number of set bits before each chunk. */
  private readonly setBefore = [0];

  constructor(private readonly bits: ByteSource) {}

  has(page: number): boolean {
    return Boolean((this.bits.read(Math.floor(page / 8), 1)[0] >> (page % 8)) & 1);
  }

  /** How many pages before this one have their bit set. */
  rank(page: number): number {
    const chunk = Math.floor(page / CHUNK_BITS);
    for (let known = this.setBefore.length - 1; known < chunk; known++) {
      this.setBefore.push(this.setBefore[known] + this.countInChunk(known, CHUNK_BITS));
    }
    return this.setBefore[chunk] + this.countInChunk(chunk, page % CHUNK_BITS);
  }

  /** Each run of set bits, as its first page and the page after its last. */
  *runs(): Generator<[number, number]> {
    let start: number | undefined;
    for (let offset = 0; offset < this.bits.size; offset += CHUNK_BYTES) {
      const bytes = this.bits.readUpTo(offset, CHUNK_BYTES);
      for (let bit = 0; bit < bytes.length * 8; bit++) {
        const isSet = (bytes[bit >> 3] >> (bit & 7)) & 1;
        if (isSet) start ??= offset * 8 + bit;
        else if (start !== undefined) {
          yield [start, offset * 8 + bit];
          start = undefined;
        }
      }
    }
    if (start !== undefined) yield [start, this.bits.size * 8];
  }

  private countInChunk(chunk: number, count: number): number {
    return countSet(this.bits.read(chunk * CHUNK_BYTES, Math.ceil(count / 8)), count);
  }
}
