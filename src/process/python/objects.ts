import { hex } from '../../io/bytes.js';
import type { Memory } from '../../io/memory.js';
import { DebuggerError } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import type { PythonLayout } from './layout.js';

/** The built-in types that mark their subclasses, by the bit of the mark from 24 up. */
const FAMILIES = ['int', 'list', 'tuple', 'bytes', 'str', 'dict', 'exception', 'type'] as const;
const FIRST_FAMILY_BIT = 24;
const HEAP_TYPE = 1 << 9;
const TYPE_DICT_WORD = 33;
const DIGIT_BITS = 30n;
/** Python itself refuses to print more than 4,300 decimal digits. */
const MAX_DIGITS = 480;
const MAX_LENGTH = 2 ** 40;
const MAX_NAME = 4096;
/** A table may be mostly empty, or damaged. */
const MAX_SLOTS_SEARCHED = 2 ** 16;

export interface PythonType {
  readonly address: bigint;
  readonly name: string;
  readonly family?: (typeof FAMILIES)[number];
  /** Made by the program, so that its name says nothing of its layout. */
  readonly isClass: boolean;
}

/** The first few of something that may be vast. */
export interface Some<T> {
  readonly first: T;
  readonly isCut: boolean;
}

/** Reads CPython's built-in objects. What is no such object is a DebuggerError. */
export class PythonObjects {
  private readonly types = new Map<bigint, PythonType>();

  constructor(
    readonly memory: Memory,
    readonly layout: PythonLayout,
    private readonly minor: number,
  ) {}

  pointer(base: bigint, offset: number): bigint {
    return this.memory.pointer(base + BigInt(offset));
  }

  /** The word with this index after an object's count of references and its type. */
  member(object: bigint, index: number): bigint {
    return this.pointer(object, (2 + index) * this.memory.pointerSize);
  }

  typeOf(object: bigint): PythonType {
    return this.asType(this.member(object, -1), object);
  }

  asType(address: bigint, instance = address): PythonType {
    return memoize(this.types, address, () => {
      const flagsOf = (type: bigint): number => Number(BigInt.asUintN(32, this.pointer(type, this.layout.type.flags)));
      if (!address || !(flagsOf(this.member(address, -1)) >>> 31))
        throw new DebuggerError(`${hex(instance)} is no Python object`);
      const flags = flagsOf(address);
      const name = this.memory.string(this.pointer(address, this.layout.type.name), MAX_NAME);
      const family = FAMILIES.find((_, bit) => (flags >>> (FIRST_FAMILY_BIT + bit)) & 1);
      return { address, name, family, isClass: Boolean(flags & HEAP_TYPE) };
    });
  }

  /** Of a class that the program made. */
  moduleOf({ address }: PythonType): string | undefined {
    return this.textUnder(this.pointer(address, TYPE_DICT_WORD * this.memory.pointerSize), '__module__');
  }

  textUnder(dictionary: bigint, key: string): string | undefined {
    const isText = (object: bigint): boolean => this.typeOf(object).family === 'str';
    const entry = this.entries(dictionary, 16).first.find(([each]) => isText(each) && this.name(each) === key);
    return entry && isText(entry[1]) ? this.name(entry[1]) : undefined;
  }

  /** Undefined if it has too many digits to print. */
  integer(object: bigint): bigint | undefined {
    const tag = BigInt.asIntN(this.memory.pointerSize * 8, this.member(object, 0));
    // The count of digits had the number's sign until 3.12, which keeps that in the two lowest bits.
    const [count, isNegative] = this.minor < 12 ? [tag < 0n ? -tag : tag, tag < 0n] : [tag >> 3n, (tag & 3n) === 2n];
    if (count < 0n || count > MAX_DIGITS) return undefined;
    let value = 0n;
    for (let digit = count - 1n; digit >= 0n; digit--)
      value = (value << DIGIT_BITS) | this.memory.unsigned(object + BigInt(this.layout.data.digits) + digit * 4n, 4);
    return isNegative ? -value : value;
  }

  /** `index` picks the second part of a complex number. */
  float(object: bigint, index = 0): number {
    const bytes = this.memory.read(object + BigInt(this.layout.data.float + 8 * index), 8);
    return this.memory.littleEndian ? bytes.readDoubleLE() : bytes.readDoubleBE();
  }

