import { firstIndexWhere } from '../../util/sorted.js';

const GRANULE = 8;
const BLOCK = 32 * GRANULE;
/** A larger step between two starts begins a new run, so that the index is never large beside its entries. */
const MAX_STEP = 2048;

function countBits(bits: number): number {
  const pairs = bits - ((bits >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/**
 * Finds an address among sorted, aligned ones in constant time. A binary search of ten million misses the processor's
 * cache at most steps. This keeps a bit for each place where one could start, and a count of those before every 32.
 */
export class StartIndex {
  private readonly runStarts: number[] = [];
  /** With one more for the end. */
  private readonly firstBlocks: number[] = [0];
  /** Pairs of a count and the bits. */
  private readonly blocks: Int32Array;

  constructor(starts: Float64Array) {
    const { runStarts, firstBlocks } = this;
    for (let i = 0; i < starts.length; i++) {
      if (i === 0 || starts[i] - starts[i - 1] > MAX_STEP) runStarts.push(starts[i]);
      const run = runStarts.length - 1;
      firstBlocks[run + 1] = firstBlocks[run] + Math.floor((starts[i] - runStarts[run]) / BLOCK) + 1;
    }
    const blocks = (this.blocks = new Int32Array(2 * firstBlocks[runStarts.length]));
    for (let [i, run, counted] = [0, 0, 0]; i < starts.length; i++) {
      if (starts[i] === runStarts[run + 1]) run++;
      const offset = starts[i] - runStarts[run];
      const block = firstBlocks[run] + Math.floor(offset / BLOCK);
      for (; counted <= block; counted++) blocks[2 * counted] = i;
      blocks[2 * block + 1] |= 1 << ((offset % BLOCK) / GRANULE);
    }
  }

  /** Twice the index of the last start at or before the address, plus one if that is the address itself. Else negative. */
  find(address: number): number {
    const { runStarts, firstBlocks, blocks } = this;
    const run = firstIndexWhere(runStarts.length, (i) => runStarts[i] > address) - 1;
    if (run < 0) return -2;
    const offset = address - runStarts[run];
    const wanted = firstBlocks[run] + Math.floor(offset / BLOCK);
    const block = Math.min(wanted, firstBlocks[run + 1] - 1);
    const within = block < wanted ? BLOCK - 1 : offset % BLOCK;
    const bitsUpToIt = blocks[2 * block + 1] << (31 - (within >> 3));
    const isStart = bitsUpToIt < 0 && within % GRANULE === 0;
    return 2 * (blocks[2 * block] + countBits(bitsUpToIt) - 1) + Number(isStart);
  }
}
