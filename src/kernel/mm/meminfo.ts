import { attempt, DebuggerError } from '../../util/errors.js';
import { lazy } from '../../util/lazy.js';
import type { KernelObject } from '../kernel-object.js';
import type { Kernel } from '../kernel.js';
import type { MemoryInfo } from '../plain-data.js';
import { walkList } from '../walks.js';
import { memoryNodes, zonesOf } from './pages.js';

const MAX_SWAP_FILES = 32;
const MAX_HUGE_SIZES = 16;
const LOW_WATERMARK = 1;
/** MM_FILEPAGES, MM_ANONPAGES and MM_SHMEMPAGES. The one between is for swap. */
const RESIDENT_COUNTERS: readonly number[] = [0, 1, 3];

/** A `struct percpu_counter`, with what the CPUs have not yet added to it. */
function exactCount(kernel: Kernel, counter: KernelObject): bigint {
  const { cpus, memory } = kernel;
  const shares = counter.has('counters') ? counter.bigint('counters') : 0n;
  const pending = shares ? cpus.possible.map((cpu) => memory.signed(cpus.perCpu(shares, cpu), 4)) : [];
  return pending.reduce((sum, share) => sum + share, counter.bigint('count'));
}

/** VmRSS. Until Linux 6.2 each thread also kept a few pages to itself, which /proc leaves out as well. */
export function residentKilobytes(kernel: Kernel, mm: KernelObject): number {
  const counters = mm.get('rss_stat');
  const pages = RESIDENT_COUNTERS.map((index) =>
    counters.length ? exactCount(kernel, counters.at(index)) : counters.get('count').at(index).bigint(),
  );
  return (pages.reduce((sum, count) => sum + Math.max(0, Number(count)), 0) * kernel.pageSize) / 1024;
}

/** The counters behind /proc/meminfo, in pages. Like that file, they leave out the few that each CPU has yet to add. */
class Counters {
  constructor(private readonly kernel: Kernel) {}

  variable(name: string): number {
    return Number(BigInt.asIntN(64, this.kernel.word(name)));
  }

  /** Counters have moved from zones to nodes, and some have been renamed. */
  stat(...names: string[]): number {
    const { kernel } = this;
    for (const name of names) {
      for (const level of ['node', 'zone']) {
        const index = kernel.enumerator(`${level}_stat_item`, name);
        if (index !== undefined)
          return Math.max(0, Number(kernel.memory.signed(kernel.symbol(`vm_${level}_stat`) + BigInt(index * 8), 8)));
      }
    }
    throw new DebuggerError(`This kernel has no counter ${names[0]}.`);
  }

  slab(kind: string): number {
    return this.stat(`NR_SLAB_${kind}_B`, `NR_SLAB_${kind}`);
  }

  readonly buffers = lazy((): number => {
    const { kernel } = this;
    if (kernel.findSymbol('nr_blockdev_pages') === undefined) return 0;
    const head = kernel.object('super_block', kernel.word('blockdev_superblock')).get('s_inodes').address;
    const inodes = Array.from(walkList(kernel.memory, head, kernel.warn), (node) =>
      kernel.container('inode', 'i_sb_list', node),
    );
    return inodes.reduce((sum, inode) => sum + inode.number('i_mapping.nrpages'), 0);
  });

  swapCached(): number {
    const { kernel } = this;
    if (kernel.enumerator('node_stat_item', 'NR_SWAPCACHE') !== undefined) return this.stat('NR_SWAPCACHE');
    if (!this.swap('total_swap_pages')) return 0;
    const [spaces, counts] = ['swapper_spaces', 'nr_swapper_spaces'].map((name) => kernel.symbol(name));
    let pages = 0;
    for (let file = 0; file < MAX_SWAP_FILES; file++) {
      const first = kernel.memory.pointer(spaces + BigInt(file * 8));
      const count = first ? kernel.memory.unsigned(counts + BigInt(file * 4), 4) : 0n;
      for (let i = 0n; i < count; i++)
        pages += kernel.object('address_space', first + i * BigInt(kernel.sizeOf('address_space'))).number('nrpages');
    }
    return pages;
  }

  /** A kernel that cannot swap has no such variables. */
  swap(name: string): number {
    return this.kernel.findSymbol('si_swapinfo') === undefined ? 0 : this.variable(name);
  }

