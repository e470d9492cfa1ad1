import type { ProcessState } from '../process-state.js';
import type { ChunkTable } from './chunk-table.js';
import type { Span, Words } from './words.js';

/** Something in a heap that the allocator would never have written. */
export interface Damage {
  /** As the allocator returned it. Absent if the damage is to its own state. */
  readonly chunk?: number;
  /** Worded to follow "its", or to stand alone if there is no chunk. */
  readonly problem: string;
}

export interface ArenaTotals {
  readonly address: number;
  readonly systemBytes: number;
  readonly regions: readonly Span[];
}

/** All of a heap's chunks. Counts, references and leaks are worked out from this, whatever the allocator. */
export interface WalkedHeap {
  readonly chunks: ChunkTable;
  /** What a chunk takes beside its size. */
  readonly headerSize: number;
  readonly arenas: readonly ArenaTotals[];
  readonly mappedBytes: number;
  /** The heap and the allocator's own state. A pointer in there keeps nothing alive, unless it is in a live chunk. */
  readonly ownMemory: readonly Span[];
  /** What could not be read. */
  readonly gaps: readonly string[];
  /** What the damage that the walk met does to the counts. */
  readonly doubts: readonly string[];
  /** All damage, which takes a closer look. */
  check(): { readonly damage: readonly Damage[]; readonly caveats: readonly string[] };
}

/** A heap that has been found, at little cost, and not yet walked. */
export interface FoundHeap {
  readonly allocator: string;
  readonly systemBytes: number;
  /** Where its chunks are, as far as that is known before the walk. */
  readonly regions: readonly Span[];
  /** `progress` is given the part that is done. */
  walk(progress: (fraction: number) => void): WalkedHeap;
}

/** Undefined if the process has no heap of this kind. */
export type Allocator = (process: ProcessState, words: Words) => FoundHeap | undefined;
