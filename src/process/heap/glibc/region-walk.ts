import { hex } from '../../../io/bytes.js';
import type { Damage } from '../allocator.js';
import { State, type ChunkTable } from '../chunk-table.js';
import { MISSING, type Span, type Words } from '../words.js';
import { FLAG, FLAG_VALUES, type ChunkLayout } from './layout.js';
import { sizeAt, type Region } from './regions.js';

/** What the walks of all regions add to. */
export interface WalkResults {
  readonly chunks: ChunkTable;
  readonly damage: Damage[];
  /** Parts of regions that the core lacks. */
  readonly missing: Span[];
  /** Parts of regions that the program took for itself with sbrk. */
  readonly foreign: Span[];
  /** Is told each address that the walk reaches, now and then. */
  reached(address: number): void;
}

/** So many sound headers in a row are taken as the place where the heap goes on. */
const HEADERS_TO_RESUME = 8;
const CHUNKS_BETWEEN_REPORTS = 2 ** 16;

/** A word in full, which a double cannot hold. */
export function wordText(words: Words, address: number): string {
  const halves = words.size === 8 ? [0, 4] : [0];
  const parts = halves.map((offset) => BigInt(words.smallAt(address + offset, 4)));
  const [low, high = 0n] = words.isLittleEndian ? parts : parts.toReversed();
  return hex((high << 32n) | low);
}

/** Reads the chunks of one region by their sizes. Whether a chunk is free is told by the header after it. */
export class RegionWalk {
  private readonly isMain: boolean;
  /** Where the last chunk starts, if this is the region that the arena cuts new chunks from. */
  private readonly top: number | undefined;

  constructor(
    private readonly words: Words,
    private readonly layout: ChunkLayout,
    private readonly region: Region,
    private readonly results: WalkResults,
  ) {
    const { arena, firstChunk, end } = region;
    this.isMain = arena?.isMain ?? true;
    this.top =
      arena && arena.top >= firstChunk && arena.top < end && layout.firstChunk(arena.top) === arena.top
        ? arena.top
        : undefined;
  }

  run(): void {
    const { end } = this.region;
    for (let chunk = this.region.firstChunk; chunk + this.layout.header <= end;)
      chunk = this.after(this.runOfChunks(chunk));
  }

  /** Adds ordinary chunks, and returns the first that is not one. */
  private runOfChunks(first: number): number {
    const { words, layout, results } = this;
    const { chunks } = results;
    let chunk = first;
    for (let size = this.soundSize(chunk); size;) {
      const next = chunk + size;
      const nextSize = this.soundSize(next);
      // Without the next header, nothing tells whether this chunk is free.
      if (!nextSize && sizeAt(words, next) === MISSING) break;
      const saysFree = !(words.at(next + layout.word) & FLAG.PREVIOUS_IN_USE);
      const isFree = nextSize || this.isEnding(next) ? saysFree && this.confirmFree(chunk, size) : this.isLinked(chunk);
      chunks.add(chunk + layout.header, size - layout.word, isFree ? State.FREE : State.IN_USE);
      if (chunks.count % CHUNKS_BETWEEN_REPORTS === 0) results.reached(next);
      chunk = next;
      size = nextSize;
    }
    return chunk;
  }

  /** The size of an ordinary chunk with a sound header, or else 0. */
  private soundSize(chunk: number): number {
    const { layout, top } = this;
    const field = this.words.at(chunk + layout.word);
    const flags = field & (FLAG_VALUES - 1);
    const size = field - flags;
    if (field === MISSING || flags & FLAG.MAPPED || (this.isMain && flags & FLAG.OTHER_ARENA) || !layout.isSize(size))
      return 0;
    if (top !== undefined) return chunk + size <= top ? size : 0;
    return chunk + size + layout.header <= this.region.end && !this.isLastOfOldHeap(chunk, size) ? size : 0;
  }

  /** A heap that has been outgrown ends with a chunk that is never handed out, and a header of size 0. */
  private isLastOfOldHeap(chunk: number, size: number): boolean {
    const next = chunk + size;
    return (
      !this.isMain &&
      next + 2 * this.layout.alignment > this.region.end &&
      next < this.region.end &&
      sizeAt(this.words, next) === 0
    );
  }