  /** As code points, since a lone surrogate must not join its neighbour. */
  text(object: bigint, limit: number): Some<number[]> {
    const { memory, layout } = this;
    const word = memory.pointerSize;
    const length = this.length(object, 'str');
    const state = memory.read(object + BigInt(4 * word), 1)[0];
    const [width, isCompact, isAscii] = memory.littleEndian
      ? [(state >> 2) & 7, state & 32, state & 64]
      : [(state >> 3) & 7, state & 4, state & 2];
    if (![1, 2, 4].includes(width)) throw new DebuggerError(`the string at ${hex(object)} is damaged or not yet built`);
    const afterHeader =
      object + BigInt(layout.data.ascii + (isCompact && isAscii ? 0 : (this.minor < 12 ? 3 : 2) * word));
    const count = Math.min(length, limit);
    const bytes = memory.read(isCompact ? afterHeader : memory.pointer(afterHeader), count * width);
    const first = Array.from({ length: count }, (_, i) =>
      memory.littleEndian ? bytes.readUIntLE(i * width, width) : bytes.readUIntBE(i * width, width),
    );
    if (first.some((point) => point > 0x10ffff)) throw new DebuggerError(`the string at ${hex(object)} is damaged`);
    return { first, isCut: count < length };
  }

  name(object: bigint): string {
    return String.fromCodePoint(...this.text(object, MAX_NAME).first);
  }

  bytes(object: bigint, limit: number): Some<Buffer> {
    const length = this.length(object, 'bytes');
    return {
      first: this.memory.read(object + BigInt(this.layout.data.bytes), Math.min(length, limit)),
      isCut: length > limit,
    };
  }

  byteArray(object: bigint, limit: number): Some<Buffer> {
    const length = this.length(object);
    return { first: this.memory.read(this.member(object, 3), Math.min(length, limit)), isCut: length > limit };
  }

  /** A slot that is not yet filled is 0. */
  items(object: bigint, family: 'list' | 'tuple', limit: number): Some<bigint[]> {
    const length = this.length(object, family);
    const start =
      family === 'list' ? this.pointer(object, this.layout.data.list) : object + BigInt(this.layout.data.tuple);
    const first = Array.from({ length: Math.min(length, limit) }, (_, i) =>
      this.pointer(start, i * this.memory.pointerSize),
    );
    return { first, isCut: length > limit };
  }

  setMembers(object: bigint, limit: number): Some<bigint[]> {
    const word = this.memory.pointerSize;
    const [used, mask, table] = [1, 2, 3].map((index) => this.member(object, index));
    const first: bigint[] = [];
    for (let slot = 0; slot <= mask && slot < MAX_SLOTS_SEARCHED && first.length < limit; slot++) {
      const key = this.pointer(table, slot * 2 * word);
      // A removed member leaves a dummy, whose hash is -1.
      if (key && this.memory.signed(table + BigInt((slot * 2 + 1) * word), word) !== -1n) first.push(key);
    }
    return { first, isCut: first.length < used };
  }

  entries(object: bigint, limit: number): Some<(readonly [key: bigint, value: bigint])[]> {
    const { memory, layout } = this;
    const word = memory.pointerSize;
    const used = this.length(object, 'dict');
    const [keys, values] = [this.pointer(object, layout.data.keys), this.pointer(object, layout.data.values)];
    const [, indexBits, kind] = memory.read(keys + BigInt(word), 3);
    if (indexBits > 48 || kind > 2) throw new DebuggerError(`the dictionary at ${hex(object)} is damaged`);
    const count = Math.min(Number(this.pointer(keys, 2 * word + 8)), MAX_SLOTS_SEARCHED);
    // Only a table whose keys may be anything stores their hashes.
    const [stride, keyAt] = kind === 0 ? [3 * word, word] : [2 * word, 0];
    const table = keys + BigInt(3 * word + 8 + 2 ** indexBits + keyAt);
    const first: (readonly [bigint, bigint])[] = [];
    for (let position = 0; position < (values ? Math.min(used, count) : count) && first.length < limit; position++) {
      const slot = values ? this.sharedSlot(values, position) : position;
      const value = values
        ? this.pointer(values, (slot + (this.minor < 13 ? 0 : 1)) * word)
        : this.pointer(table, slot * stride + word);
      if (value) first.push([this.pointer(table, slot * stride), value]);
    }
    return { first, isCut: first.length < used };
  }

  /** The attributes of a class's instances share their keys. Each instance keeps its own order, before or after its values. */
  private sharedSlot(values: bigint, position: number): number {
    const { memory } = this;
    if (this.minor < 13) return memory.read(values - 3n - BigInt(position), 1)[0];
    const [capacity] = memory.read(values, 1);
    return memory.read(values + BigInt((1 + capacity) * memory.pointerSize + position), 1)[0];
  }

  private length(object: bigint, family?: PythonType['family']): number {
    const length = this.member(object, 0);
    if (family && this.typeOf(object).family !== family)
      throw new DebuggerError(`${hex(object)} is no Python ${family}`);
    if (length > MAX_LENGTH) throw new DebuggerError(`the object at ${hex(object)} has an impossible length`);
    return Number(length);
  }
}
