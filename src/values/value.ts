import { fromInteger, toUnsigned } from '../io/bytes.js';
import type { Module } from '../symbols/module.js';
import { AbsentError, DebuggerError, type Absence } from '../util/errors.js';
import { builtinTypes, type BuiltinTypes } from '../types/builtin-types.js';
import { findMember, type MemberPath } from '../types/members.js';
import {
  bare,
  completed,
  isSigned,
  lacksLength,
  sizeOf,
  type ArrayType,
  type Field,
  type Type,
} from '../types/type.js';
import type { AddressSpace } from './address-space.js';
import {
  extractBits,
  gapsWithin,
  joinContents,
  NO_GAPS,
  readContents,
  sliceContents,
  type Contents,
  type Gap,
} from './contents.js';
import { findStaticMember, virtualBaseAddress } from './indirect-fields.js';

export type { AddressSpace };

/** Whatever `set max-value-size` says, no more than this is read for one value. */
const MAX_CONTENTS_SIZE = 2 ** 28;
const MAX_INTEGER_SIZE = 1024;

/** Where a value's bytes come from: they are at hand, or at its address (undefined), or computed on first use. */
type Source = Contents<Value> | Absence | (() => Contents<Value>) | undefined;

/** Clang does not record the length of the rows that `int (*rows)[n]` points to, so only the first can be found. */
function offsetOfElement(element: Type, index: bigint): bigint {
  if (index === 0n) return 0n;
  const size = sizeOf(element);
  if (!size && lacksLength(element))
    throw new DebuggerError('The length of a row is not known. Cast to a pointer to rows of their length.');
  return index * BigInt(size);
}

/** A typed object of the program. Nothing is read until its bytes are needed, so taking a member reads nothing. */
export class Value {
  private constructor(
    readonly space: AddressSpace,
    readonly type: Type,
    /** Undefined unless it is in memory; a bit-field has none. */
    readonly address: bigint | undefined,
    private source: Source,
  ) {}

  static at(space: AddressSpace, type: Type, address: bigint): Value {
    const inner = bare(type);
    const place = inner.kind === 'array' || inner.kind === 'struct' ? inner.place : undefined;
    try {
      const placed = place?.(address);
      return new Value(space, placed?.type ?? type, placed?.address ?? address, undefined);
    } catch (error) {
      if (error instanceof AbsentError) return Value.absent(space, type, error.absence);
      throw error;
    }
  }

  /** A value that is not in memory. Where `bytes` is shorter than the type, the rest is unavailable. */
  static ofBytes(space: AddressSpace, type: Type, bytes: Buffer, gaps: readonly Gap<Value>[] = NO_GAPS): Value {
    if (needsAddress(type)) return Value.absent(space, type, 'optimized out');
    return new Value(space, type, undefined, () => sliceContents({ bytes, gaps }, 0, checkedSize(type)));
  }

  /** An integer, enum or pointer. It is cut to the size of the type. */
  static ofInteger(space: AddressSpace, type: Type, integer: bigint): Value {
    const bytes = fromInteger(integer, checkedSize(type, MAX_INTEGER_SIZE), isLittleEndian(space, type));
    return new Value(space, type, undefined, { bytes, gaps: NO_GAPS });
  }

  static ofStaticMember(space: AddressSpace, module: Module | undefined, field: Pick<Field, 'die' | 'type'>): Value {
    const found = findStaticMember(space, module, field);
    if (!found) return Value.absent(space, field.type, 'optimized out');
    return 'bytes' in found
      ? Value.ofBytes(space, found.type, found.bytes)
      : Value.at(space, found.type, found.address);
  }

  static absent(space: AddressSpace, type: Type, absence: Absence): Value {
    return new Value(space, type, undefined, absence);
  }

  /** DW_OP_implicit_pointer. `pointee` gives the object of a type that lies `offset` bytes from where it points. */
  static syntheticPointer(space: AddressSpace, type: Type, pointee: (type: Type, offset: number) => Value): Value {
    const size = space.memory.pointerSize;
    const gap: Gap<Value> = { start: 0, end: size * 8, reason: 'synthetic pointer', pointee };
    return Value.ofBytes(space, type, Buffer.alloc(size), [gap]);
  }

  get size(): number {
    return sizeOf(this.type);
  }

  get builtins(): BuiltinTypes {
    return builtinTypes(this.space.program.arch);
  }

