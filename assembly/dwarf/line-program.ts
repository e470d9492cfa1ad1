// The state machine of DWARF 5, 6.2.2.
import { LineRow, LineSequence, Problem, RowFlag, Section } from '../../src/dwarf/scanner/layout';
import { Cursor } from './cursor';
import { readSection } from './host';
import { List } from './lists';

const enum LNS {
  extended = 0,
  copy = 1,
  advance_pc = 2,
  advance_line = 3,
  set_file = 4,
  set_column = 5,
  negate_stmt = 6,
  const_add_pc = 8,
  fixed_advance_pc = 9,
  set_prologue_end = 10,
}

const enum LNE {
  end_sequence = 1,
  set_address = 2,
  set_discriminator = 4,
}

/** A longer sequence is taken for damage, and left out. */
const MAX_OFFSET: u64 = i32.MAX_VALUE;
const ROW_SIZE: u32 = LineRow.Length << 2;

export const lineRows = List.create();
export const sequences = List.create();
const bytes = List.create();
const cursor = Cursor.create(Problem.EndsEarly);
/** How many operands each standard opcode has, from opcode 1 on. */
const OPERAND_COUNTS = memory.data(256);
/** Where the rows of the current sequence start, in bytes. */
let firstRow: u32 = 0;

export function operandCountsAddress(): usize {
  return OPERAND_COUNTS;
}

/** With `onlyChanges`, a row is kept only if it changes which file and line the last row before an address has. */
// @inline
function addRow(offset: i32, file: i32, line: i32, flags: i32, onlyChanges: bool): void {
  if (onlyChanges && lineRows.size > firstRow) {
    if (lineRows.rowAt(lineRows.length - LineRow.Length).get(LineRow.Offset) === offset) lineRows.size -= ROW_SIZE;
    const last = lineRows.rowAt(lineRows.length - LineRow.Length);
    if (lineRows.size > firstRow && last.get(LineRow.Line) === line && last.get(LineRow.File) === file) return;
  }
  const row = lineRows.addRow(LineRow.Length);
  row.set(LineRow.Offset, offset);
  row.set(LineRow.File, file);
  row.set(LineRow.Line, line);
  row.set(LineRow.Flags, flags);
}

function endSequence(start: u64, size: u64): void {
  if (size > MAX_OFFSET) lineRows.size = firstRow;
  if (lineRows.size === firstRow) return;
  const sequence = sequences.addRow(LineSequence.Length);
  sequence.set(LineSequence.StartLow, i32(start));
  sequence.set(LineSequence.StartHigh, i32(start >> 32));
  sequence.set(LineSequence.Size, i32(size));
  sequence.set(LineSequence.First, firstRow / ROW_SIZE);
  sequence.set(LineSequence.Last, lineRows.size / ROW_SIZE);
  firstRow = lineRows.size;
}

export function loadLineProgram(offset: f64, size: u32, isBigEndian: bool): void {
  lineRows.size = sequences.size = firstRow = 0;
  cursor.at = bytes.refill(size);
  cursor.end = cursor.at + size;
  cursor.isBigEndian = isBigEndian;
  readSection(Section.Line, offset, cursor.at, size);
}

/** The sequences that end before any damage are complete. */
export function runLineProgram(
  instructionLength: u32,
  initialFlags: i32,
  lineBase: i32,
  lineRange: i32,
  opcodeBase: i32,
  onlyChanges: bool,
): void {
  const skipsColumns = opcodeBase > LNS.set_column && load<u8>(OPERAND_COUNTS + LNS.set_column - 1) === 1;
  // A byte times this, shifted, is exactly its quotient.
  const reciprocal = 0x10000 / lineRange + 1;
  let start: u64 = 0;
  let offset: u64 = 0;
  let file = 1;
  let line = 1;
  let flags = initialFlags;
  let hasDiscriminator = false;
  while (cursor.at < cursor.end) {
    const opcode: i32 = load<u8>(cursor.at++);
    const isSpecial = opcode >= opcodeBase;
    // Nearly half of all opcodes, and of no use here.
    if (opcode === LNS.set_column && skipsColumns && load<u8>(cursor.at) < 0x80) {
      cursor.at++;
      continue;
    }
    if (isSpecial || opcode === LNS.advance_line) {
      const steps = isSpecial ? u32((opcode - opcodeBase) * reciprocal) >> 16 : 0;
      const delta = isSpecial ? lineBase + opcode - opcodeBase - i32(steps) * lineRange : i32(cursor.sleb());
      line += delta;
      offset += steps * instructionLength;
      if (delta !== 0 && !hasDiscriminator) flags &= ~RowFlag.IsDiscriminated;
    }
    if (isSpecial || opcode === LNS.copy) {
      addRow(i32(offset), file, line, flags, onlyChanges);
      flags &= ~RowFlag.EndsPrologue;
      hasDiscriminator = false;
    } else if (opcode === LNS.extended) {
      const length = cursor.uleb();
      const end = cursor.at + usize(min(length, u64(cursor.end - cursor.at)));
      const extended = length ? cursor.byte() : 0;
      if (extended === LNE.set_address && length <= 9) {
        const address = cursor.number(i32(length) - 1);
        const distance = address - start;
        if (lineRows.size > firstRow && address >= start && distance >= offset && distance <= MAX_OFFSET) {
          offset = distance;
        } else {
          endSequence(start, offset);
          start = address;
          offset = 0;
        }
      } else if (extended === LNE.set_discriminator && cursor.uleb() !== 0) {
        hasDiscriminator = true;
        flags |= RowFlag.IsDiscriminated;
      } else if (extended === LNE.end_sequence) {
        endSequence(start, offset);
        start = offset = 0;
        file = line = 1;
        flags = initialFlags;
      }
      cursor.at = max(cursor.at, end);
    } else if (opcode === LNS.negate_stmt) flags ^= RowFlag.IsStatement;
    else if (opcode === LNS.advance_pc) offset += min(cursor.uleb(), MAX_OFFSET + 1) * instructionLength;
    else if (opcode === LNS.set_file) file = cursor.smallUleb();
    else if (opcode === LNS.const_add_pc) offset += u32((255 - opcodeBase) / lineRange) * instructionLength;
    else if (opcode === LNS.fixed_advance_pc) offset += cursor.number(2);
    else if (opcode === LNS.set_prologue_end) flags |= RowFlag.EndsPrologue;
    else if (opcode !== LNS.advance_line)
      for (let count: i32 = load<u8>(OPERAND_COUNTS + opcode - 1); count > 0; count--) cursor.uleb();
  }
}
