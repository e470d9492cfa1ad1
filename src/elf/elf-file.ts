import { stringReader } from '../io/bytes.js';
import { Cursor } from '../io/cursor.js';
import { attempt, type Warn } from '../util/errors.js';
import { lazy, memoize } from '../util/lazy.js';
import { FileSource, type ByteSource } from '../io/source.js';
import { withoutCompression } from './compressed-section.js';
import { ET, PN_XNUM, PT, SHF, SHN, SHT } from './constants.js';
import {
  readHeader,
  readSection,
  readSegment,
  sectionHeaderSize,
  segmentHeaderSize,
  type ElfHeader,
  type HeaderTable,
  type Section,
  type Segment,
} from './headers.js';
import { buildIdOf, parseNotes, type Note } from './notes.js';

/** A process with 100,000 threads and AMX state has about this much. */
const MAX_NOTE_BYTES = 2 ** 30;

/** An ELF file of either class and byte order. Only the header is read at once; damage elsewhere is a warning. */
export class ElfFile {
  readonly header: ElfHeader;
  private readonly sectionSources = new Map<number, ByteSource>();

  constructor(
    readonly source: ByteSource,
    readonly warn: Warn = () => undefined,
  ) {
    this.header = readHeader(source);
  }

  static open(path: string, warn?: Warn): ElfFile {
    const source = FileSource.open(path);
    try {
      return new ElfFile(source, warn);
    } catch (error) {
      source.close();
      throw error;
    }
  }

  get name(): string {
    return this.source.name;
  }

  get segments(): readonly Segment[] {
    return this.loadSegments();
  }

  get sections(): readonly Section[] {
    return this.loadSections();
  }

  /** From the note segments, or from the note sections of a file that is not laid out for loading. */
  get notes(): readonly Note[] {
    return this.loadNotes();
  }

  get buildId(): string | undefined {
    return buildIdOf(this.notes);
  }

  section(name: string): Section | undefined {
    return this.sections.find((section) => section.name === name);
  }

  /** A section's bytes, decompressed on first use. Empty for SHT_NOBITS; cut short if the file is. */
  sectionSource(section: Section): ByteSource {
    return memoize(this.sectionSources, section.index, () => {
      const size = section.type === SHT.NOBITS ? 0 : section.size;
      const stored = this.source.slice(section.offset, size, `${this.name}, section ${section.name}`);
      if (stored.size < size)
        this.warn(`${stored.name}: truncated, ${size - stored.size} of ${size} bytes are missing`);
      return size ? withoutCompression(section, stored, this.header) : stored;
    });
  }

  /** All of a small section, or undefined if the file does not hold it. */
  sectionBytes(name: string): Buffer | undefined {
    const section = this.section(name);
    return section && section.type !== SHT.NOBITS ? this.sectionSource(section).readAll() : undefined;
  }

  cursor(bytes: Buffer, position = 0): Cursor {
    return new Cursor(bytes, this.header.littleEndian, this.name, position);
  }

  /**
   * Gives the sections of a relocatable object their addresses. Call it before anything is derived from them.
   * Those that `addressOf` does not know are laid end to end from `spareAddress`, so that none overlap.
   */
  placeSections(addressOf: (section: Section) => bigint | undefined = () => undefined, spareAddress = 0n): void {
    if (this.header.type !== ET.REL) return;
    let next = spareAddress;
    for (const section of this.sections) {
      if (!(section.flags & SHF.ALLOC)) continue;
      const given = addressOf(section);
      const alignment = BigInt(section.alignment || 1);
      section.address = given ?? BigInt.asUintN(64, ((next + alignment - 1n) / alignment) * alignment);
      if (given === undefined) next = section.address + BigInt(section.size);
    }
  }

  close(): void {
    this.source.close();
  }

