import type { RowSink, Sequence } from '../dwarf/line-program.js';
import { readLineTable, type LineTable } from '../dwarf/line-table.js';
import type { Unit } from '../dwarf/unit.js';
import { IntList } from '../util/int-list.js';
import { firstIndexWhere, RangeTable, type AddressRange } from '../util/sorted.js';
import type { SourceLine } from './symbol-source.js';

export const NO_SOURCE: SourceLine = { file: null, line: null };

const enum Row {
  Offset,
  File,
  Line,
  Size,
}
const MAX_OFFSET = 2 ** 31 - 1;

/** Keeps only the rows at which the answer for an address changes. */
class RowPacker implements RowSink {
  readonly sequences: Sequence[] = [];
  private start = 0;

  constructor(readonly rows: IntList) {
    rows.length = 0;
  }

  addRow(offset: number, file: number, line: number): void {
    const { rows, start } = this;
    if (offset > MAX_OFFSET) return;
    if (rows.length > start && rows.values[rows.length - Row.Size + Row.Offset] === offset) rows.length -= Row.Size;
    const last = rows.length - Row.Size;
    if (last >= start && rows.values[last + Row.Line] === line && rows.values[last + Row.File] === file) return;
    const at = rows.extend(Row.Size);
    rows.values[at + Row.Offset] = offset;
    rows.values[at + Row.File] = file;
    rows.values[at + Row.Line] = line;
  }

  endSequence(range: AddressRange | undefined): void {
    const { rows, start } = this;
    if (range && range.end - range.start <= MAX_OFFSET)
      this.sequences.push({
        start: range.start,
        end: range.end,
        first: start / Row.Size,
        last: rows.length / Row.Size,
      });
    else rows.length = start;
    this.start = rows.length;
  }
}

/** A unit's line table as symbolizers read it: an address has the last row at or before it, statement or not. */
export class UnitLines {
  private readonly table: LineTable | undefined;
  private readonly rows: Int32Array;
  private readonly sequences: RangeTable<Sequence>;

  /** `scratch` is only used while the table is read. */
  constructor(unit: Unit, scratch: IntList) {
    const packer = new RowPacker(scratch);
    this.table = readLineTable(unit);
    this.table?.readRows(packer);
    this.sequences = new RangeTable(packer.sequences);
    this.rows = scratch.filled.slice();
  }

  at(address: bigint): SourceLine {
    const { rows } = this;
    const sequence = this.sequences.find(address);
    if (!sequence) return NO_SOURCE;
    const { start, first, last } = sequence;
    const offset = Number(address - start);
    const passed = firstIndexWhere(last - first, (i) => rows[(first + i) * Row.Size + Row.Offset] > offset);
    const at = (first + passed - 1) * Row.Size;
    return passed ? this.sourceLine(rows[at + Row.File], rows[at + Row.Line]) : NO_SOURCE;
  }

  /** Line 0 marks code that belongs to no line. */
  sourceLine(fileNumber: number, line: number): SourceLine {
    return { file: this.table?.file(fileNumber)?.path ?? null, line: line >>> 0 || null };
  }

  /** The addresses at which `at` may change its answer. */
  forEachBoundary(visit: (address: bigint) => void): void {
    for (const { start, end, first, last } of this.sequences.ranges) {
      for (let row = first; row < last; row++) visit(start + BigInt(this.rows[row * Row.Size + Row.Offset]));
      visit(start);
      visit(end);
    }
  }
}
