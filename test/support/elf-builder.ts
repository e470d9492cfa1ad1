import { ET, PN_XNUM, PT, SHF, SHN, SHT, STB, STT } from '../../src/elf/constants.js';
import { ElfFile } from '../../src/elf/elf-file.js';
import { BufferSource } from '../../src/io/source.js';
import { Bytes } from './bytes.js';

export interface SectionSpec {
  name: string;
  data?: Buffer;
  /** For SHT_NOBITS. */
  size?: number;
  type?: number;
  flags?: number;
  address?: bigint;
  link?: number;
  info?: number;
}

export interface SegmentSpec {
  type?: number;
  flags?: number;
  address?: bigint;
  physicalAddress?: bigint;
  data?: Buffer;
  memorySize?: number | bigint;
  alignment?: number;
}

export interface SymbolSpec {
  name: string;
  value: bigint;
  size?: number;
  type?: number;
  binding?: number;
  /** A section's name; with none the symbol is absolute. */
  section?: string;
}

export interface NoteSpec {
  owner: string;
  type: number;
  data: Buffer;
}

export interface ElfSpec {
  pointerSize?: 4 | 8;
  littleEndian?: boolean;
  type?: number;
  machine?: number;
  osAbi?: number;
  flags?: number;
  entry?: bigint;
  /** They are numbered from 1, in this order. */
  sections?: SectionSpec[];
  segments?: SegmentSpec[];
  symbols?: SymbolSpec[];
  /** A PT_NOTE segment in a core, and a section otherwise. */
  notes?: NoteSpec[];
  buildId?: string;
}

export const EM_X86_64 = 62;

export function textSection(address: bigint, size: number, name = '.text'): SectionSpec {
  return { name, address, data: Buffer.alloc(size, 0x90), flags: SHF.ALLOC | SHF.EXECINSTR };
}

export function buildNotes(notes: NoteSpec[], littleEndian = true) {
  const out = new Bytes(littleEndian);
  for (const { owner, type, data } of notes)
    out
      .u32(owner.length + 1, data.length, type)
      .string(owner)
      .align(4)
      .raw(data)
      .align(4);
  return out.build();
}

function symbolSections(
  symbols: SymbolSpec[],
  sections: SectionSpec[],
  pointerSize: number,
  littleEndian: boolean,
): SectionSpec[] {
  const indexOf = new Map(sections.map(({ name }, i) => [name, i + 1]));
  const names = new Bytes().u8(0);
  const table = new Bytes(littleEndian).raw(Buffer.alloc(pointerSize === 8 ? 24 : 16));
  const extended = new Bytes(littleEndian).u32(0);
  for (const { name, value, size = 0, type = STT.FUNC, binding = STB.GLOBAL, section } of symbols) {
    const index = section === undefined ? undefined : indexOf.get(section);
    const stored = index === undefined ? SHN.ABS : index >= SHN.LORESERVE ? SHN.XINDEX : index;
    table.u32(names.length);
    if (pointerSize === 8)
      table
        .u8((binding << 4) | type, 0)
        .u16(stored)
        .u64(value, size);
    else
      table
        .u32(value, size)
        .u8((binding << 4) | type, 0)
        .u16(stored);
    extended.u32(stored === SHN.XINDEX ? (index ?? 0) : 0);
    names.string(name);
  }
  const first = sections.length + 1;
  return [
    { name: '.symtab', type: SHT.SYMTAB, data: table.build(), link: first + 1 },
    { name: '.strtab', type: SHT.STRTAB, data: names.build() },
    ...(first >= SHN.LORESERVE
      ? [{ name: '.symtab_shndx', type: SHT.SYMTAB_SHNDX, data: extended.build(), link: first }]
      : []),
  ];
}

