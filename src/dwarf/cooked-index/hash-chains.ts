import { NONE } from './columns.js';

/** Searching a column takes a small part of the time that chaining it does, and most sessions ask for a few names. */
const SEARCHES_BEFORE_CHAINING = 24;

/** Finds the rows of a column that hold a given hash. */
export class HashChains {
  private searches = 0;
  private chains: { readonly firsts: Int32Array; readonly nexts: Int32Array } | undefined;

  constructor(private readonly hashes: Int32Array) {}

  /** In rising order. */
  rowsWith(hash: number): number[] {
    const { hashes } = this;
    const rows: number[] = [];
    if (++this.searches <= SEARCHES_BEFORE_CHAINING) {
      for (let row = hashes.indexOf(hash); row >= 0; row = hashes.indexOf(hash, row + 1)) rows.push(row);
      return rows;
    }
    const { firsts, nexts } = (this.chains ??= this.chain());
    for (let row = firsts[bucketOf(hash, firsts)]; row !== NONE; row = nexts[row])
      if (hashes[row] === hash) rows.push(row);
    return rows;
  }

  private chain(): { firsts: Int32Array; nexts: Int32Array } {
    const { hashes } = this;
    const firsts = new Int32Array(2 ** Math.ceil(Math.log2(hashes.length + 1))).fill(NONE);
    const nexts = new Int32Array(hashes.length);
    for (let row = hashes.length - 1; row >= 0; row--) {
      const bucket = bucketOf(hashes[row], firsts);
      nexts[row] = firsts[bucket];
      firsts[bucket] = row;
    }
    return { firsts, nexts };
  }
}

function bucketOf(hash: number, buckets: Int32Array): number {
  return (hash ^ (hash >>> 16)) & (buckets.length - 1);
}
