import { hex } from '../../io/bytes.js';
import type { Kernel } from '../../kernel/kernel.js';
import { slabUsage, type CacheUsage } from '../../kernel/mm/slabs.js';
import type { Task } from '../../kernel/tasks.js';
import { compare } from '../../util/sorted.js';
import type { HeapGroup, HeapInspector, HeapObjects, HeapSummary } from '../heap/types.js';
import { locateInKernel } from './kernel-places.js';

const GROUPS_IN_SUMMARY = 10;

/** The bytes are those of the cache's slabs, since that is what it costs. The largest comes first. */
function groupsOf(usage: readonly CacheUsage[]): HeapGroup[] {
  return usage
    .map(({ cache, allocated, bytes, isExact }) => ({
      name: cache.name,
      count: allocated,
      bytes,
      isPartial: !isExact || undefined,
    }))
    .sort((a, b) => b.bytes - a.bytes || compare(a.name, b.name));
}

function read(kernel: Kernel, name?: string): { usage: CacheUsage[]; problems: string[] } {
  const problems = new Set<string>();
  const usage = slabUsage(kernel, (problem) => problems.add(problem), name);
  return { usage, problems: [...problems] };
}

export function summariseSlabs(kernel: Kernel): HeapSummary {
  const { usage, problems } = read(kernel);
  const total = (part: (each: CacheUsage) => number): number => usage.reduce((sum, each) => sum + part(each), 0);
  const inexact = usage.filter(({ isExact }) => !isExact).length;
  return {
    allocator: 'SLUB',
    systemBytes: total(({ bytes }) => bytes),
    inUseBytes: total(({ allocated, cache }) => allocated * cache.stride),
    inUseCount: total(({ allocated }) => allocated),
    freeBytes: total(({ free, cache }) => free * cache.stride),
    cachedBytes: total(({ cached, cache }) => cached * cache.stride),
    groupedBy: 'cache',
    groups: groupsOf(usage).slice(0, GROUPS_IN_SUMMARY),
    problems: inexact
      ? [...problems, `the totals are not exact, since ${inexact} of ${usage.length} caches are not.`]
      : problems,
  };
}

function objectsOf(kernel: Kernel, name?: string): HeapObjects {
  const { usage, problems } = read(kernel, name);
  const addresses =
    name === undefined ? undefined : usage.flatMap((each) => each.addresses ?? []).map((address) => hex(address));
  return { groupedBy: 'cache', groups: groupsOf(usage), addresses, problems };
}

/** An address in user space is taken to be one of `task`. */
export function inspectKernelHeap(kernel: Kernel, task: Task | undefined): HeapInspector {
  return {
    summary: () => summariseSlabs(kernel),
    objects: (name) => objectsOf(kernel, name),
    locate: (address) => locateInKernel(kernel, task, address),
  };
}
