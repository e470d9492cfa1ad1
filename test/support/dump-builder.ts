import { deflateSync } from 'node:zlib';
import { compress } from 'snappyjs';
import { ET } from '../../src/elf/constants.js';
import { Bytes } from './bytes.js';
import { buildElf, buildNotes, EM_X86_64, type NoteSpec } from './elf-builder.js';

export const PAGE = 4096;
export const EM_AARCH64 = 183;

/** Whole pages of physical memory. */
export interface RamSpec {
  physical: number;
  data: Buffer;
  /** For the headers of an ELF dump. */
  virtual?: bigint;
  isExcluded?: boolean;
}

export interface MachineSpec {
  machine?: number;
  ram: RamSpec[];
  notes: NoteSpec[];
}

export function buildElfDump({ machine = EM_X86_64, ram, notes }: MachineSpec) {
  const segments = ram.map(({ physical, data, virtual, isExcluded }) => ({
    physicalAddress: BigInt(physical),
    address: virtual ?? BigInt(physical),
    data: isExcluded ? undefined : data,
    memorySize: data.length,
  }));
  return buildElf({ type: ET.CORE, machine, notes, segments });
}

/** Where the zeros at the end of a page begin. Both encoders below store what comes before as it is. */
function usedLength(page: Buffer) {
  return Math.min(Math.max(page.findLastIndex(Boolean) + 2, 32), page.length);
}

function lzoOf(page: Buffer) {
  const used = usedLength(page) > page.length - 64 ? page.length : usedLength(page);
  const extended = (count: number) => [
    ...Array<number>(Math.floor((count - 1) / 255)).fill(0),
    ((count - 1) % 255) + 1,
  ];
  const zeros = used < page.length ? [32, ...extended(page.length - used - 33), 0, 0] : [];
  return new Bytes().raw([0], extended(used - 18), page.subarray(0, used), zeros, [0x11, 0, 0]).build();
}

function zstdOf(page: Buffer) {
  const used = usedLength(page);
  const frame = new Bytes().u32(0xfd2fb528).u8(0xa0).u32(page.length);
  return frame
    .int(3, used << 3)
    .raw(page.subarray(0, used))
    .int(3, ((page.length - used) << 3) | 3)
    .u8(0)
    .build();
}

export const CODECS = {
  zlib: { flag: 0x1, encode: (page: Buffer) => deflateSync(page) },
  LZO: { flag: 0x2, encode: lzoOf },
  snappy: { flag: 0x4, encode: (page: Buffer) => Buffer.from(compress(page)) },
  zstd: { flag: 0x20, encode: zstdOf },
};

export interface KdumpOptions {
  codec?: keyof typeof CODECS;
  littleEndian?: boolean;
  machineName?: string;
  physicalBase?: bigint;
  /** The first page of this part of a split dump, and the page after its last. */
  part?: [number, number];
}

/** Version 6 of makedumpfile's format. */
export function buildKdump({ machine = EM_X86_64, ram, notes }: MachineSpec, options: KdumpOptions = {}) {
  const { littleEndian = true, physicalBase = 0n, part } = options;
  const { machineName = machine === EM_AARCH64 ? 'aarch64' : 'x86_64' } = options;
  const { flag, encode } = CODECS[options.codec ?? 'zlib'];
  const pages = ram
    .flatMap(({ physical, data, isExcluded }) =>
      Array.from({ length: data.length / PAGE }, (_, i) => ({
        number: physical / PAGE + i,
        bytes: data.subarray(i * PAGE, (i + 1) * PAGE),
        isExcluded,
      })),
    )
    .sort((a, b) => a.number - b.number);
  const pageCount = pages[pages.length - 1].number + 1;
  const bitmapBlocks = Math.ceil(pageCount / 8 / PAGE);
  const bitmapOf = (marked: typeof pages) => {
    const bits = Buffer.alloc(bitmapBlocks * PAGE);
    for (const { number } of marked) bits[number >> 3] |= 1 << (number & 7);
    return bits;
  };
  const dumped = pages.filter(({ isExcluded }) => !isExcluded);
  const noteBytes = buildNotes(notes, littleEndian);
  const notesAt = PAGE + 104;

  const file = new Bytes(littleEndian).raw(Buffer.from('KDUMP   ')).u32(6);
  file
    .raw(Buffer.alloc(4 * 65), Buffer.from(machineName.padEnd(2 * 65, '\0')))
    .align(8)
    .u64(0, 0);
  file.u32(flag, PAGE, Math.ceil((104 + noteBytes.length) / PAGE), 2 * bitmapBlocks, pageCount).align(PAGE);
  file
    .u64(physicalBase)
    .u32(31, part ? 1 : 0)
    .u64(0, 0, 0, 0, notesAt, noteBytes.length, 0, 0, ...(part ?? [0, 0]), pageCount);
  file.raw(noteBytes).align(PAGE).raw(bitmapOf(pages), bitmapOf(dumped));
  const stored = dumped
    .filter(({ number }) => !part || (number >= part[0] && number < part[1]))
    .map(({ bytes }) => [encode(bytes), bytes].reduce((packed, plain) => (packed.length < PAGE ? packed : plain)));
  let offset = file.length + 24 * stored.length;
  for (const { length } of stored) {
    file
      .u64(offset)
      .u32(length, length < PAGE ? flag : 0)
      .u64(0);
    offset += length;
  }
  return file.raw(...stored).build();
}

/** The writes, each an offset and bytes, as a stream. */
export function buildFlattened(writes: [number, Buffer][]) {
  const stream = new Bytes(false)
    .raw(Buffer.from('makedumpfile'.padEnd(16, '\0')))
    .u64(1, 1)
    .align(PAGE);
  for (const [offset, bytes] of writes) stream.u64(offset, bytes.length).raw(bytes);
  return stream.u64(-1, -1).build();
}

/** In pieces that no structure is aligned to, the first of them written last. */
export function flatten(file: Buffer) {
  const size = 3001;
  const writes = Array.from({ length: Math.ceil(file.length / size) }, (_, i): [number, Buffer] => [
    i * size,
    file.subarray(i * size, (i + 1) * size),
  ]);
  return buildFlattened([...writes.slice(1), writes[0]]);
}
