import type { Cursor } from '../io/cursor.js';
import type { AddressRange } from '../io/sorted.js';
import type { LineHeader } from './line-header.js';

export const ROW_IS_STATEMENT = 1;
export const ROW_ENDS_PROLOGUE = 2;
/** Since the line last changed, some row has had a discriminator. */
export const ROW_IS_DISCRIMINATED = 4;

/** Rows `first` up to `last` describe a run of code in rising order. */
export interface Sequence extends AddressRange {
  readonly first: number;
  readonly last: number;
}

/** Columns of rows. An offset counts from the start of the row's sequence, so that no row needs a bigint. */
export class LineRows {
  readonly offsets: number[] = [];
  readonly files: number[] = [];
  readonly lines: number[] = [];
  readonly flags: number[] = [];
  readonly sequences: Sequence[] = [];
}

const LNS = {
  extended: 0,
  copy: 1,
  advance_pc: 2,
  advance_line: 3,
  set_file: 4,
  negate_stmt: 6,
  const_add_pc: 8,
  fixed_advance_pc: 9,
  set_prologue_end: 10,
} as const;
const LNE = { end_sequence: 1, set_address: 2, set_discriminator: 4 } as const;

/** The state machine of DWARF 5, 6.2.2. Sequences that end before any damage stay in `rows`. */
export function runLineProgram(cursor: Cursor, header: LineHeader, rows: LineRows): void {
  const { instructionLength, lineBase, lineRange, opcodeBase, operandCounts } = header;
  const initialFlags = header.startsAsStatement ? ROW_IS_STATEMENT : 0;
  let start = 0n;
  let first = rows.offsets.length;
  let offset = 0;
  let file = 1;
  let line = 1;
  let flags = initialFlags;
  let hasDiscriminator = false;

  const closeSequence = (): void => {
    const last = rows.offsets.length;
    if (last > first && Number.isSafeInteger(offset))
      rows.sequences.push({ start, end: start + BigInt(offset), first, last });
    first = last;
  };
  const advanceLine = (delta: number): void => {
    line += delta;
    if (delta !== 0 && !hasDiscriminator) flags &= ~ROW_IS_DISCRIMINATED;
  };
  const addRow = (): void => {
    rows.offsets.push(offset);
    rows.files.push(file);
    rows.lines.push(line);
    rows.flags.push(flags);
    flags &= ~ROW_ENDS_PROLOGUE;
    hasDiscriminator = false;
  };
  const setAddress = (address: bigint): void => {
    const distance = Number(address - start);
    if (rows.offsets.length > first && distance >= offset && distance < 2 ** 32) {
      offset = distance;
      return;
    }
    closeSequence();
    start = address;
    offset = 0;
  };
  const runExtended = (): void => {
    const length = cursor.uleb();
    const end = cursor.position + length;
    const opcode = length ? cursor.u8() : 0;
    if (opcode === LNE.set_address && length <= 9) {
      setAddress(cursor.unsigned(length - 1));
    } else if (opcode === LNE.set_discriminator && cursor.uleb()) {
      hasDiscriminator = true;
      flags |= ROW_IS_DISCRIMINATED;
    } else if (opcode === LNE.end_sequence) {
      closeSequence();
      [start, offset, file, line, flags] = [0n, 0, 1, 1, initialFlags];
    }
    cursor.position = Math.max(end, cursor.position);
  };

  while (!cursor.atEnd) {
    const opcode = cursor.u8();
    if (opcode >= opcodeBase) {
      offset += Math.floor((opcode - opcodeBase) / lineRange) * instructionLength;
      advanceLine(lineBase + ((opcode - opcodeBase) % lineRange));
      addRow();
    } else if (opcode === LNS.extended) runExtended();
    else if (opcode === LNS.copy) addRow();
    else if (opcode === LNS.advance_pc) offset += cursor.uleb() * instructionLength;
    else if (opcode === LNS.advance_line) advanceLine(cursor.sleb());
    else if (opcode === LNS.set_file) file = cursor.uleb();
    else if (opcode === LNS.negate_stmt) flags ^= ROW_IS_STATEMENT;
    else if (opcode === LNS.const_add_pc) offset += Math.floor((255 - opcodeBase) / lineRange) * instructionLength;
    else if (opcode === LNS.fixed_advance_pc) offset += cursor.u16();
    else if (opcode === LNS.set_prologue_end) flags |= ROW_ENDS_PROLOGUE;
    else for (let count = operandCounts[opcode - 1]; count > 0; count--) cursor.uleb();
  }
}
