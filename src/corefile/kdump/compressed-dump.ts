import { parseNotes } from '../../elf/notes.js';
import { Cursor } from '../../io/cursor.js';
import { attempt, FormatError, MemoryError, type Warn } from '../../util/errors.js';
import { LruCache } from '../../util/lru.js';
import { Memory } from '../../io/memory.js';
import type { AddressRange } from '../../util/sorted.js';
import type { ByteSource } from '../../io/source.js';
import { readCompressedHeader, type CompressedHeader, type FilePart } from './compressed-header.js';
import { MISSING, vmcoreinfoOf, type KernelDump } from './kernel-dump.js';
import { PageBitmap } from './page-bitmap.js';
import { PAGE_CODECS } from './page-codecs.js';

const DESCRIPTOR_SIZE = 24;
const PAGE_CACHE_BYTES = 2 ** 25;
/** Room for the registers of 8,192 CPUs, and for drivers' dumps. */
const MAX_NOTE_BYTES = 2 ** 28;
const STATUS_INCOMPLETE = 0x8;

/** ELF machine numbers by what `uname -m` starts with. */
const MACHINES: readonly (readonly [RegExp, number])[] = [
  [/^x86_64/, 62],
  [/^aarch64/, 183],
  [/^i.86/, 3],
  [/^arm/, 40],
  [/^ppc64/, 21],
  [/^ppc/, 20],
  [/^s390/, 22],
  [/^riscv/, 243],
  [/^mips/, 8],
  [/^loongarch/, 258],
];

/** A page's bytes, or why there are none. */
type Page = Buffer | string;

class CompressedMemory extends Memory {
  private readonly ram: PageBitmap;
  private readonly dumped: PageBitmap;
  private readonly pages: LruCache<number, Page>;
  private readonly pageSize: bigint;

  constructor(
    private readonly source: ByteSource,
    private readonly header: CompressedHeader,
  ) {
    super(header);
    this.ram = new PageBitmap(source.slice(header.ramBitmap.offset, header.ramBitmap.size));
    this.dumped = new PageBitmap(source.slice(header.dumpedBitmap.offset, header.dumpedBitmap.size));
    this.pages = new LruCache(PAGE_CACHE_BYTES / header.pageSize);
    this.pageSize = BigInt(header.pageSize);
  }

  readSome(address: bigint, length: number): Buffer {
    const page = this.pages.get(Number(address / this.pageSize), this.loadPage);
    if (typeof page === 'string') throw new MemoryError(address, page);
    const inPage = Number(address % this.pageSize);
    return page.subarray(inPage, inPage + length);
  }

  *heldRanges(): Generator<AddressRange> {
    for (const [first, end] of this.dumped.runs()) {
      yield { start: BigInt(first) * this.pageSize, end: BigInt(end) * this.pageSize };
    }
  }

  /** Whether the last page is in the file, which shows that the file is whole. */
  get holdsLastPage(): boolean {
    const { firstPage, endPage } = this.header;
    const count = attempt(() => this.dumped.rank(endPage) - this.dumped.rank(firstPage));
    return count !== undefined && (count <= 0 || attempt(() => this.stored(count - 1)) !== undefined);
  }

  private readonly loadPage = (page: number): Page => {
    const { pageCount, firstPage, endPage, pageSize } = this.header;
    if (page < 0 || page >= pageCount) return MISSING.notRam;
    if (page < firstPage || page >= endPage) return MISSING.otherPart;
    const stored = attempt(() => {
      if (!this.dumped.has(page)) return this.ram.has(page) ? MISSING.excluded : MISSING.notRam;
      return this.stored(this.dumped.rank(page) - this.dumped.rank(firstPage));
    });
    if (typeof stored !== 'object') return stored ?? MISSING.truncated;
    const { flags, bytes } = stored;
    const codec = PAGE_CODECS.find(({ flag }) => flags & flag);
    if (!codec && bytes.length === pageSize) return Buffer.from(bytes);
    let problem = `${this.source.name}: the page's descriptor is damaged or names an unknown compression`;
    const report: Warn = (message) => (problem = message);
    return attempt(() => codec?.decode(bytes, pageSize, this.source.name), report) ?? problem;
  };

  private stored(index: number): { flags: number; bytes: Buffer } {
    const { source, header } = this;
    const descriptor = source.read(header.descriptorsAt + index * DESCRIPTOR_SIZE, DESCRIPTOR_SIZE);
    const cursor = new Cursor(descriptor, header.littleEndian, source.name);
    const [offset, size, flags] = [cursor.number(8), cursor.u32(), cursor.u32()];
    // When the disk fills, the descriptors that were not yet written stay zero.
    if (offset < header.descriptorsAt) throw new FormatError(source.name, 'a page descriptor was never written');
    return { flags, bytes: source.read(offset, size <= header.pageSize ? size : 0) };
  }
}

/** The kdump-compressed format of makedumpfile and QEMU: two bitmaps, then a descriptor for each page that was kept. */
export function openCompressedDump(source: ByteSource, warn: Warn): KernelDump {
  const header = readCompressedHeader(source);
  const memory = new CompressedMemory(source, header);
  const warnOfFile: Warn = (problem) => warn(`${source.name}: ${problem}`);
  const read = ({ offset, size }: FilePart): Buffer =>
    attempt(() => source.readUpTo(offset, Math.min(size, MAX_NOTE_BYTES)), warn) ?? Buffer.alloc(0);
  const notes = parseNotes(read(header.notes), header.littleEndian, 4, warnOfFile);
  if (header.status & STATUS_INCOMPLETE || !memory.holdsLastPage) {
    warnOfFile('the dump is cut short: the pages with the highest physical addresses are missing');
  }
  const codec = PAGE_CODECS.find(({ flag }) => header.status & flag);
  return {
    name: source.name,
    format: codec ? `kdump-compressed (${codec.name})` : 'kdump-compressed',
    machine: MACHINES.find(([pattern]) => pattern.test(header.machineName))?.[1] ?? 0,
    memory,
    notes,
    vmcoreinfo: vmcoreinfoOf(notes) ?? (read(header.vmcoreinfo).toString('latin1') || undefined),
    physicalBase: header.physicalBase,
    mappings: [],
    heldRanges: () => memory.heldRanges(),
  };
}
