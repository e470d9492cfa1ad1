import { hex } from '../io/bytes.js';
import { Cursor } from '../io/cursor.js';
import { attempt, type Warn } from '../util/errors.js';
import { lazy, memoize } from '../util/lazy.js';
import type { DataLayout } from '../io/memory.js';
import { contains, firstIndexWhere, RangeTable, type AddressRange } from '../util/sorted.js';
import type { ByteSource } from '../io/source.js';
import { sweepForFde } from './frame-sweep.js';
import { readInitialLength } from './sections.js';

/** A section and the address at which it is linked, which relative pointers count from. */
export interface PlacedSection {
  readonly source: ByteSource;
  readonly address: bigint;
}

export interface CallFrameOptions extends DataLayout {
  readonly format: 'eh_frame' | 'debug_frame';
  readonly section: PlacedSection;
  /** .eh_frame_hdr, whose sorted table saves reading every entry. */
  readonly searchTable?: PlacedSection;
  readonly hasCodeAtZero: boolean;
  readonly warn: Warn;
}

/** A common information entry. */
export interface Cie {
  readonly codeAlignment: number;
  readonly dataAlignment: number;
  readonly returnAddressColumn: number;
  readonly isSignalFrame: boolean;
  readonly hasAugmentationData: boolean;
  readonly pointerEncoding: number;
  readonly addressSize: number;
  readonly instructions: Buffer;
}

/** A frame description entry: the unwind rules of one function. */
export interface Fde extends AddressRange {
  readonly cie: Cie;
  readonly instructions: Cursor;
  /** Reads the operand of DW_CFA_set_loc from `instructions`. */
  readAddress(): bigint;
}

interface Entry {
  /** Stands after the ID field. Position 0 is at `offset` in the section. */
  readonly cursor: Cursor;
  readonly offset: number;
  /** Undefined if this is a CIE. */
  readonly cieOffset: number | undefined;
}

/** From an address to the offset of the only FDE that can cover it. */
type FdeSearch = (address: bigint) => number | undefined;

/** After this many lookups, an index of the entries has become the cheaper way. */
const MAX_SWEEPS = 200;
const MAX_SWEPT_SIZE = 2 ** 26;

/** DW_EH_PE_ pointer encodings (Linux Standard Base, "DWARF Exception Header Encoding"). */
const PE = { absolute: 0x00, pcrel: 0x10, omit: 0xff, datarel_sdata4: 0x3b } as const;

function readEncodedValue(cursor: Cursor, encoding: number, addressSize: number): bigint {
  const isSigned = encoding & 8;
  const width = encoding & 7;
  if (width === 1) return isSigned ? cursor.bigSleb() : cursor.bigUleb();
  if (width > 4) cursor.fail(`unknown pointer encoding ${hex(encoding)}`);
  const size = width ? 2 ** (width - 1) : addressSize;
  return isSigned ? cursor.signed(size) : cursor.unsigned(size);
}

/** .eh_frame or .debug_frame (DWARF 5, 6.4.1). Addresses are as linked. */
export class CallFrameSection {
  private readonly cies = new Map<number, Cie>();
  private sweeps = 0;

  constructor(private readonly options: CallFrameOptions) {}

  fdeAt(address: bigint): Fde | undefined {
    const search = this.searchTable();
    const offset = search ? search(address) : this.offsetWithoutTable(address);
    const fde = offset === undefined ? undefined : this.readFde(this.entryAt(offset));
    return fde && contains(fde, address) ? fde : undefined;
  }

  private offsetWithoutTable(address: bigint): number | undefined {
    const { format, pointerSize, littleEndian, section } = this.options;
    const maySweep = format === 'debug_frame' && pointerSize === 8 && section.source.size <= MAX_SWEPT_SIZE;
    const swept = maySweep && this.sweeps++ < MAX_SWEEPS ? sweepForFde(this.bytes(), littleEndian, address) : 'unusual';
    return swept === 'unusual' ? this.scan().find(address)?.offset : swept;
  }

  private readonly bytes = lazy(() => this.options.section.source.readAll());

  private cursorOver(bytes: Buffer): Cursor {
    return new Cursor(bytes, this.options.littleEndian, this.options.section.source.name);
  }

  private entryAt(offset: number): Entry {
    const { section, format } = this.options;
    const head = this.cursorOver(section.source.readUpTo(offset, 12));
    const { length, offsetSize } = readInitialLength(head);
    const cursor = this.cursorOver(section.source.read(offset, head.position + length));
    cursor.position = head.position;
    if (length === 0) return { cursor, offset, cieOffset: undefined };
    if (format === 'eh_frame') {
      const distance = cursor.u32();
      return { cursor, offset, cieOffset: distance ? offset + head.position - distance : undefined };
    }
    const id = cursor.number(offsetSize);
    return { cursor, offset, cieOffset: id >= 256 ** offsetSize - 1 ? undefined : id };
  }

