import { Memory } from '../../io/memory.js';
import { attempt, DebuggerError, MemoryError } from '../../util/errors.js';
import { lazy } from '../../util/lazy.js';
import { RangeTable } from '../../util/sorted.js';
import { loadFromXarray } from '../containers/xarray.js';
import { KernelMemory } from '../kernel-memory.js';
import type { KernelObject } from '../kernel-object.js';
import type { Kernel } from '../kernel.js';
import { listMappings, type Mapping } from '../mm/mappings.js';
import { pagesOf } from '../mm/pages.js';
import type { Translation } from '../page-tables.js';
import type { Task } from '../tasks.js';

/** The bit that tells the halves of the address space apart, whatever tag a pointer has. */
const KERNEL_BIT = 1n << 55n;
const FIRST_PAGE_END = 4096n;

/** The user space of one mm_struct, as far as it was in RAM. */
export class UserMemory extends Memory {
  private readonly tables: KernelMemory;

  constructor(
    private readonly kernel: Kernel,
    readonly mm: KernelObject,
  ) {
    super(kernel.memory);
    const format = kernel.memory.tables?.format;
    const root = kernel.memory.translate(mm.bigint('pgd')).physical;
    const withoutTag = (address: bigint): bigint => kernel.program.arch.addressMasks([]).data(address);
    this.tables = new KernelMemory(kernel.dump, format && { format, root, half: 'user' }, [], withoutTag);
  }

  readonly mappings = lazy(() => new RangeTable(listMappings(this.kernel, this.mm, this.kernel.warn)));

  translate(address: bigint): Translation {
    try {
      return this.tables.translate(address);
    } catch (error) {
      const mapping = error instanceof MemoryError && !error.reason ? this.mappings().find(address) : undefined;
      if (!mapping) throw error;
      const cached = attempt(() => this.inPageCache(mapping, address));
      if (!cached) throw new MemoryError(address, 'the page was not in memory');
      return cached;
    }
  }

  readSome(address: bigint, length: number): Buffer {
    const { physical, length: contiguous } = this.translate(address);
    try {
      return this.kernel.dump.memory.readSome(physical, Math.min(length, Number(contiguous)));
    } catch (error) {
      throw error instanceof MemoryError ? new MemoryError(address, error.reason) : error;
    }
  }

  /** A page of a file that the task has not touched. With an anon_vma, it may have had a copy that is now swapped out. */
  private inPageCache({ area, file, start, offset }: Mapping, address: bigint): Translation | undefined {
    if (!file || area.bigint('anon_vma')) return undefined;
    const { kernel } = this;
    const pages = pagesOf(kernel);
    const position = BigInt(offset) + address - start;
    const found = loadFromXarray(kernel, file.get('f_mapping.i_pages'), position >> pages.shift);
    // An odd entry stands for a page that has been dropped.
    if (!found || found.entry & 1n) return undefined;
    const pfn = pages.pfnOf(found.entry);
    const page = pages.at(pfn);
    const isRead = (page.bigint('flags') >> BigInt(kernel.enumerator('pageflags', 'PG_uptodate') ?? 64)) & 1n;
    // A large page may fill several slots, and knows the index of the first itself.
    const inPage = position - (page.bigint('__folio_index', 'index') << pages.shift);
    const size = BigInt(kernel.pageSize);
    return isRead && inPage >= 0n
      ? { physical: (pfn << pages.shift) + inPage, length: size - (position % size) }
      : undefined;
  }
}

export function userMemoryOf(kernel: Kernel, task: Task): UserMemory | undefined {
  const { mm } = task;
  return mm && new UserMemory(kernel, mm);
}

export function requireUserMemory(kernel: Kernel, task: Task): UserMemory {
  const memory = userMemoryOf(kernel, task);
  if (memory) return memory;
  throw new DebuggerError(
    `Task ${task.pid} has no user space: it ${task.isKernelThread ? 'is a kernel thread' : 'has exited'}.`,
  );
}

/** Both halves of the address space, as one task sees them. */
export class TaskMemory extends Memory {
  private readonly user: () => Memory | undefined;

  constructor(
    private readonly kernel: Memory,
    openUser: () => Memory | undefined,
  ) {
    super(kernel);
    this.user = lazy(() => attempt(openUser));
  }

  readSome(address: bigint, length: number): Buffer {
    if (address & KERNEL_BIT || address < FIRST_PAGE_END) return this.kernel.readSome(address, length);
    try {
      return (this.user() ?? this.kernel).readSome(address, length);
    } catch (error) {
      // The kernel may know more of an address that the task has not mapped, as that it is a per-CPU offset.
      if (error instanceof MemoryError && !error.reason) return this.kernel.readSome(address, length);
      throw error;
    }
  }
}
