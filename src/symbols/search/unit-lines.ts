import { LineRows, type Sequence } from '../../dwarf/line-program.js';
import { readLineTable, type LineTable } from '../../dwarf/line-table.js';
import type { Unit } from '../../dwarf/unit.js';
import { firstIndexWhere, RangeTable } from '../../io/sorted.js';
import type { SourceLine } from './symbol-source.js';

export const NO_SOURCE: SourceLine = { file: null, line: null };

const enum Row {
  Offset,
  File,
  Line,
  Size,
}
const MAX_OFFSET = 2 ** 32 - 1;

/**
 * A unit's line table as symbolizers read it: an address has the last row at or before it, whether or not that is a
 * statement. Only the rows at which the answer changes are kept.
 */
export class UnitLines {
  private readonly table: LineTable | undefined;
  private readonly rows: Uint32Array;
  private readonly sequences: RangeTable<Sequence>;

  constructor(unit: Unit) {
    this.table = readLineTable(unit);
    const { rows, sequences } = this.table?.readRows() ?? { rows: new LineRows(), sequences: [] };
    const { offsets, files, lines } = rows;
    const kept = new Uint32Array(offsets.length * Row.Size);
    let count = 0;
    const pack = ({ start, end, first, last }: Sequence): Sequence => {
      const firstKept = count;
      for (let row = first; row < last && offsets[row] <= MAX_OFFSET; row++) {
        if (row + 1 < last && offsets[row + 1] === offsets[row]) continue;
        const at = count * Row.Size;
        if (
          count > firstKept &&
          kept[at - Row.Size + Row.Line] === lines[row] &&
          kept[at - Row.Size + Row.File] === files[row]
        )
          continue;
        kept[at + Row.Offset] = offsets[row];
        kept[at + Row.File] = files[row];
        kept[at + Row.Line] = lines[row];
        count++;
      }
      return { start, end, first: firstKept, last: count };
    };
    this.sequences = new RangeTable(sequences.map(pack));
    this.rows = kept.slice(0, count * Row.Size);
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
  sourceLine(fileNumber: number | undefined, line: number | undefined): SourceLine {
    return { file: this.table?.file(fileNumber ?? -1)?.path ?? null, line: line || null };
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