  /** Why none of it exists, if that is so. This does not read memory. */
  get absence(): Absence | undefined {
    if (typeof this.source === 'string') return this.source;
    if (this.source === undefined) return undefined;
    const { bytes, gaps } = this.contents();
    const reason = gaps.at(0)?.reason;
    if (reason === undefined || reason === 'synthetic pointer') return undefined;
    const missing = gaps.reduce((bits, gap) => bits + (gap.reason === reason ? gap.end - gap.start : 0), 0);
    return missing >= bytes.length * 8 ? reason : undefined;
  }

  /** Reads it if that has not been done. Parts that are taken afterwards share the bytes. */
  contents(): Contents<Value> {
    const { source } = this;
    if (typeof source === 'object') return source;
    if (typeof source === 'function') return (this.source = source());
    const size = checkedSize(this.type);
    if (source !== undefined) return { bytes: Buffer.alloc(size), gaps: [{ start: 0, end: size * 8, reason: source }] };
    const type = bare(this.type);
    if (type.kind === 'array' && type.bitStride !== undefined && size)
      return (this.source = joinContents(
        Array.from({ length: type.count ?? 0 }, (_, index) => this.element(index).contents()),
      ));
    return (this.source = readContents(this.space.memory, this.address ?? 0n, size));
  }

  /** All of its bytes, or an error that says why some are missing. Never change them. */
  bytes(): Buffer {
    const { bytes, gaps } = this.contents();
    const reason = gaps.at(0)?.reason;
    if (reason === 'synthetic pointer') throw new DebuggerError('Invalid use of a synthetic pointer.');
    if (reason) throw new AbsentError(reason);
    return bytes;
  }

  /** The number in an integer, enum, bool or pointer. An array or a function gives its address. */
  toBigInt(): bigint {
    const type = completed(this.type);
    if (type.kind === 'function' || (type.kind === 'array' && !type.isVector)) return this.requireAddress();
    if (type.kind === 'struct' || type.kind === 'float' || type.kind === 'complex' || type.kind === 'void') {
      throw new DebuggerError("Value can't be converted to integer.");
    }
    const bits = checkedSize(type, MAX_INTEGER_SIZE) * 8;
    const unsigned = toUnsigned(this.bytes(), isLittleEndian(this.space, type));
    return isSigned(type) ? BigInt.asIntN(bits, unsigned) : unsigned;
  }

  toNumber(): number {
    return Number(this.toBigInt());
  }

  /** The text of a character array or pointer, up to its NUL or to `limit` bytes. */
  string(limit = 4096): string {
    const type = bare(this.type);
    if (type.kind !== 'array' || !type.count) return this.space.memory.string(this.toBigInt(), limit);
    const bytes = this.bytes().subarray(0, limit);
    return bytes.toString('utf8', 0, bytes.includes(0) ? bytes.indexOf(0) : bytes.length);
  }

  requireAddress(): bigint {
    if (this.address !== undefined) return this.address;
    const { absence } = this;
    if (absence) throw new AbsentError(absence);
    throw new DebuggerError('Attempt to take address of value not located in memory.');
  }

  /** `&value`. */
  pointer(): Value {
    return Value.ofInteger(this.space, this.builtins.pointerTo(this.type), this.requireAddress());
  }

  /** What a pointer or reference leads to, or the object `index` places after that. */
  dereference(index = 0n): Value {
    const type = bare(this.type);
    if (type.kind !== 'pointer' && type.kind !== 'reference') {
      throw new DebuggerError('Attempt to take contents of a non-pointer value.');
    }
    const offset = offsetOfElement(type.target, index);
    const gap = this.contents().gaps.at(0);
    if (gap?.reason === 'synthetic pointer') return gap.pointee(type.target, Number(offset));
    return Value.at(this.space, type.target, this.wrap(this.toBigInt() + offset));
  }

  /** What a reference refers to; any other value as it is. */
  referent(): Value {
    return bare(this.type).kind === 'reference' ? this.dereference() : this;
  }

  /** `value[index]` of an array or a pointer. As in C, the index of an array in memory is not checked. */
  element(index: number | bigint): Value {
    const type = bare(this.type);
    if (type.kind !== 'array') return this.dereference(BigInt(index));
    if (type.bitStride !== undefined) return this.scatteredElement(type, type.bitStride, Number(index));
    if (this.address === undefined && type.isUnresolved) return Value.absent(this.space, type.element, 'optimized out');
    const offset = offsetOfElement(type.element, BigInt(index));
    const isInside = index >= 0 && index < (type.count ?? 0);
    if (isInside) return this.part(type.element, Number(offset));
    if (this.address === undefined || type.isVector) throw new DebuggerError('no such vector element');
    return Value.at(this.space, type.element, this.wrap(this.address + offset));
  }