  /** As si_mem_available() estimates it. */
  available(): number {
    const low = zonesOf(this.kernel).reduce(
      (sum, zone) => sum + zone.get('_watermark').at(LOW_WATERMARK).number() + zone.number('watermark_boost'),
      0,
    );
    const reserved = memoryNodes(this.kernel).reduce((sum, node) => sum + node.number('totalreserve_pages'), 0);
    const reclaimable = (pages: number): number => pages - Math.min(Math.floor(pages / 2), low);
    const files = this.stat('NR_ACTIVE_FILE') + this.stat('NR_INACTIVE_FILE');
    const kernelCaches = this.slab('RECLAIMABLE') + this.stat('NR_KERNEL_MISC_RECLAIMABLE');
    return Math.max(0, this.stat('NR_FREE_PAGES') - reserved + reclaimable(files) + reclaimable(kernelCaches));
  }

  committed(): number {
    return Math.max(
      0,
      Number(exactCount(this.kernel, this.kernel.object('percpu_counter', this.kernel.symbol('vm_committed_as')))),
    );
  }

  vmalloc(): number {
    return this.kernel.enumerator('node_stat_item', 'NR_VMALLOC') !== undefined
      ? this.stat('NR_VMALLOC')
      : this.variable('nr_vmalloc_pages');
  }

  /** Of all sizes. */
  hugetlb(): number {
    const { kernel } = this;
    if (kernel.findSymbol('hugetlb_total_pages') === undefined) return 0;
    const count = Math.min(Number(kernel.memory.unsigned(kernel.symbol('hugetlb_max_hstate'), 4)), MAX_HUGE_SIZES);
    const sizes = Array.from({ length: count }, (_, i) =>
      kernel.object('hstate', kernel.symbol('hstates') + BigInt(i * kernel.sizeOf('hstate'))),
    );
    return sizes.reduce((sum, size) => sum + size.number('nr_huge_pages') * 2 ** size.number('order'), 0);
  }
}

/** In the order of /proc/meminfo, and in pages. */
function linesOf(counters: Counters, kilobytesPerPage: number): Record<string, () => number> {
  const stat =
    (...names: string[]) =>
    (): number =>
      names.reduce((sum, name) => sum + counters.stat(name), 0);
  return {
    MemTotal: () => counters.variable('_totalram_pages'),
    MemFree: stat('NR_FREE_PAGES'),
    MemAvailable: () => counters.available(),
    Buffers: counters.buffers,
    Cached: () => Math.max(0, counters.stat('NR_FILE_PAGES') - counters.swapCached() - counters.buffers()),
    SwapCached: () => counters.swapCached(),
    Active: stat('NR_ACTIVE_ANON', 'NR_ACTIVE_FILE'),
    Inactive: stat('NR_INACTIVE_ANON', 'NR_INACTIVE_FILE'),
    Unevictable: stat('NR_UNEVICTABLE'),
    Mlocked: stat('NR_MLOCK'),
    SwapTotal: () => counters.swap('total_swap_pages'),
    SwapFree: () => counters.swap('nr_swap_pages'),
    Dirty: stat('NR_FILE_DIRTY'),
    Writeback: stat('NR_WRITEBACK'),
    AnonPages: stat('NR_ANON_MAPPED'),
    Mapped: stat('NR_FILE_MAPPED'),
    Shmem: stat('NR_SHMEM'),
    Slab: () => counters.slab('RECLAIMABLE') + counters.slab('UNRECLAIMABLE'),
    SReclaimable: () => counters.slab('RECLAIMABLE'),
    SUnreclaim: () => counters.slab('UNRECLAIMABLE'),
    KernelStack: () => counters.stat('NR_KERNEL_STACK_KB') / kilobytesPerPage,
    PageTables: stat('NR_PAGETABLE'),
    Committed_AS: () => counters.committed(),
    VmallocUsed: () => counters.vmalloc(),
    Hugetlb: () => counters.hugetlb(),
  };
}

export function readMeminfo(kernel: Kernel): MemoryInfo {
  // Without types, one error says more than a problem for each line.
  kernel.struct('page');
  const kilobytesPerPage = kernel.pageSize / 1024;
  const kilobytes: Record<string, number> = {};
  const problems: string[] = [];
  for (const [name, pages] of Object.entries(linesOf(new Counters(kernel), kilobytesPerPage))) {
    attempt(
      () => (kilobytes[name] = pages() * kilobytesPerPage),
      (problem) => problems.push(`${name} is not known. ${problem}`),
    );
  }
  return { kilobytes, problems };
}
