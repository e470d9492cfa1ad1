import { sizeOf } from '../../types/type.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import { lazy } from '../../util/lazy.js';
import { compare, type AddressRange } from '../../util/sorted.js';
import { perKernel, type KernelImage } from '../kernel-image.js';
import type { KernelObject } from '../kernel-object.js';

const MAX_NODES = 1024;
const MAX_SECTION_ROOTS = 2 ** 17;
const SECTION_FLAGS = 0x7fn;
/** 64 PiB of the smallest pages. */
const MAX_PFN = 2n ** 44n;
const MAX_ORDER = 13n;

/** The pglist_data of each NUMA node that is online. */
export const memoryNodes = perKernel((kernel: KernelImage): KernelObject[] => {
  const { memory } = kernel;
  const single = kernel.findSymbol('contig_page_data');
  if (single !== undefined) return [kernel.object('pglist_data', single)];
  const table = kernel.symbol('node_data');
  const count = Math.min(Number(memory.unsigned(kernel.symbol('nr_node_ids'), 4)), MAX_NODES);
  const pointers = Array.from({ length: count }, (_, node) => memory.pointer(table + BigInt(node * 8)));
  return pointers.filter(Boolean).map((address) => kernel.object('pglist_data', address));
});

export function zonesOf(kernel: KernelImage): KernelObject[] {
  return memoryNodes(kernel).flatMap((node) => {
    const zones = node.get('node_zones');
    return Array.from({ length: zones.length }, (_, i) => zones.at(i));
  });
}

/** The array of `struct page`, which has one for each page frame number. */
export class Pages {
  readonly structSize: number;
  readonly shift: bigint;
  private readonly typeAt: number;

  constructor(private readonly kernel: KernelImage) {
    this.structSize = kernel.sizeOf('page');
    this.shift = BigInt(Math.log2(kernel.pageSize));
    this.typeAt = Number(kernel.offsetOf('page', '_mapcount'));
    if (this.structSize < this.typeAt + 4 || this.structSize > kernel.pageSize)
      throw new DebuggerError(`"struct page" cannot take ${this.structSize} bytes.`);
  }

  /** The frame numbers that zones span, in order and without overlap. There may be holes in them. */
  readonly spans = lazy((): AddressRange[] => {
    const bits = BigInt(this.kernel.memory.tables?.format.addressBits ?? 63);
    const isMappable = (address: bigint): boolean => BigInt.asIntN(64, address) >> bits === -1n;
    const spans = zonesOf(this.kernel)
      .map((zone) => ({
        start: zone.bigint('zone_start_pfn'),
        end: zone.bigint('zone_start_pfn') + zone.bigint('spanned_pages'),
      }))
      .filter(({ start, end }) => end > start)
      .sort((a, b) => compare(a.start, b.start));
    const fits = ({ start, end }: AddressRange): boolean =>
      end <= MAX_PFN && isMappable(this.addressOf(start)) && this.addressOf(end) > this.addressOf(start);
    if (!spans.every(fits)) throw new DebuggerError('The list of memory zones is damaged.');
    let reach = 0n;
    return spans.flatMap(({ start, end }) =>
      end > reach ? [{ start: start > reach ? start : reach, end: (reach = end) }] : [],
    );
  });

  addressOf(pfn: bigint): bigint {
    return BigInt.asUintN(64, this.array() + pfn * BigInt(this.structSize));
  }

  pfnOf(page: bigint): bigint {
    return BigInt.asUintN(64, page - this.array()) / BigInt(this.structSize);
  }

  at(pfn: bigint): KernelObject {
    return this.kernel.object('page', this.addressOf(pfn));
  }

  /** Where the direct mapping of all memory has a page frame. */
  directAddressOf(pfn: bigint): bigint {
    return this.directMapping() + (pfn << this.shift);
  }

  /** The first frame of the compound page that a frame is part of. */
  headOf(pfn: bigint): bigint {
    const page = this.at(pfn);
    const link = page.bigint('compound_info', 'compound_head');
    if (!(link & 1n)) return pfn;
    // It is the head's address, or in the newest kernels a mask that makes that of the tail's.
    return this.pfnOf(link > page.address ? page.address & link : link - 1n);
  }

  /** Tests the `struct page` at an offset of a buffer. Until Linux 6.10 a flag marked a slab, and since then a type. */
  readonly slabTest = lazy((): ((bytes: Buffer, at: number) => boolean) => {
    const { kernel } = this;
    const typed = this.typeTest('slab');
    if (typed) return typed;
    const bit = Number(kernel.info.number('PG_slab') ?? kernel.enumerator('pageflags', 'PG_slab'));
    if (!(bit >= 0 && bit < 32)) throw new DebuggerError('How this kernel marks the pages of slabs is not known.');
    return (bytes, at) => ((bytes[at + (bit >> 3)] >> (bit & 7)) & 1) === 1;
  });

  /** `type` is as in `enum pagetype`. Undefined if this kernel has no such type. */
  hasType(pfn: bigint, type: string): boolean | undefined {
    return this.typeTest(type)?.(this.at(pfn).value.bytes(), 0);
  }

  /** Whether the frame is in a block on one of the buddy allocator's lists. Only a block's first page says so. */
  isInFreeBlock(pfn: bigint): boolean {
    for (let order = 0n; order <= MAX_ORDER; order++) {
      const first = (pfn >> order) << order;
      if (attempt(() => this.hasType(first, 'buddy') && this.at(first).bigint('private') >= order)) return true;
    }
    return false;
  }

  private typeTest(type: string): ((bytes: Buffer, at: number) => boolean) | undefined {
    const { kernel, typeAt } = this;
    const stated = kernel.info.number(`PAGE_${type.toUpperCase()}_MAPCOUNT_VALUE`);
    // Since Linux 6.12 the type is the top byte, and the rest is for the page's owner.
    const topByte = stated === undefined ? kernel.enumerator('pagetype', `PGTY_${type}`) : undefined;
    const word = stated === undefined ? topByte && topByte << 24 : Number(BigInt.asIntN(32, stated));
    if (word === undefined) return undefined;
    if (word & 0xffffff) return (bytes, at) => bytes.readInt32LE(at + typeAt) === word;
    return (bytes, at) => bytes[at + typeAt + 3] === word >>> 24;
  }

  /** With a virtual memory map, which both processors use, every section that is present holds the same address. */
  private readonly array = lazy((): bigint => {
    const { kernel } = this;
    const { memory, info } = kernel;
    const stated = info.symbol('vmemmap');
    if (stated !== undefined) return stated;
    const roots = info.symbol('mem_section') ?? kernel.word('mem_section');
    const size = sizeOf(kernel.struct('mem_section'));
    for (let root = 0; root < MAX_SECTION_ROOTS; root++) {
      const sections = memory.pointer(roots + BigInt(root * 8));
      for (let at = 0; sections && size && at + size <= kernel.pageSize; at += size) {
        const map = kernel.object('mem_section', sections + BigInt(at)).bigint('section_mem_map') & ~SECTION_FLAGS;
        if (map) return map;
      }
    }
    throw new DebuggerError('The array of pages was not found.');
  });

  /** The nodes are allocated from it before the slabs exist, and the first slab cache afterwards. */
  private readonly directMapping = lazy((): bigint => {
    const { kernel } = this;
    const known = kernel.word(kernel.findSymbol('kmem_cache') === undefined ? 'node_data' : 'kmem_cache');
    return known - kernel.memory.translate(known).physical;
  });
}

export const pagesOf = perKernel((kernel: KernelImage) => new Pages(kernel));