/** An ELF file, by default a 64-bit little-endian x86-64 executable. Extended numbering is used where it is needed. */
export function buildElf(spec: ElfSpec): Buffer {
  const { pointerSize = 8, littleEndian = true, type = ET.EXEC, machine = EM_X86_64 } = spec;
  const notes = [
    ...(spec.notes ?? []),
    ...(spec.buildId ? [{ owner: 'GNU', type: 3, data: Buffer.from(spec.buildId, 'hex') }] : []),
  ];
  const noteData = notes.length ? buildNotes(notes, littleEndian) : undefined;
  const segments = [
    ...(noteData && type === ET.CORE ? [{ type: PT.NOTE, data: noteData }] : []),
    ...(spec.segments ?? []),
  ] as SegmentSpec[];
  const sections = [...(spec.sections ?? [])];
  if (noteData && type !== ET.CORE) sections.push({ name: '.note', type: SHT.NOTE, data: noteData });
  if (spec.symbols) sections.push(...symbolSections(spec.symbols, sections, pointerSize, littleEndian));
  const names = new Bytes().u8(0);
  const nameOffsets = [...sections, { name: '.shstrtab' }].map(
    ({ name }) => [names.length, names.string(name)][0] as number,
  );
  if (sections.length) sections.push({ name: '.shstrtab', type: SHT.STRTAB, data: names.build() });

  const [headerSize, segmentSize, sectionSize] = pointerSize === 8 ? [64, 56, 64] : [52, 32, 40];
  const body = new Bytes(littleEndian).raw(Buffer.alloc(headerSize + segments.length * segmentSize));
  const place = ({ data }: { data?: Buffer }) => [body.align(8).length, body.raw(data ?? [])][0] as number;
  const segmentOffsets = segments.map(place);
  const sectionOffsets = sections.map(place);

  const count = sections.length + 1;
  const hasTable = sections.length > 0 || segments.length >= PN_XNUM;
  const tableOffset = hasTable ? body.align(8).length : 0;
  const addSection = (name: number, section: SectionSpec, offset: number) =>
    body
      .u32(name, section.type ?? SHT.PROGBITS)
      .int(pointerSize, section.flags ?? 0, section.address ?? 0, offset, section.size ?? section.data?.length ?? 0)
      .u32(section.link ?? 0, section.info ?? 0)
      .int(pointerSize, 1, 0);
  const isExtended = count >= SHN.LORESERVE;
  const overflow = {
    size: isExtended ? count : 0,
    link: isExtended ? count - 1 : 0,
    info: segments.length >= PN_XNUM ? segments.length : 0,
  };
  if (hasTable) addSection(0, { name: '', type: SHT.NULL, ...overflow }, 0);
  sections.forEach((section, i) => addSection(nameOffsets[i], section, sectionOffsets[i]));

  const head = new Bytes(littleEndian)
    .raw(Buffer.from('\x7fELF'), [pointerSize / 4, littleEndian ? 1 : 2, 1, spec.osAbi ?? 0], Buffer.alloc(8))
    .u16(type, machine)
    .u32(1)
    .int(pointerSize, spec.entry ?? 0, segments.length ? headerSize : 0, tableOffset)
    .u32(spec.flags ?? 0)
    .u16(headerSize, segmentSize, Math.min(segments.length, PN_XNUM), sectionSize)
    .u16(isExtended || !hasTable ? 0 : count, isExtended ? SHN.XINDEX : count - 1);
  segments.forEach(
    ({ type: kind = PT.LOAD, flags = 6, address = 0n, physicalAddress = 0n, data, memorySize, alignment = 1 }, i) => {
      const fields = [segmentOffsets[i], address, physicalAddress, data?.length ?? 0, memorySize ?? data?.length ?? 0];
      if (pointerSize === 8) head.u32(kind, flags).u64(...fields, alignment);
      else head.u32(kind, ...fields, flags, alignment);
    },
  );
  const file = body.build();
  head.build().copy(file);
  return file;
}

export function elfOf(spec: ElfSpec | Buffer, warnings: string[] = []) {
  const bytes = Buffer.isBuffer(spec) ? spec : buildElf(spec);
  return new ElfFile(new BufferSource(bytes, 'test.elf'), (message) => warnings.push(message));
}
