import { toUnsigned, wordAt } from './bytes.js';
import { FormatError } from '../util/errors.js';

/** The longest LEB128 that we accept: 128 bits, the widest constant that compilers emit. */
const MAX_LEB_BYTES = 19;

/** Reads fields in order from untrusted bytes. A read past the end is a FormatError that names `origin`. */
export class Cursor {
  /** Whether a read has failed for want of bytes, as opposed to bad ones. */
  ranOut = false;

  constructor(
    readonly data: Buffer,
    readonly littleEndian: boolean,
    readonly origin: string,
    public position = 0,
  ) {}

  get remaining(): number {
    return this.data.length - this.position;
  }

  get atEnd(): boolean {
    return this.position >= this.data.length;
  }

  fail(problem: string): never {
    throw new FormatError(this.origin, problem);
  }

  /** Moves past `count` bytes and returns where they start. */
  skip(count: number): number {
    const start = this.position;
    if (!(count >= 0 && start >= 0 && start + count <= this.data.length)) {
      this.ranOut = true;
      this.fail('the data ends too early');
    }
    this.position = start + count;
    return start;
  }

  u8(): number {
    const byte: number | undefined = this.data[this.position];
    if (byte === undefined) return this.skip(Infinity);
    this.position++;
    return byte;
  }

  i8(): number {
    return (this.u8() << 24) >> 24;
  }

  u16(): number {
    return this.littleEndian ? this.data.readUInt16LE(this.skip(2)) : this.data.readUInt16BE(this.skip(2));
  }

  i16(): number {
    return (this.u16() << 16) >> 16;
  }

  u32(): number {
    return this.i32() >>> 0;
  }

  i32(): number {
    const { data } = this;
    const at = this.skip(4);
    return this.littleEndian
      ? data[at] | (data[at + 1] << 8) | (data[at + 2] << 16) | (data[at + 3] << 24)
      : data[at + 3] | (data[at + 2] << 8) | (data[at + 1] << 16) | (data[at] << 24);
  }

  u64(): bigint {
    return wordAt(this.data, this.skip(8), this.littleEndian);
  }

  /** An offset, size or count of 1 to 8 bytes. It is exact up to 2^53; larger ones fail any later bounds check. */
  number(size: number): number {
    if (size === 4) return this.u32();
    if (size === 8) return this.littleEndian ? this.u32() + this.u32() * 2 ** 32 : this.u32() * 2 ** 32 + this.u32();
    const start = this.skip(size);
    let value = 0;
    for (let i = 0; i < size; i++) value = value * 256 + this.data[start + (this.littleEndian ? size - 1 - i : i)];
    return value;
  }

  /** An address or other integer that must stay exact. */
  unsigned(size: number): bigint {
    if (size === 8) return this.u64();
    return size <= 4 ? BigInt(this.number(size)) : toUnsigned(this.bytes(size), this.littleEndian);
  }

  signed(size: number): bigint {
    return BigInt.asIntN(size * 8, this.unsigned(size));
  }

  uleb(): number {
    const byte = this.u8();
    return byte < 0x80 ? byte : this.restOfLeb(byte & 0x7f);
  }

  /** Apart from `uleb`, so that V8 inlines the common case. */
  private restOfLeb(lowest: number): number {
    let value = lowest;
    for (let scale = 128, count = 2; count <= MAX_LEB_BYTES; scale *= 128, count++) {
      const byte = this.u8();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    return this.fail('a LEB128 number is too long');
  }

  sleb(): number {
    const start = this.position;
    const value = this.uleb();
    const length = this.position - start;
    if (length <= 4) return (value << (32 - 7 * length)) >> (32 - 7 * length);
    if (length > 7) {
      this.position = start;
      return Number(this.bigSleb());
    }
    return this.data[this.position - 1] & 0x40 ? value - 128 ** length : value;
  }

  bigUleb(): bigint {
    const start = this.position;
    const small = this.uleb();
    if (this.position - start <= 7) return BigInt(small);
    let value = 0n;
    for (let i = this.position - 1; i >= start; i--) value = (value << 7n) | BigInt(this.data[i] & 0x7f);
    return value;
  }

  bigSleb(): bigint {
    const start = this.position;
    const value = this.bigUleb();
    return BigInt.asIntN(7 * (this.position - start), value);
  }

  /** A view, not a copy. */
  bytes(count: number): Buffer {
    const start = this.skip(count);
    return this.data.subarray(start, start + count);
  }

  /** Moves past a NUL-terminated string and returns where it starts. */
  skipString(): number {
    const end = this.atEnd ? -1 : this.data.indexOf(0, this.position);
    return this.skip((end < 0 ? Infinity : end) + 1 - this.position);
  }

  string(): string {
    return this.data.toString('utf8', this.skipString(), this.position - 1);
  }

  /** A cursor over the next `count` bytes, which this one moves past. */
  take(count: number): Cursor {
    return new Cursor(this.bytes(count), this.littleEndian, this.origin);
  }
}
