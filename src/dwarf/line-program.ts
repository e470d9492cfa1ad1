import type { Cursor } from '../io/cursor.js';
import type { AddressRange } from '../util/sorted.js';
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

/** Takes the rows of a program. An offset counts from the start of the row's sequence, so that no row needs a bigint. */
export interface RowSink {
  addRow(offset: number, file: number, line: number, flags: number): void;
  /** The rows since the last call are one sequence. Without a range they describe no code. */
  endSequence(range: AddressRange | undefined): void;
}

/** Columns of all rows. */
export class LineRows implements RowSink {
  readonly offsets: number[] = [];
  readonly files: number[] = [];
  readonly lines: number[] = [];
  readonly flags: number[] = [];
  readonly sequences: Sequence[] = [];
  private first = 0;

  addRow(offset: number, file: number, line: number, flags: number): void {
    this.offsets.push(offset);
    this.files.push(file);
    this.lines.push(line);
    this.flags.push(flags);
  }

  endSequence(range: AddressRange | undefined): void {
    const last = this.offsets.length;
    if (range) this.sequences.push({ start: range.start, end: range.end, first: this.first, last });
    this.first = last;
  }
}

const enum LNS {
  extended = 0,
  copy = 1,
  advance_pc = 2,
  advance_line = 3,
  set_file = 4,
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

/**
 * The state machine of DWARF 5, 6.2.2. Sequences that end before any damage have reached `sink`. It is one loop over
 * local variables because a kernel has ten million opcodes.
 */
export function runLineProgram(
  cursor: Cursor,
  header: LineHeader,
  sink: RowSink,
  isDiscarded: (start: bigint) => boolean,
): void {
  const { instructionLength, lineBase, lineRange, opcodeBase, operandCounts } = header;
  const initialFlags = header.startsAsStatement ? ROW_IS_STATEMENT : 0;
  const rangeOf = (start: bigint, size: number): AddressRange | undefined =>
    Number.isSafeInteger(size) && !isDiscarded(start) ? { start, end: start + BigInt(size) } : undefined;
  let start = 0n;
  let hasRows = false;
  let offset = 0;
  let file = 1;
  let line = 1;
  let flags = initialFlags;
  let hasDiscriminator = false;

  while (!cursor.atEnd) {
    const opcode = cursor.u8();
    const isSpecial = opcode >= opcodeBase;
    if (isSpecial || opcode === LNS.advance_line) {
      const delta = isSpecial ? lineBase + ((opcode - opcodeBase) % lineRange) : cursor.sleb();
      line += delta;
      if (delta !== 0 && !hasDiscriminator) flags &= ~ROW_IS_DISCRIMINATED;
    }
    if (isSpecial || opcode === LNS.copy) {
      if (isSpecial) offset += (((opcode - opcodeBase) / lineRange) | 0) * instructionLength;
      sink.addRow(offset, file, line, flags);
      flags &= ~ROW_ENDS_PROLOGUE;
      hasDiscriminator = false;
      hasRows = true;
    } else if (opcode === LNS.extended) {
      const length = cursor.uleb();
      const end = cursor.position + length;
      const extended = length ? cursor.u8() : 0;
      if (extended === LNE.set_address && length <= 9) {
        const address = cursor.unsigned(length - 1);
        const distance = hasRows ? Number(address - start) : -1;
        if (distance >= offset && distance < 2 ** 32) {
          offset = distance;
        } else {
          if (hasRows) sink.endSequence(rangeOf(start, offset));
          start = address;
          offset = 0;
          hasRows = false;
        }
      } else if (extended === LNE.set_discriminator && cursor.uleb()) {
        hasDiscriminator = true;
        flags |= ROW_IS_DISCRIMINATED;
      } else if (extended === LNE.end_sequence) {
        if (hasRows) sink.endSequence(rangeOf(start, offset));
        start = 0n;
        offset = 0;
        file = line = 1;
        flags = initialFlags;
        hasRows = false;
      }
      if (end > cursor.position) cursor.position = end;
    } else if (opcode === LNS.negate_stmt) flags ^= ROW_IS_STATEMENT;
    else if (opcode === LNS.advance_pc) offset += cursor.uleb() * instructionLength;
    else if (opcode === LNS.set_file) file = cursor.uleb();
    else if (opcode === LNS.const_add_pc) offset += (((255 - opcodeBase) / lineRange) | 0) * instructionLength;
    else if (opcode === LNS.fixed_advance_pc) offset += cursor.u16();
    else if (opcode === LNS.set_prologue_end) flags |= ROW_ENDS_PROLOGUE;
    else if (opcode !== LNS.advance_line) for (let count = operandCounts[opcode - 1]; count > 0; count--) cursor.uleb();
  }
}