  /** Whether `member` would find the name. This reads no memory. */
  hasMember(name: string): boolean {
    const type = bare(this.type);
    return findMember(type.kind === 'pointer' || type.kind === 'reference' ? type.target : type, name) !== undefined;
  }

  /** `value.name` or `value->name`, also from anonymous members and base classes. */
  member(name: string): Value {
    const { kind } = bare(this.type);
    const object = kind === 'pointer' || kind === 'reference' ? this.dereference() : this;
    const path = findMember(object.type, name);
    if (!path) throw new DebuggerError(`There is no member named ${name}.`);
    return object.follow(path);
  }

  follow(path: MemberPath): Value {
    return path.reduce((object: Value, field) => object.field(field), this);
  }

  /** One of this struct's own fields or bases. */
  field(field: Field): Value {
    if (field.isStatic) return Value.ofStaticMember(this.space, completed(this.type).symbol?.module, field);
    if (typeof this.source === 'string') return Value.absent(this.space, field.type, this.source);
    // An object that an optimiser has taken apart has no virtual table to say where its virtual bases are.
    if (field.location && this.address === undefined) return Value.absent(this.space, field.type, 'optimized out');
    if (field.location)
      return Value.at(this.space, field.type, virtualBaseAddress(this.space, this.requireAddress(), field));
    return field.bitSize ? this.bitField(field, field.bitSize) : this.part(field.type, Math.floor(field.bitOffset / 8));
  }

  /** The bytes from `offset` on, seen as another type. */
  part(type: Type, offset = 0): Value {
    const { source, space } = this;
    if (typeof source === 'string') return Value.absent(space, type, source);
    if (this.address === undefined) {
      if (needsAddress(type)) return Value.absent(space, type, 'optimized out');
      return new Value(space, type, undefined, () => sliceContents(this.contents(), offset, checkedSize(type)));
    }
    const address = offset === 0 ? this.address : this.wrap(this.address + BigInt(offset));
    if (typeof source !== 'object' || needsAddress(type) || needsAddress(this.type))
      return Value.at(space, type, address);
    const size = sizeOf(type);
    const isInside = offset >= 0 && offset + size <= source.bytes.length;
    return new Value(space, type, address, isInside ? sliceContents(source, offset, size) : undefined);
  }

  private scatteredElement({ element }: ArrayType, bitStride: number, index: number): Value {
    const bitOffset = index * bitStride;
    const isBitField = bitStride > 0 && bitStride < sizeOf(element) * 8 && bare(element).kind !== 'array';
    if (isBitField) return this.bitField({ name: undefined, type: element, bitOffset }, bitStride);
    return bitOffset % 8 ? Value.absent(this.space, element, 'unavailable') : this.part(element, bitOffset / 8);
  }

  private bitField({ type, bitOffset }: Field, bitSize: number): Value {
    return new Value(this.space, type, undefined, () => {
      const littleEndian = isLittleEndian(this.space, type);
      const size = checkedSize(type, MAX_INTEGER_SIZE);
      const start = bitOffset & 7;
      const bits = Math.min(bitSize, size * 8);
      const storage: Type = { kind: 'int', size: Math.ceil((start + bits) / 8), signed: false };
      const { bytes, gaps } = this.part(storage, Math.floor(bitOffset / 8)).contents();
      const unsigned = extractBits(bytes, start, bits, littleEndian);
      const integer = isSigned(completed(type)) ? BigInt.asIntN(bits, unsigned) : unsigned;
      const gap = gapsWithin(gaps, start, bits).at(0);
      return {
        bytes: fromInteger(integer, size, littleEndian),
        gaps: gap ? [{ ...gap, start: 0, end: size * 8 }] : NO_GAPS,
      };
    });
  }

  private wrap(address: bigint): bigint {
    return BigInt.asUintN(this.space.memory.pointerSize * 8, address);
  }
}

/** Whether an object's value is something other than the bytes that it takes up. */
export function needsAddress(type: Type): boolean {
  const inner = bare(type);
  return inner.kind === 'array'
    ? inner.place !== undefined || inner.bitStride !== undefined
    : inner.kind === 'struct' && inner.place !== undefined;
}

export function isLittleEndian({ memory }: AddressSpace, type: Type): boolean {
  const inner = bare(type);
  return (inner.kind === 'array' ? undefined : inner.littleEndian) ?? memory.littleEndian;
}

function checkedSize(type: Type, limit = MAX_CONTENTS_SIZE): number {
  const size = sizeOf(type);
  if (size >= 0 && size <= limit) return size;
  throw new DebuggerError(`value requires ${size} bytes, which is more than can be read at once`);
}
