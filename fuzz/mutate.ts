/** A seeded source of choices (xorshift32), so that a target and a seed name a case. */
export class Random {
  private state: number;

  constructor(seed: number) {
    this.state = Math.imul(seed + 1, 0x9e3779b1) || 1;
    this.below(1);
  }

  below(limit: number): number {
    this.state ^= this.state << 13;
    this.state ^= this.state >>> 17;
    this.state ^= this.state << 5;
    return Math.floor(((this.state >>> 0) / 2 ** 32) * limit);
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)];
  }
}

export interface Region {
  readonly offset: number;
  readonly size: number;
}

/** Values that sit at the edges of sizes, counts and LEB128 continuation. */
const EDGE_BYTES = [0, 0, 1, 2, 0x10, 0x40, 0x7f, 0x80, 0xfe, 0xff, 0xff];
const ONE_IN_TRUNCATED = 16;

/** A copy with a few changes inside the regions, or cut off inside one. */
export function mutateBytes(original: Buffer, regions: readonly Region[], random: Random): Buffer {
  const bytes = Buffer.from(original);
  const place = (): number => {
    const { offset, size } = random.pick(regions);
    // Headers are at the start, and a change there reaches furthest.
    return Math.min(bytes.length - 1, offset + random.below(random.below(4) ? size : Math.min(size, 64)));
  };
  if (!random.below(ONE_IN_TRUNCATED)) return bytes.subarray(0, place());
  for (let count = 1 + random.below(6); count > 0; count--) {
    const at = place();
    const end = Math.min(bytes.length, at + random.pick([1, 2, 4, 8, 12]));
    const kind = random.below(5);
    if (kind === 0) bytes[at] ^= 1 << random.below(8);
    else if (kind === 1) bytes[at] = random.below(256);
    else if (kind === 2) bytes[at] += random.below(9) - 4;
    else if (kind === 3) bytes.fill(random.pick(EDGE_BYTES), at, end);
    else original.copy(bytes.subarray(at, end), 0, place());
  }
  return bytes;
}

/** Cuts, repeats and splices one of the samples. */
export function mutateText(samples: readonly string[], random: Random): string {
  const piece = (of: string): string => of.slice(random.below(of.length)).slice(0, 1 + random.below(8));
  let text = random.pick(samples);
  for (let count = 1 + random.below(3); count > 0; count--) {
    const at = random.below(text.length + 1);
    const inserted = [
      piece(random.pick(samples)),
      String.fromCharCode(32 + random.below(95)),
      '',
      piece(text).repeat(random.pick([2, 3, 700])),
    ];
    text = text.slice(0, at) + random.pick(inserted) + text.slice(at + random.pick([0, 0, 1, 3, Infinity]));
  }
  return text;
}
