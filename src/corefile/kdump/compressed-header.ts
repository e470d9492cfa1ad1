import { alignUp, cString } from '../../io/bytes.js';
import { Cursor } from '../../io/cursor.js';
import { FormatError } from '../../util/errors.js';
import type { DataLayout } from '../../io/memory.js';
import type { ByteSource } from '../../io/source.js';

export interface FilePart {
  readonly offset: number;
  readonly size: number;
}

/** makedumpfile's disk_dump_header and kdump_sub_header. A "page" is a block, which need not be the kernel's page. */
export interface CompressedHeader extends DataLayout {
  /** As `uname -m` prints it. */
  readonly machineName: string;
  readonly status: number;
  readonly physicalBase: bigint;
  readonly pageSize: number;
  readonly pageCount: number;
  /** The pages that this file is responsible for, which are all of them unless the dump was split. */
  readonly firstPage: number;
  readonly endPage: number;
  /** One bit for each page that is RAM. */
  readonly ramBitmap: FilePart;
  /** One bit for each page that has a descriptor. */
  readonly dumpedBitmap: FilePart;
  readonly descriptorsAt: number;
  readonly vmcoreinfo: FilePart;
  readonly notes: FilePart;
}

const SIGNATURE = 'KDUMP   ';
const HEADER_SIZE = 464;
const SUB_HEADER_SIZE = 104;
const MACHINE_NAME_AT = 12 + 4 * 65;
const MIN_PAGE_SIZE = 2 ** 10;
const MAX_PAGE_SIZE = 2 ** 18;
const ABSENT: FilePart = { offset: 0, size: 0 };

/** The header does not state its word size or byte order: only one of these gives a sensible page size. */
const LAYOUTS = [true, false].flatMap((littleEndian) => [
  { littleEndian, pointerSize: 8, statusAt: 424 },
  { littleEndian, pointerSize: 4, statusAt: 412 },
]);

export function isKdumpCompressed(source: ByteSource): boolean {
  return source.readUpTo(0, SIGNATURE.length).toString('latin1') === SIGNATURE;
}

function isPageSize(size: number): boolean {
  return size >= MIN_PAGE_SIZE && size <= MAX_PAGE_SIZE && (size & (size - 1)) === 0;
}

export function readCompressedHeader(source: ByteSource): CompressedHeader {
  const bytes = source.readUpTo(0, HEADER_SIZE);
  if (bytes.length < HEADER_SIZE) throw new FormatError(source.name, 'truncated inside the kdump header');
  const layout = LAYOUTS.find(({ littleEndian, statusAt }) =>
    isPageSize(new Cursor(bytes, littleEndian, source.name, statusAt + 4).u32()),
  );
  if (!layout) throw new FormatError(source.name, 'damaged kdump header: its block size is not a page size');
  const { littleEndian, pointerSize } = layout;
  const version = new Cursor(bytes, littleEndian, source.name, SIGNATURE.length).u32();
  const machineName = cString(bytes.subarray(MACHINE_NAME_AT, MACHINE_NAME_AT + 65));
  const main = new Cursor(bytes, littleEndian, source.name, layout.statusAt);
  const [status, pageSize, subHeaderBlocks, bitmapBlocks] = [main.u32(), main.u32(), main.u32(), main.u32()];
  let pageCount = main.u32();

  const subBytes = source.readUpTo(pageSize, SUB_HEADER_SIZE);
  if (subBytes.length < SUB_HEADER_SIZE) throw new FormatError(source.name, 'truncated inside the kdump sub-header');
  const sub = new Cursor(subBytes, littleEndian, source.name);
  const [physicalBase] = [sub.signed(pointerSize), sub.u32()];
  const readWide = (): number => {
    // Of the 32-bit ABIs, only i386 aligns 64-bit fields to 4 bytes.
    if (!/^i.86$/.test(machineName)) sub.position = alignUp(sub.position, 8);
    return sub.number(8);
  };
  const readPart = (sinceVersion: number): FilePart =>
    version >= sinceVersion ? { offset: readWide(), size: sub.number(pointerSize) } : ABSENT;
  const isSplit = sub.u32() !== 0 && version >= 2;
  let [firstPage, endPage] = [sub.number(pointerSize), sub.number(pointerSize)];
  const [vmcoreinfo, notes] = [readPart(3), readPart(4), readPart(5)];
  if (version >= 6) [firstPage, endPage, pageCount] = [readWide(), readWide(), readWide()];

  const bitmapsAt = (1 + subHeaderBlocks) * pageSize;
  const bitmapSize = (bitmapBlocks * pageSize) / 2;
  pageCount = Math.min(pageCount, bitmapSize * 8);
  return {
    littleEndian,
    pointerSize,
    machineName,
    status,
    physicalBase,
    pageSize,
    pageCount,
    firstPage: isSplit ? firstPage : 0,
    endPage: isSplit ? Math.min(endPage, pageCount) : pageCount,
    ramBitmap: { offset: bitmapsAt, size: bitmapSize },
    dumpedBitmap: { offset: bitmapsAt + bitmapSize, size: bitmapSize },
    descriptorsAt: bitmapsAt + 2 * bitmapSize,
    vmcoreinfo,
    notes,
  };
}
