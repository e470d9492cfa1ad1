import { State, type ChunkTable } from '../chunk-table.js';
import type { Words } from '../words.js';
import { SMALL_CACHE_BINS, type ChunkLayout } from './layout.js';

/** A count for each size, and then a list for each. */
const CACHE_SHAPES = [
  { bins: SMALL_CACHE_BINS, countSize: 1, countsChunks: true },
  // From glibc 2.30.
  { bins: SMALL_CACHE_BINS, countSize: 2, countsChunks: true },
  // From 2.42, with bins for ranges of large sizes, and counts of the room that is left.
  { bins: SMALL_CACHE_BINS + 12, countSize: 2, countsChunks: false },
] as const;
type CacheShape = (typeof CACHE_SHAPES)[number];

/** A cache that a thread is known to own may be damaged in so many bins. */
const MAX_DAMAGED_BINS = 4;

export interface CacheBin {
  /** Where the pointer to its first chunk is. */
  readonly head: number;
  /** What its chunks can hold, unless they differ. */
  readonly usableSize?: number;
  readonly count?: number;
}

/** Finds the caches among the chunks in use. Nothing lists them, and the variable that points at each has no symbol. */
export class ThreadCaches {
  constructor(
    private readonly words: Words,
    private readonly layout: ChunkLayout,
    private readonly chunks: ChunkTable,
  ) {}

  /** Marks them as the allocator's, and gives their bins. `owned` are the addresses in the library's thread-local storage. */
  find(owned: ReadonlySet<number>): CacheBin[] {
    const { layout, chunks } = this;
    const sizes = CACHE_SHAPES.map(
      ({ bins, countSize }) => layout.sizeFor(bins * (countSize + layout.word)) - layout.word,
    );
    const found: CacheBin[] = [];
    const [least, most] = [sizes[0], sizes[sizes.length - 1] + layout.minSize];
    for (let index = 0; index < chunks.count; index++) {
      const [start, size] = [chunks.starts[index], chunks.sizes[index]];
      if (size < least || size > most || chunks.states[index] !== State.IN_USE) continue;
      // malloc hands out a little more rather than leave a scrap.
      const shapes = CACHE_SHAPES.filter((_, i) => size >= sizes[i] && size < sizes[i] + 2 * layout.alignment);
      const shape = shapes.find((each) => this.fits(start, each, owned.has(start)));
      if (!shape) continue;
      chunks.states[index] = State.INTERNAL;
      for (let bin = 0; bin < shape.bins; bin++) found.push(this.binOf(start, shape, bin));
    }
    return found;
  }

  private binOf(start: number, { bins, countSize, countsChunks }: CacheShape, bin: number): CacheBin {
    const { words, layout } = this;
    return {
      head: start + bins * countSize + bin * layout.word,
      usableSize: bin < SMALL_CACHE_BINS ? layout.minSize + bin * layout.alignment - layout.word : undefined,
      count: countsChunks ? words.smallAt(start + bin * countSize, countSize) : undefined,
    };
  }

  /** Each list must start with a chunk of its own size, which an array of the program's will not do by chance. */
  private fits(start: number, shape: CacheShape, isOwned: boolean): boolean {
    const { words, chunks } = this;
    let [filled, wrong] = [0, 0];
    for (let bin = 0; bin < shape.bins && wrong <= (isOwned || filled > 1 ? MAX_DAMAGED_BINS : 0); bin++) {
      const { head, usableSize, count } = this.binOf(start, shape, bin);
      const first = words.pointerAt(head);
      if (!first && !count) continue;
      const index = chunks.startingAt(first);
      // Without counts, only the mark in the chunk's second word backs the size up.
      const isCounted = count === undefined ? isOwned || words.at(first + words.size) > 0 : count > 0;
      if (index >= 0 && isCounted && (usableSize === undefined ? isOwned : chunks.sizes[index] === usableSize))
        filled++;
      else wrong++;
    }
    if (isOwned) return wrong <= MAX_DAMAGED_BINS;
    return shape.countsChunks ? filled > wrong * 2 : filled > 0 && !wrong && this.hasRoomCounts(start, shape);
  }

  /** Empty bins all have the same room, and it is not none. */
  private hasRoomCounts(start: number, shape: CacheShape): boolean {
    const { words } = this;
    const empty = Array.from({ length: shape.bins }, (_, bin) => bin).filter(
      (bin) => !words.at(this.binOf(start, shape, bin).head),
    );
    const rooms = new Set(empty.map((bin) => words.smallAt(start + bin * shape.countSize, shape.countSize)));
    return rooms.size === 1 && !rooms.has(0);
  }
}
