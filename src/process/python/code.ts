import { hex } from '../../io/bytes.js';
import { DebuggerError } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import type { PythonObjects } from './objects.js';

const MAX_LINE_TABLE = 2 ** 24;
const MAX_LOCALS = 4096;
/** The forms of an entry in the table of locations. Those below the first stay on the same line. */
const FORM = { NEXT_LINES: 10, NO_COLUMNS: 13, NONE: 15 } as const;
const IN_CELL = 0xc0;

/** Six bits to a byte, the lowest first, and the sign in the lowest of all. */
function signedVarint(table: Buffer, start: number): number {
  let value = 0;
  for (let at = start, scale = 1; at < table.length; at++, scale *= 64) {
    value += (table[at] & 63) * scale;
    if (!(table[at] & 64)) break;
  }
  return value % 2 ? -(value - 1) / 2 : value / 2;
}

/** The line of the instruction with this index. Each entry starts with the only byte in it that has its top bit set. */
function lineAt(table: Buffer, firstLine: number, instruction: number): number | undefined {
  if (instruction < 0) return firstLine;
  let [line, covered] = [firstLine, 0];
  for (let at = 0; at < table.length; at++) {
    if (!(table[at] & 128)) continue;
    const form = (table[at] >> 3) & 15;
    if (form >= FORM.NEXT_LINES && form !== FORM.NONE)
      line += form >= FORM.NO_COLUMNS ? signedVarint(table, at + 1) : form - FORM.NEXT_LINES;
    covered += (table[at] & 7) + 1;
    if (instruction < covered) return form === FORM.NONE ? undefined : line;
  }
  return undefined;
}

/** A compiled function, class body or module. */
export class PythonCode {
  readonly name: string;
  readonly file: string;
  private readonly lines = new Map<bigint, number | undefined>();

  constructor(
    private readonly objects: PythonObjects,
    private readonly address: bigint,
  ) {
    if (objects.typeOf(address).name !== 'code') throw new DebuggerError(`${hex(address)} is no code object`);
    this.name = objects.name(objects.pointer(address, objects.layout.code.name));
    this.file = objects.name(objects.pointer(address, objects.layout.code.file));
  }

  lineOf(instruction: bigint): number | undefined {
    const { objects, address } = this;
    const { lines, firstLine, instructions } = objects.layout.code;
    return memoize(this.lines, instruction, () => {
      const table = objects.bytes(objects.pointer(address, lines), MAX_LINE_TABLE).first;
      const index = Number(instruction - address - BigInt(instructions)) / 2;
      // A frame that has not begun points just before its first instruction.
      return index < -1
        ? undefined
        : lineAt(table, Number(objects.memory.signed(address + BigInt(firstLine), 4)), index);
    });
  }

  /** In the order of their slots in a frame. A variable that a closure shares is kept in a cell. */
  variables(): { name: string; isInCell: boolean }[] {
    const { objects, address } = this;
    const { localNames, localKinds } = objects.layout.code;
    const kinds = objects.bytes(objects.pointer(address, localKinds), MAX_LOCALS).first;
    const names = objects.items(objects.pointer(address, localNames), 'tuple', MAX_LOCALS).first;
    return names.map((name, slot) => ({ name: objects.name(name), isInCell: Boolean(kinds[slot] & IN_CELL) }));
  }
}
