import { hex } from '../io/bytes.js';
import { sizeOf, type Field, type StructType } from './type.js';

export const OFFSET_HEADING = '/* offset      |    size */';
export const OFFSET_MARGIN = ' '.repeat(OFFSET_HEADING.length);

/** The left column of `ptype/o` for one struct: where its fields lie, and the holes between them. */
export class OffsetColumn {
  private end = 0;

  /** `start` is the struct's offset in the outermost one, in bits. */
  constructor(
    private readonly struct: StructType,
    readonly start: number,
    private readonly isHex: boolean,
  ) {}

  /** What stands before a field's declaration. Fields must come in order. */
  before(field: Field): string {
    if (field.isStatic) return OFFSET_MARGIN;
    const size = sizeOf(field.type);
    if (this.struct.keyword === 'union') return `/*                ${this.number(size)} */`;
    const hole = this.holeUpTo(field.bitOffset, 'hole');
    const position = this.start + field.bitOffset;
    const bit = field.bitSize ? `:${this.isHex ? ` ${hex(position % 8)}` : ` ${position % 8}`}` : '';
    this.end = field.bitOffset + (field.bitSize ?? size * 8);
    return `${hole}/* ${this.number(Math.floor(position / 8))}${bit.padEnd(5)} |  ${this.number(size)} */`;
  }

  /** The lines after the last field. */
  after(indent: string): string {
    const total = `/* total size (bytes): ${String(this.struct.size).padStart(4)} */`;
    return `${this.holeUpTo(this.struct.size * 8, 'padding')}\n${OFFSET_MARGIN}${indent}${total}\n`;
  }

  private number(value: number): string {
    return this.isHex ? hex(value, 4) : String(value).padStart(6);
  }

  /** Before the first field lie the bases and the virtual table pointer, which are no hole. */
  private holeUpTo(position: number, kind: string): string {
    const bits = this.end > 0 ? Math.max(0, position - this.end) : 0;
    const line = (count: number, unit: string): string =>
      count ? `/* XXX ${`${String(count).padStart(2)}-${unit} ${kind}`.padEnd(17)} */\n` : '';
    return line(bits % 8, 'bit') + line(Math.floor(bits / 8), 'byte');
  }
}
