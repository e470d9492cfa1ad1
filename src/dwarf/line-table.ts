import { attempt } from '../util/errors.js';
import { lazy, memoize } from '../util/lazy.js';
import { firstIndexWhere, type AddressRange } from '../util/sorted.js';
import { AT } from './constants.js';
import type { Die } from './die.js';
import { readLineHeader, type LineHeader, type SourceFile } from './line-header.js';
import { LineRows, type Sequence } from './line-program.js';
import { RowFlag } from './scanner/layout.js';
import { isTypeUnit } from './unit-header.js';
import type { Unit } from './unit.js';

export interface SourcePosition {
  readonly file: SourceFile;
  readonly line: number;
}

/** The code that one row stands for. Addresses are as linked. */
export interface LineEntry extends SourcePosition, AddressRange {
  readonly isStatement: boolean;
  readonly endsPrologue: boolean;
}

/** A unit's file names and its map between addresses and lines. The program is run only when a line is asked for. */
export class LineTable {
  private readonly shownRowsBySequence = new Map<Sequence, number[]>();

  constructor(
    private readonly owner: Unit,
    private readonly header: LineHeader,
  ) {}

  get files(): readonly (SourceFile | undefined)[] {
    return Array.from({ length: this.header.fileCount }, (_, number) => this.file(number));
  }

  file(number: number): SourceFile | undefined {
    return this.header.file(number);
  }

  /** Runs the program anew and keeps nothing. */
  readChanges(): LineRows {
    return new LineRows(this.owner, this.header, true);
  }

  /** The line that GDB gives for the address: among rows at one address it prefers the last statement. */
  entryAt(address: bigint): LineEntry | undefined {
    const rows = this.program();
    const sequence = rows.sequences.find(address);
    if (!sequence) return undefined;
    const offset = Number(address - sequence.start);
    const shown = this.shownRows(sequence);
    const last = firstIndexWhere(shown.length, (i) => rows.offset(shown[i]) > offset) - 1;
    if (last < 0) return undefined;
    for (let i = last; i >= 0 && rows.offset(shown[i]) === rows.offset(shown[last]); i--) {
      if (rows.has(shown[i], RowFlag.IsStatement)) return this.entry(sequence, shown, i);
    }
    return this.entry(sequence, shown, last);
  }

  /**
   * The line of the call at the address: the last row's, since those before it at one address stand for code that was
   * optimised away. Undefined where the compiler merged calls from several lines, which it marks with line 0.
   */
  callAt(address: bigint): SourcePosition | undefined {
    const rows = this.program();
    const sequence = rows.sequences.find(address);
    if (!sequence) return undefined;
    const row = rows.lastAt(sequence, address);
    const file = rows.line(row) ? this.file(rows.file(row)) : undefined;
    return file && { file, line: rows.line(row) };
  }

  /** In address order; with `within`, only those that start in that range. */
  *entries(within?: AddressRange): Generator<LineEntry> {
    for (const sequence of this.program().sequences.ranges) {
      if (within && (sequence.end <= within.start || sequence.start >= within.end)) continue;
      const shown = this.shownRows(sequence);
      for (let i = 0; i < shown.length; i++) {
        const entry = this.entry(sequence, shown, i);
        if (entry && (!within || (entry.start >= within.start && entry.start < within.end))) yield entry;
      }
    }
  }

  private entry(sequence: Sequence, shown: readonly number[], index: number): LineEntry | undefined {
    const rows = this.program();
    const row = shown[index];
    let next = firstIndexWhere(shown.length, (i) => rows.offset(shown[i]) > rows.offset(row));
    const continuesLine = (later: number): boolean =>
      rows.line(later) === rows.line(row) &&
      rows.file(later) === rows.file(row) &&
      !rows.has(later, RowFlag.IsStatement);
    while (next < shown.length && continuesLine(shown[next])) next++;
    const file = this.file(rows.file(row));
    return (
      file && {
        file,
        line: rows.line(row),
        start: sequence.start + BigInt(rows.offset(row)),
        end: next < shown.length ? sequence.start + BigInt(rows.offset(shown[next])) : sequence.end,
        isStatement: rows.has(row, RowFlag.IsStatement),
        endsPrologue: rows.has(row, RowFlag.EndsPrologue),
      }
    );
  }

  /**
   * The rows that GDB keeps, so that we name the same lines. It drops line 0, and repeats of a line that has
   * discriminators. Where files change at one address the later file wins, unless only the earlier has a statement.
   */
  private shownRows(sequence: Sequence): number[] {
    return memoize(this.shownRowsBySequence, sequence, () => {
      const rows = this.program();
      const shown: number[] = [];
      let lastFile: SourceFile | undefined;
      let lastLine = 0;
      let lastStatementOffset = -1;
      for (let row = sequence.first; row < sequence.last; row++) {
        const file = this.file(rows.file(row));
        const isStatement = rows.has(row, RowFlag.IsStatement);
        const losesToEarlierFile = file !== lastFile && !isStatement && lastStatementOffset === rows.offset(row);
        const isRepeat = file === lastFile && rows.line(row) === lastLine && rows.has(row, RowFlag.IsDiscriminated);
        if (isStatement) lastStatementOffset = rows.offset(row);
        if (!file || rows.line(row) === 0 || losesToEarlierFile || isRepeat) continue;
        while (file !== lastFile && shown.length && rows.offset(shown[shown.length - 1]) === rows.offset(row))
          shown.pop();
        shown.push(row);
        lastFile = file;
        lastLine = rows.line(row);
      }
      return shown;
    });
  }

  private readonly program = lazy(() => new LineRows(this.owner, this.header, false));
}

/** Reads the table anew, for passes over many units that should not keep them all. Damage is a warning. */
export function readLineTable(unit: Unit): LineTable | undefined {
  return attempt(() => {
    const owner = isTypeUnit(unit.header) ? unit : (unit.skeleton ?? unit);
    const offset = owner.root.number(AT.stmt_list);
    return offset === undefined ? undefined : new LineTable(owner, readLineHeader(owner, unit, offset));
  }, unit.file.warn);
}

const tables = new WeakMap<Unit, LineTable | undefined>();

export function lineTableOf(unit: Unit): LineTable | undefined {
  return memoize(tables, unit, readLineTable);
}

/** Frees a unit and its line table after a pass over many units. */
export function releaseWithLineTable(unit: Unit): void {
  tables.delete(unit);
  unit.release();
}

function positionOf(die: Die, fileAttribute: number, lineAttribute: number): SourcePosition | undefined {
  // A definition repeats only what differs from its declaration, so the two may come from different DIEs.
  const fileHolder = die.holder(fileAttribute);
  const file = fileHolder && lineTableOf(fileHolder.unit)?.file(fileHolder.number(fileAttribute) ?? -1);
  return file && { file, line: die.holder(lineAttribute)?.number(lineAttribute) ?? 0 };
}

export function declarationOf(die: Die): SourcePosition | undefined {
  return positionOf(die, AT.decl_file, AT.decl_line);
}

/** Where an inlined instance was called. */
export function callPositionOf(inlined: Die): SourcePosition | undefined {
  return positionOf(inlined, AT.call_file, AT.call_line);
}
