import { DebuggerError } from '../../util/errors.js';
import { StartIndex } from './start-index.js';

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

/** The chunks of a heap in address order, as columns. A chunk is known by its index. */
export class ChunkTable {
  count = 0;
  /** As the allocator returned them: multiples of 8. */
  starts: Float64Array;
  /** What the program may use of each. */
  sizes: Float64Array;
  states: Uint8Array;
  private index: StartIndex | undefined;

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
    this.index = undefined;
  }

  /** The last chunk that starts at or before the address, or -1. */
  atOrBefore(address: number): number {
    return this.find(address) >> 1;
  }

  /** The chunk that the address points into, or -1. */
  holding(address: number): number {
    if (!(address >= this.starts[0])) return -1;
    const found = this.find(address);
    const index = found >> 1;
    return found & 1 || address < this.starts[index] + this.sizes[index] ? index : -1;
  }

  startingAt(address: number): number {
    const found = this.find(address);
    return found & 1 ? found >> 1 : -1;
  }

  private find(address: number): number {
    return (this.index ??= new StartIndex(this.starts.subarray(0, this.count))).find(address);
  }

  private grow(): void {
    if (this.count >= MAX_CHUNKS) throw new DebuggerError(`The heap has more than ${MAX_CHUNKS} chunks.`);
    const copied = <T extends Float64Array | Uint8Array>(column: T, larger: T): T => (larger.set(column), larger);
    this.starts = copied(this.starts, new Float64Array(this.count * 2));
    this.sizes = copied(this.sizes, new Float64Array(this.count * 2));
    this.states = copied(this.states, new Uint8Array(this.count * 2));
  }
}
