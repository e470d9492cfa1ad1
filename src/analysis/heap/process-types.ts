import type { HeapGroup, HeapPlace } from './types.js';

// Public. Addresses are hexadecimal strings, and what is unknown is absent.

/** A word that holds a pointer. */
export type HeapReference = {
  readonly from: 'global' | 'stack' | 'register' | 'thread-local' | 'mapping' | 'chunk';
  /** Of the word. A register has none. */
  readonly address?: string;
  /** For people: such as `cache+16`, `the stack of thread 2, in main`, or `chunk 0x5590+8 (shop::Cart)`. */
  readonly name: string;
  readonly value: string;
};

export type HeapReferences = {
  readonly target: HeapPlace;
  /** Of those that point anywhere into its chunk. Free chunks and the unused parts of stacks are not searched. */
  readonly count: number;
  /** The first thousand, those outside the heap first. */
  readonly references: readonly HeapReference[];
  /** A shortest one, from outside the heap. Absent if nothing reaches it. The middle of a very long one is left out. */
  readonly path?: readonly HeapReference[];
  readonly pathLength?: number;
  readonly problems: readonly string[];
};

export type LeakGroup = HeapGroup & {
  /** How many of them another leaked chunk points at. */
  readonly indirect: number;
  /** One that nothing points at, if there is one. */
  readonly example: string;
};

export type HeapLeaks = {
  readonly count: number;
  readonly bytes: number;
  /** By C++ class, or else by size. The most bytes first. */
  readonly groups: readonly LeakGroup[];
  readonly problems: readonly string[];
};

export type HeapDamage = {
  /** For people. */
  readonly problem: string;
  /** Absent if the damage is to the allocator's own state. */
  readonly chunk?: HeapPlace;
  /** The chunk before it in memory, from which an overflow would have come. */
  readonly previous?: HeapPlace;
};

export type HeapCheck = {
  readonly chunkCount: number;
  readonly damageCount: number;
  /** The first thousand, in address order. */
  readonly damage: readonly HeapDamage[];
  readonly problems: readonly string[];
};
