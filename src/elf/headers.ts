import { Cursor } from '../io/cursor.js';
import { FormatError } from '../util/errors.js';
import type { DataLayout } from '../io/memory.js';
import type { ByteSource } from '../io/source.js';

export interface ElfHeader extends DataLayout {
  readonly osAbi: number;
  readonly type: number;
  readonly machine: number;
  readonly flags: number;
  readonly entry: bigint;
  readonly segmentTable: HeaderTable;
  readonly sectionTable: HeaderTable;
  readonly sectionNamesIndex: number;
}

/** As the file header states it, before extended numbering is applied. */
export interface HeaderTable {
  readonly offset: number;
  readonly entrySize: number;
  readonly count: number;
}

export interface Segment {
  readonly type: number;
  readonly flags: number;
  readonly offset: number;
  readonly address: bigint;
  readonly physicalAddress: bigint;
  readonly fileSize: number;
  readonly memorySize: bigint;
  readonly alignment: number;
}

export interface Section {
  readonly index: number;
  name: string;
  readonly nameOffset: number;
  readonly type: number;
  readonly flags: number;
  /** In a relocatable object this is assigned by `ElfFile.placeSections`. */
  address: bigint;
  readonly offset: number;
  readonly size: number;
  readonly link: number;
  readonly info: number;
  readonly alignment: number;
  readonly entrySize: number;
}

const MAGIC = Buffer.from('\x7fELF', 'latin1');

export function hasElfMagic(bytes: Buffer): boolean {
  return bytes.subarray(0, MAGIC.length).equals(MAGIC);
}

export function readHeader(source: ByteSource): ElfHeader {
  const bytes = source.readUpTo(0, 64);
  if (bytes.length === 0) throw new FormatError(source.name, 'the file is empty');
  if (!hasElfMagic(bytes)) throw new FormatError(source.name, 'not an ELF file');
  const [elfClass, encoding, , osAbi] = bytes.subarray(4, 8);
  const pointerSize = elfClass * 4;
  if (bytes.length < (elfClass === 1 ? 52 : 64)) throw new FormatError(source.name, 'truncated inside the ELF header');
  if (![1, 2].includes(elfClass) || ![1, 2].includes(encoding)) {
    throw new FormatError(source.name, 'damaged ELF header: unknown class or byte order');
  }
  const cursor = new Cursor(bytes, encoding === 1, source.name, 16);
  const [type, machine] = [cursor.u16(), cursor.u16(), cursor.u32()];
  const entry = cursor.unsigned(pointerSize);
  const [segmentsAt, sectionsAt] = [cursor.number(pointerSize), cursor.number(pointerSize)];
  const [flags] = [cursor.u32(), cursor.u16()];
  return {
    littleEndian: cursor.littleEndian,
    pointerSize,
    osAbi,
    type,
    machine,
    flags,
    entry,
    segmentTable: { offset: segmentsAt, entrySize: cursor.u16(), count: cursor.u16() },
    sectionTable: { offset: sectionsAt, entrySize: cursor.u16(), count: cursor.u16() },
    sectionNamesIndex: cursor.u16(),
  };
}

export function segmentHeaderSize(pointerSize: number): number {
  return pointerSize === 8 ? 56 : 32;
}

export function sectionHeaderSize(pointerSize: number): number {
  return pointerSize === 8 ? 64 : 40;
}

export function readSegment(cursor: Cursor, pointerSize: number): Segment {
  const type = cursor.u32();
  // The two classes keep the flags in different places.
  const wideFlags = pointerSize === 8 ? cursor.u32() : undefined;
  return {
    type,
    offset: cursor.number(pointerSize),
    address: cursor.unsigned(pointerSize),
    physicalAddress: cursor.unsigned(pointerSize),
    fileSize: cursor.number(pointerSize),
    memorySize: cursor.unsigned(pointerSize),
    flags: wideFlags ?? cursor.u32(),
    alignment: cursor.number(pointerSize),
  };
}

export function readSection(cursor: Cursor, pointerSize: number, index: number): Section {
  return {
    index,
    name: '',
    nameOffset: cursor.u32(),
    type: cursor.u32(),
    flags: cursor.number(pointerSize) % 2 ** 32,
    address: cursor.unsigned(pointerSize),
    offset: cursor.number(pointerSize),
    size: cursor.number(pointerSize),
    link: cursor.u32(),
    info: cursor.u32(),
    alignment: cursor.number(pointerSize),
    entrySize: cursor.number(pointerSize),
  };
}
