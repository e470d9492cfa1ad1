import { alignUp } from '../io/bytes.js';
import type { Cursor } from '../io/cursor.js';
import { attempt } from '../util/errors.js';
import { lazy } from '../util/lazy.js';
import { RangeTable, type AddressRange } from '../util/sorted.js';
import type { DwarfFile } from './dwarf-file.js';
import { readInitialLength } from './sections.js';

export interface UnitRange extends AddressRange {
  readonly unitOffset: number;
}

/** One unit's pairs of a start and a size, which lie from `first` up to `end` in the section. */
interface RangeSet {
  readonly unitOffset: number;
  readonly addressSize: number;
  readonly first: number;
  readonly end: number;
}

/** A pass over the pairs takes less than a hundredth of the time that making and sorting ranges of them does. */
const LOOKUPS_BEFORE_SORTING = 96;

/** DWARF 5, 6.1.2. A (0, 0) pair is not taken for the end: linkers leave those for discarded code. */
function readSets(cursor: Cursor, sets: RangeSet[]): void {
  while (!cursor.atEnd) {
    const start = cursor.position;
    const { length, offsetSize } = readInitialLength(cursor);
    const body = cursor.skip(length);
    const end = cursor.position;
    if (length < offsetSize + 4) cursor.fail('the data ends too early');
    cursor.position = body;
    const version = cursor.u16();
    const unitOffset = cursor.number(offsetSize);
    const addressSize = cursor.u8();
    if (version === 2 && cursor.u8() === 0 && (addressSize === 4 || addressSize === 8))
      sets.push({ unitOffset, addressSize, first: start + alignUp(cursor.position - start, addressSize * 2), end });
    cursor.position = end;
  }
}

/** The table of which unit has which code, if the file has one. Damage is a warning. */
export class Aranges {
  private readonly sets: RangeSet[] = [];
  private view: DataView = new DataView(new ArrayBuffer(0));
  private lookups = 0;

  constructor(private readonly file: DwarfFile) {
    const read = (size: number): void => {
      const cursor = file.cursorIn('aranges', 0, size);
      this.view = new DataView(cursor.data.buffer, cursor.data.byteOffset, size);
      readSets(cursor, this.sets);
    };
    const { aranges } = file.sections;
    if (aranges) attempt(() => read(aranges.size), file.warn);
  }

  get ranges(): readonly UnitRange[] {
    return this.sorted().ranges;
  }

  find(address: bigint): UnitRange | undefined {
    const isWorthSorting = ++this.lookups > LOOKUPS_BEFORE_SORTING;
    return (isWorthSorting ? this.sorted() : this.tableOf(Number(BigInt.asIntN(32, address)))).find(address);
  }

  private readonly sorted = lazy(() => this.tableOf(undefined));

  /** All ranges, or those that may hold an address with these lower 32 bits. */
  private tableOf(lowerBits: number | undefined): RangeTable<UnitRange> {
    const { view } = this;
    const { littleEndian, hasCodeAtZero } = this.file;
    const ranges: UnitRange[] = [];
    for (const { unitOffset, addressSize, first, end } of this.sets) {
      const isWide = addressSize === 8;
      const low = isWide && !littleEndian ? 4 : 0;
      for (let at = first; at + 2 * addressSize <= end; at += 2 * addressSize) {
        const sizeAt = at + addressSize;
        if (lowerBits !== undefined && !(isWide && view.getInt32(sizeAt + 4 - low))) {
          const distance = (lowerBits - view.getInt32(at + low, littleEndian)) | 0;
          const size = view.getInt32(sizeAt + low, littleEndian);
          if (size >= 0 && (distance < 0 || distance >= size)) continue;
        }
        const start = this.numberAt(at, isWide);
        if (start > 1n || hasCodeAtZero) ranges.push({ start, end: start + this.numberAt(sizeAt, isWide), unitOffset });
      }
    }
    return new RangeTable(ranges);
  }

  private numberAt(at: number, isWide: boolean): bigint {
    const { littleEndian } = this.file;
    return isWide ? this.view.getBigUint64(at, littleEndian) : BigInt(this.view.getUint32(at, littleEndian));
  }
}