  /** Holds the counts that do not fit the file header. */
  private readonly sectionZero = lazy((): Section | undefined => {
    const { sectionTable, pointerSize } = this.header;
    if (!sectionTable.offset) return undefined;
    const read = (): Buffer => this.source.read(sectionTable.offset, sectionHeaderSize(pointerSize));
    return attempt(() => readSection(this.cursor(read()), pointerSize, 0));
  });

  private readonly loadSegments = lazy((): Segment[] => {
    const { segmentTable, pointerSize } = this.header;
    const count = segmentTable.count === PN_XNUM ? (this.sectionZero()?.info ?? this.guessSegmentCount()) : undefined;
    const table = { ...segmentTable, count: count ?? segmentTable.count };
    return this.readTable('program', table, segmentHeaderSize(pointerSize), (cursor) =>
      readSegment(cursor, pointerSize),
    );
  });

  /** Linux writes section 0 last, so a truncated core loses it; but the first segment's data follows the table. */
  private guessSegmentCount(): number {
    const { segmentTable, pointerSize } = this.header;
    const size = segmentHeaderSize(pointerSize);
    const first = attempt(() => readSegment(this.cursor(this.source.read(segmentTable.offset, size)), pointerSize));
    return Math.max(0, Math.floor(((first?.offset ?? 0) - segmentTable.offset) / size));
  }

  private readonly loadSections = lazy((): Section[] => {
    const { sectionTable, sectionNamesIndex, pointerSize } = this.header;
    const table = { ...sectionTable, count: sectionTable.count || (this.sectionZero()?.size ?? 0) };
    const read = (cursor: Cursor, index: number): Section => readSection(cursor, pointerSize, index);
    const sections = this.readTable('section', table, sectionHeaderSize(pointerSize), read);
    const namesIndex = sectionNamesIndex === SHN.XINDEX ? this.sectionZero()?.link : sectionNamesIndex;
    const nameTable = namesIndex ? sections.at(namesIndex) : undefined;
    const names = nameTable && attempt(() => this.source.readUpTo(nameTable.offset, nameTable.size), this.warn);
    const nameAt = names && stringReader(names);
    if (nameAt) for (const section of sections) section.name = nameAt(section.nameOffset);
    return sections;
  });

  private readTable<T>(
    kind: string,
    table: HeaderTable,
    size: number,
    read: (cursor: Cursor, index: number) => T,
  ): T[] {
    const { offset, entrySize, count } = table;
    if (!offset || !count) return [];
    if (entrySize < size) {
      this.warn(`${this.name}: damaged ELF header: ${kind} headers cannot be ${entrySize} bytes long`);
      return [];
    }
    const bytes = attempt(() => this.source.readUpTo(offset, count * entrySize), this.warn) ?? Buffer.alloc(0);
    const present = Math.floor(bytes.length / entrySize);
    if (present < count)
      this.warn(`${this.name}: truncated: ${count - present} of ${count} ${kind} headers are missing`);
    const cursor = this.cursor(bytes);
    return Array.from({ length: present }, (_, index) => {
      cursor.position = index * entrySize;
      return read(cursor, index);
    });
  }

  private readonly loadNotes = lazy((): Note[] => {
    const isCore = this.header.type === ET.CORE;
    // A debug file keeps the program headers of the stripped file, whose offsets mean nothing in it.
    const sections = isCore ? [] : this.sections.filter(({ type }) => type === SHT.NOTE);
    const areas = sections.length
      ? sections
      : this.segments.filter(({ type }) => type === PT.NOTE).map((segment) => ({ ...segment, size: segment.fileSize }));
    const onDamage: Warn = (problem) => isCore && this.warn(`${this.name}: ${problem}`);
    let budget = Math.min(MAX_NOTE_BYTES, this.source.size);
    return areas.flatMap(({ offset, size, alignment }) => {
      const bytes = this.source.readUpTo(offset, Math.min(size, budget));
      budget -= bytes.length;
      return parseNotes(bytes, this.header.littleEndian, isCore ? 4 : alignment, onDamage);
    });
  });
}