  /** Two bare headers close off the main arena's memory where it cannot go on. */
  private isFence(chunk: number): boolean {
    const { words, layout } = this;
    const size = sizeAt(words, chunk);
    if (this.isMain) return size === layout.header && sizeAt(words, chunk + size) === size;
    return this.top === undefined && size >= layout.header && this.isLastOfOldHeap(chunk, size);
  }

  private isTop(chunk: number): boolean {
    const left = this.region.end - chunk - sizeAt(this.words, chunk);
    const canBeTop = this.region.arena ? chunk === this.top : true;
    return canBeTop && left >= 0 && left < this.layout.alignment;
  }

  private isEnding(chunk: number): boolean {
    return this.isTop(chunk) || this.isFence(chunk);
  }

  /** Whether both neighbours on a free list point back at it. */
  private isLinked(chunk: number): boolean {
    const { words } = this;
    const [forward, back] = [2 * words.size, 3 * words.size];
    return words.at(words.at(chunk + forward) + back) === chunk && words.at(words.at(chunk + back) + forward) === chunk;
  }

  /** A free chunk has its size repeated at its end. */
  private confirmFree(chunk: number, size: number): boolean {
    const { words, layout } = this;
    const next = chunk + size;
    if (words.at(next) === size) return true;
    const isLinked = this.isLinked(chunk);
    const problem = isLinked
      ? `header gives the size of the free chunk before it as ${wordText(words, next)}, which is ${hex(size)}`
      : `size field, ${wordText(words, next + layout.word)}, marks the chunk before it as free, which it is not`;
    this.results.damage.push({ chunk: next + layout.header, problem });
    return isLinked;
  }

  /** Deals with what is no ordinary chunk, and returns where those go on. */
  private after(chunk: number): number {
    const { words, layout, results, region } = this;
    const start = chunk + layout.header;
    const addUpTo = (end: number, state: State): void => results.chunks.add(start, end - chunk - layout.word, state);
    if (this.isTop(chunk)) {
      addUpTo(chunk + sizeAt(words, chunk), State.SPARE);
      return region.end;
    }
    const isFence = this.isFence(chunk);
    if (isFence && this.top === undefined) return region.end;
    const size = this.soundSize(chunk);
    const resumed = this.resumeAfter(size ? chunk + size - layout.minSize : chunk);
    if (isFence) results.foreign.push({ start, end: resumed });
    else if (size || sizeAt(words, chunk) === MISSING) results.missing.push({ start: chunk, end: resumed });
    else {
      const field = wordText(words, chunk + layout.word);
      const problem =
        chunk === this.top
          ? `size field is ${field}, but it is the top chunk, which has ${hex(region.end - chunk)} bytes`
          : `size field is ${field}, which no chunk there can have`;
      // The header may have been found wanting already, for what it says of the chunk before it.
      if (results.damage.at(-1)?.chunk !== start) results.damage.push({ chunk: start, problem });
      addUpTo(resumed, State.DAMAGED);
    }
    return resumed;
  }

  private resumeAfter(broken: number): number {
    const { words, layout, region, top } = this;
    const limit = top !== undefined && top > broken ? top : region.end;
    for (let chunk = broken + layout.minSize; chunk < limit; chunk += layout.alignment) {
      if (words.at(chunk + layout.word) === MISSING) {
        const dumped = words.nextDumped(chunk + layout.word);
        if (dumped >= limit) break;
        chunk = layout.firstChunk(dumped);
      }
      if (this.startsChain(chunk)) return chunk;
    }
    return limit;
  }

  private startsChain(first: number): boolean {
    const { words } = this;
    let chunk = first;
    for (let count = 0; count < HEADERS_TO_RESUME; count++) {
      const size = this.soundSize(chunk);
      if (!size) return count > 0 && (chunk === this.top || this.isEnding(chunk));
      chunk += size;
      if (!(words.at(chunk + words.size) & FLAG.PREVIOUS_IN_USE) && words.at(chunk) !== size) return false;
    }
    return true;
  }
}
