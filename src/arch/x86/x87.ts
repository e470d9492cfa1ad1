import { range } from '../register-table.js';

export const X87_CONTROL_REGISTERS = ['fctrl', 'fstat', 'ftag', 'fiseg', 'fioff', 'foseg', 'fooff', 'fop'] as const;

export interface X87State {
  /** st0 to st7. */
  readonly stack: readonly Buffer[];
  readonly control: Readonly<Record<(typeof X87_CONTROL_REGISTERS)[number], number>>;
}

export const FSAVE_SIZE = 108;
export const X87_TAG = { valid: 0, zero: 1, special: 2, empty: 3 } as const;
const OPCODE_MASK = 0x7ff;

/** The physical register that is st0. */
export function stackTop(status: number): number {
  return (status >> 11) & 7;
}

function stackAt(area: Buffer, offset: number, stride: number): Buffer[] {
  return range(8).map((index) => area.subarray(offset + index * stride, offset + index * stride + 10));
}

function tagOf(value: Buffer): number {
  const exponent = value.readUInt16LE(8) & 0x7fff;
  if (exponent === 0) return value.readBigUInt64LE(0) === 0n ? X87_TAG.zero : X87_TAG.special;
  return exponent !== 0x7fff && value[7] & 0x80 ? X87_TAG.valid : X87_TAG.special;
}

export function initialX87(): X87State {
  const control = { fctrl: 0x37f, fstat: 0, ftag: 0xffff, fiseg: 0, fioff: 0, foseg: 0, fooff: 0, fop: 0 };
  return { stack: stackAt(Buffer.alloc(10), 0, 0), control };
}

/** In 64-bit mode the segment fields hold the upper halves of the two addresses. */
export function x87FromFxsave(area: Buffer, isWide: boolean): X87State {
  const stack = stackAt(area, 32, 16);
  const fstat = area.readUInt16LE(2);
  // FXSAVE keeps one bit of each two-bit tag; the rest follows from the register's value.
  const tagAt = (physical: number): number =>
    (area[4] >> physical) & 1 ? tagOf(stack[(physical - stackTop(fstat)) & 7]) : X87_TAG.empty;
  const control = {
    fctrl: area.readUInt16LE(0),
    fstat,
    ftag: range(8).reduce((word, physical) => word | (tagAt(physical) << (2 * physical)), 0),
    fiseg: area.readUIntLE(12, isWide ? 4 : 2),
    fioff: area.readUInt32LE(8),
    foseg: area.readUIntLE(20, isWide ? 4 : 2),
    fooff: area.readUInt32LE(16),
    fop: area.readUInt16LE(6) & OPCODE_MASK,
  };
  return { stack, control };
}

export function x87FromFsave(area: Buffer): X87State {
  const [fctrl, fstat, ftag, fiseg, fop, foseg] = [0, 4, 8, 16, 18, 24].map((offset) => area.readUInt16LE(offset));
  const [fioff, fooff] = [area.readUInt32LE(12), area.readUInt32LE(20)];
  return {
    stack: stackAt(area, 28, 10),
    control: { fctrl, fstat, ftag, fiseg, fioff, foseg, fooff, fop: fop & OPCODE_MASK },
  };
}
