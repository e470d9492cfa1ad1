import { attempt } from '../util/errors.js';
import { firstIndexWhere, RangeTable, type AddressRange } from '../util/sorted.js';
import type { LineHeader } from './line-header.js';
import { isDiscarded } from './lists.js';
import { LineRow, LineSequence, List, RowFlag } from './scanner/layout.js';
import { withScanner, type Scanner } from './scanner/scanner.js';
import type { Unit } from './unit.js';

/** Rows `first` up to `last` describe a run of code in rising order. */
export interface Sequence extends AddressRange {
  readonly first: number;
  readonly last: number;
}

function run(scanner: Scanner, { file }: Unit, header: LineHeader, onlyChanges: boolean): void {
  const { wasm } = scanner;
  const { instructionLength, lineBase, lineRange, opcodeBase, operandCounts } = header;
  scanner.use({ name: file.section('line').name, littleEndian: file.littleEndian, sections: file.sections });
  scanner.bytesAt(wasm.operandCountsAddress(), operandCounts.length).set(operandCounts);
  wasm.loadLineProgram(header.programOffset, Math.min(header.programSize, MAX_PROGRAM), !file.littleEndian);
  const flags = header.startsAsStatement ? RowFlag.IsStatement : 0;
  wasm.runLineProgram(instructionLength, flags, lineBase, lineRange, opcodeBase, onlyChanges);
}

const MAX_PROGRAM = 2 ** 30;

/** What a line program gives. Damage is a warning, and the sequences that end before it stay. */
export class LineRows {
  readonly sequences: RangeTable<Sequence>;
  private readonly rows: Int32Array;

  /** With `onlyChanges` there are only the rows at which an address's last row has another file or line. */
  constructor(owner: Unit, header: LineHeader, onlyChanges: boolean) {
    const [rows, listed] = withScanner((scanner) => {
      attempt(() => run(scanner, owner, header, onlyChanges), owner.file.warn);
      return [scanner.list(List.LineRows), scanner.list(List.Sequences)];
    });
    const sequences: Sequence[] = [];
    for (let at = 0; at < listed.length; at += LineSequence.Length) {
      const [low, high] = [listed[at + LineSequence.StartLow], listed[at + LineSequence.StartHigh]];
      const start = (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
      if (isDiscarded(start, owner)) continue;
      const end = start + BigInt(listed[at + LineSequence.Size]);
      sequences.push({ start, end, first: listed[at + LineSequence.First], last: listed[at + LineSequence.Last] });
    }
    this.rows = rows;
    this.sequences = new RangeTable(sequences);
  }

  /** From the start of the row's sequence. */
  offset(row: number): number {
    return this.rows[row * LineRow.Length + LineRow.Offset];
  }

  file(row: number): number {
    return this.rows[row * LineRow.Length + LineRow.File];
  }

  line(row: number): number {
    return this.rows[row * LineRow.Length + LineRow.Line];
  }

  has(row: number, flag: RowFlag): boolean {
    return (this.rows[row * LineRow.Length + LineRow.Flags] & flag) !== 0;
  }

  /** The last row at or before the address, or one less than the sequence's first. */
  lastAt({ start, first, last }: Sequence, address: bigint): number {
    const offset = Number(address - start);
    return first + firstIndexWhere(last - first, (i) => this.offset(first + i) > offset) - 1;
  }
}
