// Public, and described by docs/report.schema.json. Addresses are hexadecimal strings, and what is unknown is absent.

/** Allocations of one size, one C++ class or one slab cache. */
export type HeapGroup = {
  readonly name: string;
  readonly count: number;
  readonly bytes: number;
  /** Set if some could not be read, so that the count is not exact. */
  readonly isPartial?: boolean;
};

export type HeapArena = {
  readonly address: string;
  readonly systemBytes: number;
  readonly inUseBytes: number;
  readonly freeBytes: number;
};

export type HeapSummary = {
  /** Such as `glibc malloc` or `SLUB`. */
  readonly allocator: string;
  /** What the allocator took from the system, apart from `mappedBytes`. */
  readonly systemBytes: number;
  readonly inUseBytes?: number;
  readonly inUseCount?: number;
  readonly freeBytes?: number;
  /** The part of `freeBytes` that is in the caches of threads or CPUs. */
  readonly cachedBytes?: number;
  /** In allocations that have a mapping each. */
  readonly mappedBytes?: number;
  readonly mappedCount?: number;
  readonly arenas?: readonly HeapArena[];
  readonly groupedBy: 'size' | 'cache';
  /** The first few of what is in use. */
  readonly groups: readonly HeapGroup[];
  /** What could not be read, and so is not counted. */
  readonly problems: readonly string[];
};

export type HeapObjects = {
  readonly groupedBy: 'class' | 'cache';
  readonly groups: readonly HeapGroup[];
  /** Set if one class or cache was asked for. */
  readonly addresses?: readonly string[];
  readonly problems: readonly string[];
};

/** What an address is part of. */
export type HeapPlace = {
  readonly address: string;
  /** A noun, such as `chunk`, `mapped chunk`, `slab object` or `page`. Absent if it is part of nothing. */
  readonly kind?: string;
  readonly state?: 'in use' | 'free';
  /** As the allocator returned it. */
  readonly start?: string;
  readonly size?: number;
  /** From `start`. It is negative in a header. */
  readonly offset?: number;
  /** The C++ class, the slab cache or the module. */
  readonly name?: string;
  readonly physicalAddress?: string;
  /** For people: what else is known, such as the free list that it is on. */
  readonly note?: string;
};

/** What `info heap` asks of a process and of a kernel alike. */
export type HeapInspector = {
  summary(): HeapSummary;
  /** All groups, or with a name that one and its addresses. */
  objects(name?: string): HeapObjects;
  locate(address: bigint): HeapPlace;
};
