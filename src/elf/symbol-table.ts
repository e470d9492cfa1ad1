import { IS_LITTLE_ENDIAN_HOST, stringReader } from '../io/bytes.js';
import { lazy } from '../util/lazy.js';
import { ET, SHN, SHT } from './constants.js';
import type { ElfFile } from './elf-file.js';
import type { Section } from './headers.js';

/** Special section numbers are moved above any real one, since SHN_XINDEX lets real ones pass 0xff00. */
const RESERVED_SECTION_BASE = 0xffff0000;
export const ABSOLUTE_SECTION = RESERVED_SECTION_BASE + SHN.ABS;

const VERSION_MARK = 0x40;

/** Hashing every name costs about as much as this many passes, and most sessions ask for only a few. */
const SEARCHES_BEFORE_HASHING = 16;
/** The part of a pass that a search by the first bytes of names costs. */
const QUICK_SEARCH = 1 / 16;
/** Enough to tell names apart, and a bound on the work for a table whose strings have no ends. */
const HASHED_LENGTH = 256;

function hashOfName(bytes: Buffer, start: number): number {
  const end = Math.min(bytes.length, start + HASHED_LENGTH);
  let hash = 0;
  for (let at = start; at < end && bytes[at] !== 0 && bytes[at] !== VERSION_MARK; at++)
    hash = (Math.imul(hash, 31) + bytes[at]) | 0;
  return hash;
}

/** A view of .symtab or .dynsym, read by symbol number so that no object is made for each symbol. */
export class SymbolTable {
  readonly count: number;
  readonly strings: Buffer;
  private readonly stringAt: (offset: number) => string;
  private readonly view: DataView;
  private readonly extendedIndices: DataView | undefined;
  private readonly littleEndian: boolean;
  private readonly wide: boolean;
  private readonly entrySize: number;
  private nameSearches = 0;
  private nameHashes: Int32Array | undefined;

  constructor(
    readonly elf: ElfFile,
    section: Section,
  ) {
    const viewOf = (of: Section): DataView => {
      const bytes = elf.sectionSource(of).readAll();
      return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    };
    const names = elf.sections.at(section.link);
    const extended = elf.sections.find(({ type, link }) => type === SHT.SYMTAB_SHNDX && link === section.index);
    this.littleEndian = elf.header.littleEndian;
    this.wide = elf.header.pointerSize === 8;
    this.entrySize = this.wide ? 24 : 16;
    this.view = viewOf(section);
    this.count = Math.floor(this.view.byteLength / this.entrySize);
    this.strings = names ? elf.sectionSource(names).readAll() : Buffer.alloc(0);
    this.stringAt = stringReader(this.strings);
    this.extendedIndices = extended && viewOf(extended);
  }

  static ofType(elf: ElfFile, type: typeof SHT.SYMTAB | typeof SHT.DYNSYM): SymbolTable | undefined {
    const section = elf.sections.find((candidate) => candidate.type === type);
    return section && new SymbolTable(elf, section);
  }

  nameOffset(symbol: number): number {
    return this.view.getUint32(symbol * this.entrySize, this.littleEndian);
  }

  name(symbol: number): string {
    return this.stringAt(this.nameOffset(symbol));
  }

  /** The symbols with this name, which may be followed by `@` and a version. */
  withName(name: string): number[] {
    const wanted = Buffer.from(name);
    // Mangled names all start alike.
    const isToldByStart = wanted.length >= 4 && !name.startsWith('_Z');
    this.nameSearches += isToldByStart ? QUICK_SEARCH : 1;
    if (this.nameSearches <= SEARCHES_BEFORE_HASHING)
      return (isToldByStart ? this.startingAs(wanted) : this.endingAs(wanted)).filter((at) => this.hasName(at, wanted));
    const found: number[] = [];
    this.nameHashes ??= new Int32Array(this.count).map((_, symbol) =>
      hashOfName(this.strings, this.nameOffset(symbol)),
    );
    const hash = hashOfName(wanted, 0);
    for (let at = this.nameHashes.indexOf(hash, 1); at >= 0; at = this.nameHashes.indexOf(hash, at + 1)) {
      if (this.hasName(at, wanted)) found.push(at);
    }
    return found;
  }

  startingWith(prefix: string): number[] {
    const wanted = Buffer.from(prefix);
    const found: number[] = [];
    for (let symbol = 1; symbol < this.count; symbol++)
      if (this.matches(this.nameOffset(symbol), wanted)) found.push(symbol);
    return found;
  }

  /** The symbols whose names have the same first four bytes. */
  private startingAs(wanted: Buffer): number[] {
    const [starts, start] = [this.nameStarts(), wanted.readInt32LE()];
    const found: number[] = [];
    for (let at = starts.indexOf(start, 1); at >= 0; at = starts.indexOf(start, at + 1)) found.push(at);
    return found;
  }

