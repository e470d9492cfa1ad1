import type { Kernel } from '../../kernel/kernel.js';
import { readMeminfo, residentKilobytes } from '../../kernel/mm/meminfo.js';
import { listTasks } from '../../kernel/tasks.js';
import type { Frame } from '../../unwind/frame.js';
import { attempt } from '../../util/errors.js';
import type { HeapSummary } from '../heap/types.js';
import type { Diagnosis } from '../report/process-cause.js';
import { framesFrom, plainNameOf } from '../report/runtime-frames.js';
import type { MemoryUse, MemoryUser } from '../report/types.js';
import { summariseSlabs } from './kernel-heap.js';

export const OUT_OF_MEMORY = /^(Out of memory|System is deadlocked on memory)/;
const LARGEST_TASKS = 10;
const MAX_ALLOCATOR_DEPTH = 64;
/** With less than this share of the memory, the largest user explains nothing. */
const MIN_SHARE = 1 / 5;
const ALLOCATOR =
  /^_*(alloc_(frozen_)?pages|folio_alloc|vma_alloc_folio|get_free_pages|kmem_cache_alloc|slab_alloc|k[mzv]+alloc|v[mz]alloc|out_of_memory)/;
/** The lines of /proc/meminfo that do not overlap, and whose users they are. */
const POOLS = {
  AnonPages: 'anonymous memory',
  Shmem: 'tmpfs and shared memory',
  Slab: 'slabs',
  Hugetlb: 'huge pages',
  VmallocUsed: 'vmalloc',
  PageTables: 'page tables',
};

/** One entry for each address space, which the threads of a process share. */
function largestTasks(kernel: Kernel): MemoryUser[] {
  const users = new Map<bigint, MemoryUser>();
  for (const task of listTasks(kernel)) {
    attempt(() => {
      const { mm } = task;
      if (mm && !users.has(mm.address))
        users.set(mm.address, { pid: task.tgid, name: task.name, rssKilobytes: residentKilobytes(kernel, mm) });
    });
  }
  return [...users.values()].sort((a, b) => b.rssKilobytes - a.rssKilobytes).slice(0, LARGEST_TASKS);
}

interface Holder {
  /** The same in each dump of one leak. */
  readonly name: string;
  readonly text: string;
  readonly kilobytes: number;
}

/** A task or a cache if one stands out, and else a kind of memory. */
function mainHolder({ kilobytes, largestTasks: tasks }: MemoryUse, heap: HeapSummary | undefined): Holder | undefined {
  const single = [
    ...tasks.map(({ pid, name, rssKilobytes }) => ({
      name: `task ${name}`,
      text: `task ${pid} (${name})`,
      kilobytes: rssKilobytes,
    })),
    ...(heap?.groups ?? []).map(({ name, count, bytes }) => ({
      name: `cache ${name}`,
      text: `the slab cache ${name}, with ${count} objects,`,
      kilobytes: bytes / 1024,
    })),
  ];
  const pools = Object.entries(POOLS).map(([line, name]) => ({ name, text: name, kilobytes: kilobytes[line] ?? 0 }));
  const largest = (holders: Holder[]): Holder | undefined =>
    holders
      .sort((a, b) => b.kilobytes - a.kilobytes)
      .find((holder) => holder.kilobytes >= kilobytes.MemTotal * MIN_SHARE);
  const [one, pool] = [largest(single), largest(pools)];
  return one && one.kilobytes * 2 >= (pool?.kilobytes ?? 0) ? one : pool;
}

/** The allocation that failed is seldom the one at fault, so the signature names what holds the memory. */
export function diagnoseOutOfMemory(kernel: Kernel, panicking: Frame | undefined, message: string): Diagnosis {
  const memory = { ...readMeminfo(kernel), largestTasks: attempt(() => largestTasks(kernel)) ?? [] };
  const heap = attempt(
    () => summariseSlabs(kernel),
    (problem) => kernel.warn(`the slabs cannot be read. ${problem}`),
  );
  const { MemTotal: total, MemFree: free } = memory.kilobytes as Partial<Record<string, number>>;
  const holder = mainHolder(memory, heap);
  const facts = [
    total !== undefined && free !== undefined && `${free} of ${total} kB were free`,
    holder && `${holder.text} took ${holder.kilobytes} kB`,
  ].filter(Boolean);
  const summary = `Out of memory${facts.length ? `: ${facts.join(', and ')}` : ''}.`;
  const frames = framesFrom(panicking, MAX_ALLOCATOR_DEPTH);
  const frame = frames.findLast((each) => ALLOCATOR.test(plainNameOf(each) ?? ''))?.caller ?? panicking;
  return {
    cause: { kind: 'out-of-memory', summary, message },
    frame,
    memory,
    heap,
    detail: holder?.name,
    waiting: holder && [],
  };
}