  private readPointer({ cursor, offset }: Entry, cie: Cie): bigint {
    const application = cie.pointerEncoding & 0x70;
    if (application !== PE.absolute && application !== PE.pcrel) {
      cursor.fail(`unsupported pointer encoding ${hex(cie.pointerEncoding)}`);
    }
    const base = application === PE.pcrel ? this.options.section.address + BigInt(offset + cursor.position) : 0n;
    return BigInt.asUintN(cie.addressSize * 8, base + readEncodedValue(cursor, cie.pointerEncoding, cie.addressSize));
  }

  private readCie(offset: number): Cie {
    const { cursor, cieOffset } = this.entryAt(offset);
    if (cieOffset !== undefined) cursor.fail(`there is no CIE at ${hex(offset)}`);
    const version = cursor.u8();
    const augmentation = cursor.string();
    const hasAugmentationData = augmentation.startsWith('z');
    if (![1, 3, 4].includes(version) || !(hasAugmentationData || ['', 'S'].includes(augmentation))) {
      cursor.fail(`the CIE at ${hex(offset)} has an unknown version or augmentation`);
    }
    const [addressSize] = version === 4 ? [cursor.u8(), cursor.u8()] : [this.options.pointerSize];
    if (addressSize !== 4 && addressSize !== 8) cursor.fail(`the CIE at ${hex(offset)} has a bad address size`);
    const [codeAlignment, dataAlignment] = [cursor.uleb(), cursor.sleb()];
    const returnAddressColumn = version === 1 ? cursor.u8() : cursor.uleb();
    const data = cursor.take(hasAugmentationData ? cursor.uleb() : 0);
    let pointerEncoding: number = PE.absolute;
    for (const letter of augmentation) {
      if (letter === 'R') pointerEncoding = data.u8();
      else if (letter === 'L') data.u8();
      else if (letter === 'P') readEncodedValue(data, data.u8(), addressSize);
    }
    return {
      codeAlignment,
      dataAlignment,
      returnAddressColumn,
      hasAugmentationData,
      pointerEncoding,
      addressSize,
      isSignalFrame: augmentation.includes('S'),
      instructions: cursor.bytes(cursor.remaining),
    };
  }

  private readFde(entry: Entry): Fde | undefined {
    const { cursor, cieOffset } = entry;
    if (cieOffset === undefined) return undefined;
    const cie = memoize(this.cies, cieOffset, (offset) => this.readCie(offset));
    const start = this.readPointer(entry, cie);
    const end = start + readEncodedValue(cursor, cie.pointerEncoding & 0x0f, cie.addressSize);
    if (cie.hasAugmentationData) cursor.skip(cursor.uleb());
    if (start === 0n && !this.options.hasCodeAtZero) return undefined;
    return { start, end, cie, instructions: cursor, readAddress: () => this.readPointer(entry, cie) };
  }

  private readonly scan = lazy((): RangeTable<AddressRange & { offset: number }> => {
    const found: (AddressRange & { offset: number })[] = [];
    let problem: string | undefined;
    const note: Warn = (message) => (problem ??= message);
    for (let offset = 0; offset < this.options.section.source.size;) {
      const entry = attempt(() => this.entryAt(offset), note);
      if (!entry) break;
      const fde = attempt(() => this.readFde(entry), note);
      if (fde) found.push({ start: fde.start, end: fde.end, offset });
      offset += entry.cursor.data.length;
    }
    if (problem) this.options.warn(problem);
    return new RangeTable(found);
  });

  private readonly searchTable = lazy((): FdeSearch | undefined => {
    const { searchTable, section, pointerSize } = this.options;
    if (!searchTable) return undefined;
    return attempt((): FdeSearch | undefined => {
      const header = this.cursorOver(searchTable.source.readUpTo(0, 32));
      const [version, frameEncoding, countEncoding, tableEncoding] = header.bytes(4);
      if (version !== 1 || countEncoding === PE.omit || tableEncoding !== PE.datarel_sdata4) return undefined;
      readEncodedValue(header, frameEncoding, pointerSize);
      const count = Number(readEncodedValue(header, countEncoding, pointerSize));
      if (count < 0 || header.position + count * 8 > searchTable.source.size) return undefined;
      const field = (index: number): number =>
        this.cursorOver(searchTable.source.read(header.position + index * 4, 4)).i32();
      return (address) => {
        const distance = Number(address - searchTable.address);
        const row = firstIndexWhere(count, (i) => field(i * 2) > distance) - 1;
        return row < 0 ? undefined : field(row * 2 + 1) + Number(searchTable.address - section.address);
      };
    });
  });
}
