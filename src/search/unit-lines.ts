import type { LineRows } from '../dwarf/line-program.js';
import { readLineTable, type LineTable } from '../dwarf/line-table.js';
import type { Unit } from '../dwarf/unit.js';
import type { SourceLine } from './symbol-source.js';

export const NO_SOURCE: SourceLine = { file: null, line: null };

/** A unit's line table as symbolizers read it: an address has the last row at or before it, statement or not. */
export class UnitLines {
  private readonly table: LineTable | undefined;
  private readonly rows: LineRows | undefined;

  constructor(unit: Unit) {
    this.table = readLineTable(unit);
    this.rows = this.table?.readChanges();
  }

  at(address: bigint): SourceLine {
    const { rows } = this;
    const sequence = rows?.sequences.find(address);
    if (!rows || !sequence) return NO_SOURCE;
    const row = rows.lastAt(sequence, address);
    return row < sequence.first ? NO_SOURCE : this.sourceLine(rows.file(row), rows.line(row));
  }

  /** Line 0 marks code that belongs to no line. */
  sourceLine(fileNumber: number, line: number): SourceLine {
    return { file: this.table?.file(fileNumber)?.path ?? null, line: line >>> 0 || null };
  }

  /** The addresses at which `at` may change its answer. */
  forEachBoundary(visit: (address: bigint) => void): void {
    const { rows } = this;
    if (!rows) return;
    for (const { start, end, first, last } of rows.sequences.ranges) {
      for (let row = first; row < last; row++) visit(start + BigInt(rows.offset(row)));
      visit(start);
      visit(end);
    }
  }
}
