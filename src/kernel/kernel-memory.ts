import type { KernelDump, LinearMapping } from '../corefile/kdump/kernel-dump.js';
import { attempt, MemoryError } from '../util/errors.js';
import { LruCache } from '../util/lru.js';
import { Memory } from '../io/memory.js';
import { contains, RangeTable, type AddressRange } from '../util/sorted.js';
import { translate, walkTables, type Half, type PageTableFormat, type Translation } from './page-tables.js';

/** Translations are kept for pages of the smallest size, whatever size the kernel uses. */
const PAGE_SIZE = 4096n;
const CACHED_TRANSLATIONS = 4096;

export interface PageTables {
  readonly format: PageTableFormat;
  /** The physical address of the top table. */
  readonly root: bigint;
  /** By default the kernel's. */
  readonly half?: Half;
}

/** The half of an address space that one tree of page tables maps. `mappings` stand in for page tables that the dump lacks. */
export class KernelMemory extends Memory {
  private readonly translations = new LruCache<bigint, Translation | string | undefined>(CACHED_TRANSLATIONS);
  private readonly mappings: RangeTable<LinearMapping>;
  private refused: (AddressRange & { reason: string }) | undefined;

  constructor(
    private readonly dump: KernelDump,
    readonly tables: PageTables | undefined,
    mappings: readonly LinearMapping[],
    private readonly withoutTag: (address: bigint) => bigint = (address) => address,
  ) {
    super(dump.memory);
    this.mappings = new RangeTable(mappings);
  }

  /** Makes addresses unreadable whose bytes, although they may be mapped, mean nothing. */
  refuse(range: AddressRange, reason: string): void {
    this.refused = { ...range, reason };
  }

  readSome(address: bigint, length: number): Buffer {
    if (this.refused && contains(this.refused, address)) throw new MemoryError(address, this.refused.reason);
    const { physical, length: contiguous } = this.translate(address);
    try {
      return this.dump.memory.readSome(physical, Math.min(length, Number(contiguous)));
    } catch (error) {
      throw error instanceof MemoryError ? new MemoryError(address, error.reason) : error;
    }
  }

  translate(address: bigint): Translation {
    const inPage = address & (PAGE_SIZE - 1n);
    const page = this.translations.get(this.withoutTag(address - inPage), this.translatePage);
    if (typeof page !== 'object') throw new MemoryError(address, page);
    if (inPage >= page.length) throw new MemoryError(address);
    return { physical: page.physical + inPage, length: page.length - inPage };
  }

  /** How many bytes from an address that cannot be read are known to be unreadable too. */
  holeAt(address: bigint): bigint {
    const { tables } = this;
    const found =
      tables && attempt(() => walkTables(tables.format, this.dump.memory, tables.root, address, tables.half));
    return typeof found === 'bigint' ? found : PAGE_SIZE - (address % PAGE_SIZE);
  }

  /** A string says why the tables could not tell. */
  private readonly translatePage = (address: bigint): Translation | string | undefined => {
    let problem = 'the page tables are not known';
    try {
      const { tables } = this;
      if (tables) return translate(tables.format, this.dump.memory, tables.root, address, tables.half);
    } catch (error) {
      if (!(error instanceof MemoryError)) throw error;
      problem = `its page table is missing: ${error.reason}`;
    }
    const mapping = this.mappings.find(address);
    return mapping
      ? { physical: mapping.physicalStart + address - mapping.start, length: mapping.end - address }
      : problem;
  };
}
