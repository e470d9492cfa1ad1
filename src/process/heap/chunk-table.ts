import { DebuggerError } from '../../util/errors.js';

export const State = {
  IN_USE: 0,
  /** In use, with a mapping of its own. */
  MAPPED: 1,
  /** In use by the allocator itself. */
  INTERNAL: 2,
  /** It has an overwritten header, so it stands for everything up to the next sound one. */
  DAMAGED: 3,
  FREE: 4,
  /** Free, and set aside for one thread. */
  CACHED: 5,
  /** Free, and not yet merged with its neighbours. */
  UNMERGED: 6,
  /** Free, at the end of a heap, from where new chunks are cut. */
  SPARE: 7,
} as const;
export type State = (typeof State)[keyof typeof State];

export function isLive(state: number): boolean {
  return state <= State.MAPPED;
}

export function isFree(state: number): boolean {
  return state >= State.FREE;
}

/** Pages that are never written cost nothing, and copying does. */
const MAX_FIRST_CAPACITY = 2 ** 24;
const MAX_CHUNKS = 2 ** 29;
/** One entry of the coarse index stands for this many chunks, so that most steps of a search stay in the cache. */
const STRIDE_BITS = 5;

/** The chunks of a heap in address order, as columns. A chunk is known by its index. */
export class ChunkTable {
  count = 0;
  /** As the allocator returned them. */
  starts: Float64Array;
  /** What the program may use of each. */
  sizes: Float64Array;
  states: Uint8Array;
  private coarse: Float64Array | undefined;

  constructor(expected: number) {
    const capacity = Math.max(16, Math.min(Math.ceil(expected), MAX_FIRST_CAPACITY));
    this.starts = new Float64Array(capacity);
    this.sizes = new Float64Array(capacity);
    this.states = new Uint8Array(capacity);
  }

  add(start: number, size: number, state: State): void {
    if (this.count === this.starts.length) this.grow();
    this.starts[this.count] = start;
    this.sizes[this.count] = size;
    this.states[this.count++] = state;
    this.coarse = undefined;
  }

  /** The last chunk that starts at or before the address, or -1. */
  atOrBefore(address: number): number {
    const coarse = (this.coarse ??= this.coarseIndex());
    const block = lastAtOrBefore(coarse, 0, coarse.length, address);
    if (block < 0) return -1;
    const first = block << STRIDE_BITS;
    return lastAtOrBefore(this.starts, first, Math.min(this.count, first + (1 << STRIDE_BITS)), address);
  }

  /** The chunk that the address points into, or -1. */
  holding(address: number): number {
    if (!(address >= this.starts[0]) || !this.count) return -1;
    const index = this.atOrBefore(address);
    return address < this.starts[index] + this.sizes[index] ? index : -1;
  }

  startingAt(address: number): number {
    const index = this.atOrBefore(address);
    return index >= 0 && this.starts[index] === address ? index : -1;
  }

  private coarseIndex(): Float64Array {
    const length = Math.ceil(this.count / (1 << STRIDE_BITS));
    return new Float64Array(length).map((_, block) => this.starts[block << STRIDE_BITS]);
  }

  private grow(): void {
    if (this.count >= MAX_CHUNKS) throw new DebuggerError(`The heap has more than ${MAX_CHUNKS} chunks.`);
    const copied = <T extends Float64Array | Uint8Array>(column: T, larger: T): T => (larger.set(column), larger);
    this.starts = copied(this.starts, new Float64Array(this.count * 2));
    this.sizes = copied(this.sizes, new Float64Array(this.count * 2));
    this.states = copied(this.states, new Uint8Array(this.count * 2));
  }
}

/** Without a callback, since it runs for every word of a heap. */
function lastAtOrBefore(sorted: Float64Array, first: number, end: number, value: number): number {
  let [low, high] = [first, end];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] > value) high = middle;
    else low = middle + 1;
  }
  return low - 1;
}