  /** Those that have its last byte in the same place. The loop calls nothing, so it is quick before V8 has optimised it. */
  private endingAs(wanted: Buffer): number[] {
    const { strings, count } = this;
    const [words, stride, last] = [this.words(), this.entrySize / 4, wanted.length - 1];
    const found: number[] = [];
    for (let symbol = 1, byte = wanted[last]; symbol < count; symbol++)
      if (strings[words[symbol * stride] + last] === byte) found.push(symbol);
    return found;
  }

  private readonly nameStarts = lazy((): Int32Array => {
    const { strings, count } = this;
    const [words, stride, end] = [this.words(), this.entrySize / 4, strings.length - 3];
    const starts = new Int32Array(count);
    for (let symbol = 1; symbol < count; symbol++) {
      const at = words[symbol * stride];
      if (at >= 0 && at < end)
        starts[symbol] = strings[at] | (strings[at + 1] << 8) | (strings[at + 2] << 16) | (strings[at + 3] << 24);
    }
    return starts;
  });

  /** The table as 32-bit numbers. */
  private readonly words = lazy((): Int32Array => {
    const { buffer, byteOffset } = this.view;
    const size = this.count * this.entrySize;
    const isNative = this.littleEndian === IS_LITTLE_ENDIAN_HOST;
    if (isNative && byteOffset % 4 === 0) return new Int32Array(buffer, byteOffset, size / 4);
    const copy = buffer.slice(byteOffset, byteOffset + size);
    if (!isNative) Buffer.from(copy).swap32();
    return new Int32Array(copy);
  });

  private hasName(symbol: number, wanted: Buffer): boolean {
    const { strings } = this;
    const { length } = wanted;
    const start = this.nameOffset(symbol);
    if (start + length >= strings.length) return false;
    if (strings[start + length] !== 0 && strings[start + length] !== VERSION_MARK) return false;
    return this.matches(start, wanted);
  }

  private matches(start: number, wanted: Buffer): boolean {
    const { strings } = this;
    const { length } = wanted;
    let matched = 0;
    while (matched < length && strings[start + matched] === wanted[matched]) matched++;
    return matched === length;
  }

  /** The symbols whose values, in their low 32 bits, are at most `span` past `start`. It makes no bigint for the others. */
  near(start: bigint, span: number): number[] {
    const [words, stride, count] = [this.words(), this.entrySize / 4, this.count];
    const lowAt = !this.wide ? 1 : this.littleEndian ? 2 : 3;
    const low = Number(BigInt.asIntN(32, start));
    const found: number[] = [];
    for (let symbol = 1; symbol < count; symbol++) {
      const distance = (words[symbol * stride + lowAt] - low) | 0;
      if (distance >= 0 && distance <= span) found.push(symbol);
    }
    return found;
  }

  type(symbol: number): number {
    return this.info(symbol) & 0xf;
  }

  binding(symbol: number): number {
    return this.info(symbol) >> 4;
  }

  /** st_other: visibility, and on ppc64 the distance to the local entry point. */
  other(symbol: number): number {
    return this.view.getUint8(symbol * this.entrySize + (this.wide ? 5 : 13));
  }

  size(symbol: number): number {
    const at = symbol * this.entrySize;
    if (!this.wide) return this.view.getUint32(at + 8, this.littleEndian);
    const [low, high] = this.littleEndian ? [16, 20] : [20, 16];
    return (
      this.view.getUint32(at + high, this.littleEndian) * 2 ** 32 + this.view.getUint32(at + low, this.littleEndian)
    );
  }

  /** The symbol's value; in a relocatable object, with its section's address added. */
  address(symbol: number): bigint {
    const at = symbol * this.entrySize;
    const value = this.wide
      ? this.view.getBigUint64(at + 8, this.littleEndian)
      : BigInt(this.view.getUint32(at + 4, this.littleEndian));
    if (this.elf.header.type !== ET.REL) return value;
    return BigInt.asUintN(64, value + (this.elf.sections.at(this.sectionIndex(symbol))?.address ?? 0n));
  }

  sectionIndex(symbol: number): number {
    const index = this.view.getUint16(symbol * this.entrySize + (this.wide ? 6 : 14), this.littleEndian);
    if (index < SHN.LORESERVE) return index;
    const table = this.extendedIndices;
    const isExtended = index === SHN.XINDEX && table && symbol * 4 + 4 <= table.byteLength;
    return isExtended ? table.getUint32(symbol * 4, this.littleEndian) : RESERVED_SECTION_BASE + index;
  }

  private info(symbol: number): number {
    return this.view.getUint8(symbol * this.entrySize + (this.wide ? 4 : 12));
  }
}
