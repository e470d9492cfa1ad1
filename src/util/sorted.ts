/** The first index in [0, count) for which `isPast` holds, or `count`. `isPast` must never go from true to false. */
export function firstIndexWhere(count: number, isPast: (index: number) => boolean): number {
  let low = 0;
  let high = count;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isPast(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Orders numbers, addresses or text (by code unit, whatever the locale). */
export function compare<T extends bigint | number | string>(a: T, b: T): number {
  return a === b ? 0 : a < b ? -1 : 1;
}

/** Addresses from `start` up to, and not including, `end`. */
export interface AddressRange {
  readonly start: bigint;
  readonly end: bigint;
}

export function contains(range: AddressRange, address: bigint): boolean {
  return range.start <= address && address < range.end;
}

/** Finds ranges by address. They may overlap: the one that starts last wins, then the one that was listed first. */
export class RangeTable<T extends AddressRange> {
  readonly ranges: readonly T[];
  /** The highest end among ranges 0..i, which tells a search how far back to look. */
  private readonly reach: bigint[] = [];
  /** One address is mostly near the one before. */
  private lastCount = 0;

  constructor(ranges: readonly T[]) {
    this.ranges = ranges
      .filter((range) => range.end > range.start)
      .reverse()
      .sort((a, b) => compare(a.start, b.start));
    let reach = 0n;
    for (const { end } of this.ranges) this.reach.push((reach = end > reach ? end : reach));
  }

  find(address: bigint): T | undefined {
    for (let i = this.countUpTo(address) - 1; i >= 0 && this.reach[i] > address; i--) {
      if (this.ranges[i].end > address) return this.ranges[i];
    }
    return undefined;
  }

  /** The first range that starts after `address`. */
  after(address: bigint): T | undefined {
    return this.ranges[this.countUpTo(address)];
  }

  private countUpTo(address: bigint): number {
    const { ranges, lastCount: count } = this;
    const isSame =
      count > 0 && ranges[count - 1].start <= address && (count === ranges.length || ranges[count].start > address);
    return isSame ? count : (this.lastCount = firstIndexWhere(ranges.length, (i) => ranges[i].start > address));
  }
}
