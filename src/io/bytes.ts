import { constants, isAscii } from 'node:buffer';

/** Typed arrays have the host's byte order. */
export const IS_LITTLE_ENDIAN_HOST = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;

const word = new DataView(new ArrayBuffer(8));

/** Eight bytes that are known to be there. Buffer's own methods make three bigints for this one. */
export function wordAt(bytes: Uint8Array, at: number, littleEndian: boolean): bigint {
  word.setInt32(0, bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24), true);
  word.setInt32(4, bytes[at + 4] | (bytes[at + 5] << 8) | (bytes[at + 6] << 16) | (bytes[at + 7] << 24), true);
  return word.getBigUint64(0, littleEndian);
}

/** Reads an unsigned integer that fills `bytes`, of any width. */
export function toUnsigned(bytes: Buffer, littleEndian: boolean): bigint {
  if (bytes.length === 8) return wordAt(bytes, 0, littleEndian);
  if (bytes.length === 0) return 0n;
  if (bytes.length <= 6) {
    return BigInt(littleEndian ? bytes.readUIntLE(0, bytes.length) : bytes.readUIntBE(0, bytes.length));
  }
  return BigInt(`0x${(littleEndian ? Buffer.from(bytes).reverse() : bytes).toString('hex')}`);
}

export function toSigned(bytes: Buffer, littleEndian: boolean): bigint {
  return BigInt.asIntN(bytes.length * 8, toUnsigned(bytes, littleEndian));
}

/** The low `size` bytes of `value` in two's complement. */
export function fromInteger(value: bigint, size: number, littleEndian: boolean): Buffer {
  const bytes = Buffer.allocUnsafe(size);
  if (size === 8) {
    if (littleEndian) bytes.writeBigUInt64LE(BigInt.asUintN(64, value));
    else bytes.writeBigUInt64BE(BigInt.asUintN(64, value));
    return bytes;
  }
  for (let i = 0, rest = value; i < size; i++, rest >>= 8n)
    bytes[littleEndian ? i : size - 1 - i] = Number(rest & 0xffn);
  return bytes;
}

/** `0x` and lower-case digits, padded with zeros to `digits`. */
export function hex(value: bigint | number, digits = 0): string {
  return `0x${value.toString(16).padStart(digits, '0')}`;
}

/** The text from `offset` to the next NUL, or to the end. */
export function cString(bytes: Buffer, offset = 0): string {
  if (offset >= bytes.length) return '';
  const end = bytes.indexOf(0, offset);
  return bytes.toString('utf8', offset, end < 0 ? bytes.length : end);
}

/** Decoding a table whole costs about as much for this many of its bytes as decoding one string by itself. */
const BYTES_PER_DECODING = 1024;

/** `cString` for a table of strings. Once many have been asked for, an ASCII table is decoded in one piece. */
export function stringReader(table: Buffer): (offset: number) => string {
  let untilWhole = table.length < constants.MAX_STRING_LENGTH ? Math.ceil(table.length / BYTES_PER_DECODING) : -1;
  let whole: string | undefined;
  return (offset) => {
    if (untilWhole-- === 0 && isAscii(table)) whole = table.toString('latin1');
    if (whole === undefined) return cString(table, offset);
    const end = whole.indexOf('\0', offset);
    return whole.slice(offset, end < 0 ? whole.length : end);
  };
}

export function alignUp(value: number, alignment: number): number {
  return Math.ceil(value / alignment) * alignment;
}

/** Views the same memory as a Buffer, which is what a typed array needs after crossing between threads. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
