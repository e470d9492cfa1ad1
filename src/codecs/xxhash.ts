const [PRIME_1, PRIME_2, PRIME_3, PRIME_4, PRIME_5] = [0x9e3779b1, 0x85ebca77, 0xc2b2ae3d, 0x27d4eb2f, 0x165667b1];
const STRIPE = 16;

function rotate(value: number, bits: number): number {
  return (value << bits) | (value >>> (32 - bits));
}

function round(lane: number, word: number): number {
  return Math.imul(rotate((lane + Math.imul(word, 0x85ebca77)) | 0, 13), 0x9e3779b1);
}

/** XXH32 with a seed of zero, the checksum of LZ4 frames. */
export class Xxh32 {
  private readonly lanes = Int32Array.of(PRIME_1 + PRIME_2, PRIME_2, 0, -PRIME_1);
  private tail: Buffer = Buffer.alloc(0);
  private length = 0;

  update(added: Buffer): this {
    const bytes = this.tail.length ? Buffer.concat([this.tail, added]) : added;
    const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const end = bytes.length - (bytes.length % STRIPE);
    const { lanes } = this;
    for (let at = 0; at < end; at += STRIPE) {
      lanes[0] = round(lanes[0], words.getInt32(at, true));
      lanes[1] = round(lanes[1], words.getInt32(at + 4, true));
      lanes[2] = round(lanes[2], words.getInt32(at + 8, true));
      lanes[3] = round(lanes[3], words.getInt32(at + 12, true));
    }
    this.tail = Buffer.from(bytes.subarray(end));
    this.length += added.length;
    return this;
  }

  digest(): number {
    const { lanes, tail, length } = this;
    const merged = rotate(lanes[0], 1) + rotate(lanes[1], 7) + rotate(lanes[2], 12) + rotate(lanes[3], 18);
    let hash = ((length < STRIPE ? PRIME_5 : merged) + length) | 0;
    let at = 0;
    for (; at + 4 <= tail.length; at += 4)
      hash = Math.imul(rotate((hash + Math.imul(tail.readInt32LE(at), PRIME_3)) | 0, 17), PRIME_4);
    for (; at < tail.length; at++) hash = Math.imul(rotate((hash + Math.imul(tail[at], PRIME_5)) | 0, 11), PRIME_1);
    hash = Math.imul(hash ^ (hash >>> 15), PRIME_2);
    hash = Math.imul(hash ^ (hash >>> 13), PRIME_3);
    return (hash ^ (hash >>> 16)) >>> 0;
  }
}
