import { findMember } from '../../types/members.js';
import { attempt, DebuggerError, MemoryError, type Warn } from '../../util/errors.js';
import { perKernel } from '../kernel-image.js';
import type { Kernel } from '../kernel.js';
import { guardedObjectAt } from './kfence.js';
import { pagesOf } from './pages.js';
import { listSlabCaches, requireSlub, SlabCache, type SlabExtent } from './slab-caches.js';

const PAGES_PER_READ = 2 ** 12;
/** Damaged zones or page tables can promise far more pages than a dump has. */
const MAX_UNREADABLE_PARTS = 2 ** 16;

/** What the `struct slab` of a slab's first page says. */
export interface Slab {
  readonly pfn: bigint;
  readonly cache: bigint;
  readonly objects: number;
  readonly inUse: number;
  readonly freeList: bigint;
}

/** Reads straight from a buffer, since a large machine has tens of millions of slabs. */
class SlabLayout {
  readonly cacheAt: number;
  readonly freeListAt: number;
  private readonly countersAt: number;

  constructor(kernel: Kernel) {
    // Until Linux 5.17 these were members of struct page.
    const struct = kernel.types.find('slab') ?? kernel.struct('page');
    const bitOffset = (name: string): number =>
      findMember(struct, name)?.reduce((bits, field) => bits + field.bitOffset, 0) ?? NaN;
    [this.cacheAt, this.freeListAt, this.countersAt] = ['slab_cache', 'freelist', 'inuse'].map(
      (name) => bitOffset(name) / 8,
    );
    const fits = Math.max(this.cacheAt + 8, this.freeListAt + 8, this.countersAt + 4) <= pagesOf(kernel).structSize;
    if (!fits || bitOffset('objects') !== this.countersAt * 8 + 16)
      throw new DebuggerError("The layout of this kernel's slabs is not known.");
  }

  inUse(bytes: Buffer, at: number): number {
    return bytes.readUInt16LE(at + this.countersAt);
  }

  objects(bytes: Buffer, at: number): number {
    return bytes.readUInt16LE(at + this.countersAt + 2) & 0x7fff;
  }

  slab(bytes: Buffer, at: number, pfn: bigint): Slab {
    const [cache, freeList] = [bytes.readBigUInt64LE(at + this.cacheAt), bytes.readBigUInt64LE(at + this.freeListAt)];
    return { pfn, cache, freeList, objects: this.objects(bytes, at), inUse: this.inUse(bytes, at) };
  }
}

const layoutOf = perKernel((kernel: Kernel) => new SlabLayout(kernel));

/** Full slabs are on no list, so they are found by going through all pages. Returns whether every one could be read. */
function forEachSlab(kernel: Kernel, visit: (slab: Slab) => void, warn: Warn): boolean {
  const [pages, layout] = [pagesOf(kernel), layoutOf(kernel)];
  const { structSize } = pages;
  const isSlab = pages.slabTest();
  let problem: MemoryError | undefined;
  let unreadable = 0;
  for (const { start, end } of pages.spans()) {
    for (let pfn = start; pfn < end && unreadable < MAX_UNREADABLE_PARTS;) {
      const address = pages.addressOf(pfn);
      let bytes: Buffer;
      try {
        bytes = kernel.memory.readSome(address, Math.min(PAGES_PER_READ, Number(end - pfn)) * structSize);
        if (bytes.length < structSize) bytes = kernel.memory.read(address, structSize);
      } catch (error) {
        if (!(error instanceof MemoryError)) throw error;
        // What is not mapped is a hole in physical memory.
        if (error.reason) problem ??= error;
        const skipped = error.address - address + kernel.memory.holeAt(error.address);
        pfn += (skipped + BigInt(structSize - 1)) / BigInt(structSize);
        if (error.reason) unreadable++;
        continue;
      }
      const count = Math.floor(bytes.length / structSize);
      for (let i = 0; i < count; i++)
        if (isSlab(bytes, i * structSize)) visit(layout.slab(bytes, i * structSize, pfn + BigInt(i)));
      pfn += BigInt(count);
    }
  }
  if (problem) warn(`part of the array of pages cannot be read. ${problem.message}`);
  return !problem;
}

export interface CacheUsage {
  readonly cache: SlabCache;
  readonly slabs: number;
  /** Of its slabs. */
  readonly bytes: number;
  readonly allocated: number;
  readonly free: number;
  /** Those of `free` that CPUs and nodes keep at hand. */
  readonly cached: number;
  readonly isExact: boolean;
  /** Of the allocated objects, if they were asked for. */
  readonly addresses?: readonly bigint[];
}

type Tally = {
  cache: SlabCache;
  slabs: number;
  bytes: number;
  objects: number;
  inUse: number;
  addresses?: bigint[];
  isExact: boolean;
};

function extentOf(kernel: Kernel, cache: SlabCache, { pfn, objects }: Slab): SlabExtent {
  return { first: pagesOf(kernel).directAddressOf(pfn) + cache.padding, objects };
}

