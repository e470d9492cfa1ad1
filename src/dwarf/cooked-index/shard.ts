import type { Dialect } from '../dialects.js';

/** An entry as the scanner leaves it. Entries are numbered within their shard. */
export const enum Row {
  /** What makes it the same as an entry of another unit; both 0 if nothing can. */
  FingerprintLow,
  FingerprintHigh,
  /** The fingerprint of its qualified name, which those of its members start from. */
  PathLow,
  PathHigh,
  Name,
  LinkageName,
  Tag,
  Flags,
  Position,
  Parent,
  Length,
}

/** From this position in a unit on, DIEs are in the scope of this entry. */
export const enum ScopeChange {
  Position,
  Entry,
  Length,
}

/** An attribute that points at a DIE or a unit. A type's signature takes both words. */
export interface Reference {
  readonly form: number;
  readonly low: number;
  readonly high: number;
}

/** An entry whose origin had not been scanned yet. */
export const enum Deferred {
  Entry,
  Form,
  Low,
  High,
  Length,
}

/** What an origin in another unit says. */
export const enum Origin {
  /** Where the last origin in that unit is. */
  Declaration,
  Flags,
  Name,
  LinkageName,
  /** The reference with which the chain goes on; its form is 0 if there is none. */
  NextForm,
  NextLow,
  NextHigh,
  Length,
}

/** The start and the end of a unit's part of a list. */
export type Span = readonly [start: number, end: number];

export interface UnitResult {
  readonly number: number;
  readonly rows: Span;
  readonly scopes: Span;
  readonly deferred: Span;
  readonly imports: readonly Reference[];
  /** Undefined if the unit states none. */
  readonly language: Dialect | undefined;
  /** Whether the DIEs are in a split unit. */
  readonly isSkeleton: boolean;
  /** Why a damaged unit has no entries. */
  readonly problem?: string;
}

/** What one thread found in the units that it took, in the order of their numbers. */
export interface Shard {
  readonly units: readonly UnitResult[];
  readonly rows: Int32Array<ArrayBuffer>;
  readonly scopes: Int32Array<ArrayBuffer>;
  readonly deferred: Int32Array<ArrayBuffer>;
  readonly pool: Uint8Array<ArrayBuffer>;
}
