import { alignUp } from '../../../io/bytes.js';

/** The low bits of a chunk's size field. */
export const FLAG = { PREVIOUS_IN_USE: 1, MAPPED: 2, OTHER_ARENA: 4 } as const;
export const FLAG_VALUES = 8;
/** Numbered from 1. The last is never used, so it always links to itself. */
export const BIN_COUNT = 127;
/** In a thread's cache, each for chunks of one size. */
export const SMALL_CACHE_BINS = 64;
const BINMAP_SIZE = 16;

/**
 * A chunk starts with two words: the size of the one before it, if that is free, and its own size and flags. The
 * program gets what follows, and with it the next chunk's first word.
 */
export class ChunkLayout {
  readonly header: number;
  readonly minSize: number;

  constructor(
    readonly word: number,
    readonly alignment: number,
  ) {
    this.header = 2 * word;
    this.minSize = alignUp(4 * word, alignment);
  }

  /** The first place from `address` on where a chunk can start. */
  firstChunk(address: number): number {
    return alignUp(address + this.header, this.alignment) - this.header;
  }

  sizeFor(request: number): number {
    return Math.max(this.minSize, alignUp(request + this.word, this.alignment));
  }

  isSize(size: number): boolean {
    return size >= this.minSize && size % this.alignment === 0;
  }
}

/** Offsets in an arena. What comes before `top` has changed between versions; the rest has not. */
export class ArenaLayout {
  readonly bins: number;
  readonly lastBin: number;
  readonly next: number;
  readonly systemBytes: number;
  readonly size: number;
  readonly fastBins: number;

  constructor(
    word: number,
    readonly top: number,
    readonly fastBinCount: number,
  ) {
    this.fastBins = top - fastBinCount * word;
    this.bins = top + 2 * word;
    this.lastBin = this.bins + (BIN_COUNT - 1) * 2 * word;
    this.next = this.lastBin + 2 * word + BINMAP_SIZE;
    this.systemBytes = this.next + 3 * word;
    this.size = this.systemBytes + 2 * word;
  }
}

/** Two ints, or from glibc 2.27 three, and the fast bins, which 2.43 removed. Wider alignment needs one more of them. */
export function arenaLayouts(word: number): ArenaLayout[] {
  const withFastBins = (ints: number, count: number): ArenaLayout =>
    new ArenaLayout(word, alignUp(ints * 4, word) + count * word, count);
  return [withFastBins(3, 10), ...(word === 4 ? [withFastBins(3, 11)] : []), withFastBins(2, 0), withFastBins(2, 10)];
}