function allocatedIn(kernel: Kernel, cache: SlabCache, slab: Slab): bigint[] {
  const extent = extentOf(kernel, cache, slab);
  const [free, cached] = [cache.freeList(slab.freeList, extent), cache.cached()];
  const all = Array.from({ length: slab.objects }, (_, i) => extent.first + BigInt(i * cache.stride));
  return all.filter((object) => !free.has(object) && !cached.has(object));
}

function add(kernel: Kernel, tally: Tally, slab: Slab, warn: Warn): void {
  const guarded = slab.objects <= 1 ? guardedObjectAt(kernel, slab.pfn) : undefined;
  if (guarded) {
    if (!guarded.isAllocated) return;
    tally.objects++;
    tally.inUse++;
    tally.addresses?.push(guarded.start);
    return;
  }
  tally.slabs++;
  tally.bytes += tally.cache.slabBytes(slab.objects);
  tally.objects += slab.objects;
  tally.inUse += Math.min(slab.inUse, slab.objects);
  if (slab.inUse > slab.objects) tally.isExact = false;
  if (!tally.addresses) return;
  const allocated = attempt(() => allocatedIn(kernel, tally.cache, slab), warn);
  if (!allocated) tally.isExact = false;
  for (const address of allocated ?? []) tally.addresses.push(address);
}

function usageOf(
  { cache, slabs, bytes, objects, inUse, addresses, isExact }: Tally,
  isWhole: boolean,
  warn: Warn,
): CacheUsage {
  const cached = attempt(() => cache.cached().size, warn);
  const stated = attempt(() => cache.statedSlabCount);
  const hasAll = stated === undefined ? isWhole : stated === slabs;
  if (!hasAll && isWhole) warn(`${cache.name} has ${stated} slabs by its own count, and ${slabs} were found.`);
  const allocated = Math.max(0, inUse - (cached ?? 0));
  // A CPU that was stopped while it moved objects leaves the lists and the counters in disagreement.
  const agrees = cached !== undefined && cached <= inUse && (addresses?.length ?? allocated) === allocated;
  return {
    cache,
    slabs,
    bytes,
    allocated,
    free: objects - allocated,
    cached: cached ?? 0,
    addresses,
    isExact: isExact && hasAll && agrees,
  };
}

/** Of every cache; or with a name, of those that have it, with the addresses of their objects. */
export function slabUsage(kernel: Kernel, warn: Warn, name?: string): CacheUsage[] {
  const caches = listSlabCaches(kernel, warn).filter((cache) => name === undefined || cache.name === name);
  if (name !== undefined && !caches.length)
    throw new DebuggerError(
      `No slab cache is named "${name}". The kernel may have merged it with another of its size.`,
    );
  const tallies = new Map(
    caches.map((cache): [bigint, Tally] => [
      cache.object.address,
      {
        cache,
        slabs: 0,
        bytes: 0,
        objects: 0,
        inUse: 0,
        addresses: name === undefined ? undefined : [],
        isExact: true,
      },
    ]),
  );
  const visit = (slab: Slab): void => {
    const tally = tallies.get(slab.cache);
    if (tally) add(kernel, tally, slab, warn);
  };
  const isWhole = forEachSlab(kernel, visit, warn);
  return Array.from(tallies.values(), (tally) => usageOf(tally, isWhole, warn));
}

export interface SlabObject {
  readonly cache: SlabCache;
  /** Undefined for the bytes that are left over at the end of a slab. */
  readonly start: bigint | undefined;
  /** Throws if a free list is damaged or missing. */
  state(): 'in use' | 'free' | 'cached';
}

/** The object that a physical address is in. Undefined if its page is no slab's. */
export function slabObjectAt(kernel: Kernel, physical: bigint): SlabObject | undefined {
  const pages = pagesOf(kernel);
  const pfn = pages.headOf(physical >> pages.shift);
  const bytes = pages.at(pfn).value.bytes();
  if (!pages.slabTest()(bytes, 0)) return undefined;
  requireSlub(kernel);
  const slab = layoutOf(kernel).slab(bytes, 0, pfn);
  if (!slab.cache) return undefined;
  const cache = new SlabCache(kernel, kernel.object('kmem_cache', slab.cache));
  const guarded = guardedObjectAt(kernel, pfn);
  if (guarded) return { cache, start: guarded.start, state: () => (guarded.isAllocated ? 'in use' : 'free') };
  const index = Math.floor(Number(physical - (pfn << pages.shift)) / cache.stride);
  const extent = extentOf(kernel, cache, slab);
  const start = extent.first + BigInt(index * cache.stride);
  return {
    cache,
    start: index < slab.objects ? start : undefined,
    state: () =>
      cache.freeList(slab.freeList, extent).has(start) ? 'free' : cache.cached().has(start) ? 'cached' : 'in use',
  };
}
