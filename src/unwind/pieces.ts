import type { Piece, Place } from '../dwarf/expression.js';
import { fromInteger, toUnsigned } from '../io/bytes.js';
import { AbsentError } from '../util/errors.js';
import { bare, isIntegral, sizeOf, type Type } from '../types/type.js';
import { extractBits, type Contents, type Gap } from '../values/contents.js';
import type { Value } from '../values/value.js';
import type { LocationContext } from './location-context.js';

export type ImplicitPointer = Extract<Place, { kind: 'implicit-pointer' }>;

/** Reads the object that an implicit pointer stands for. */
export type ReadPointee = (pointer: ImplicitPointer, type: Type, offset: number) => Value;

/** A value wider than its register goes on in the registers with the next numbers. */
function spanningRegisters(where: LocationContext, first: number, size: number, isInteger: boolean): Buffer {
  const parts: Buffer[] = [];
  for (let done = 0; done < size; done += parts[parts.length - 1].length) {
    parts.push(where.registerBytes(first + parts.length, size - done, isInteger));
  }
  return Buffer.concat(parts);
}

/** The piece's bits as a number. Memory and bytes count bits from their start; registers and values from their low end. */
function bitsOf({ place, bitOffset = 0 }: Piece, bitSize: number, where: LocationContext, isInteger: boolean): bigint {
  const { littleEndian } = where.context.space.memory;
  const size = Math.ceil((bitOffset + bitSize) / 8);
  const lowBits = (value: bigint): bigint => BigInt.asUintN(bitSize, value >> BigInt(bitOffset));
  switch (place.kind) {
    case 'memory':
      return extractBits(where.read(place.address, size), bitOffset, bitSize, littleEndian);
    case 'register':
      return lowBits(toUnsigned(spanningRegisters(where, place.register, size, isInteger), littleEndian));
    case 'value':
      if (size > place.value.type.size) throw new AbsentError('optimized out');
      return lowBits(place.value.bits);
    case 'bytes':
      if (size > place.bytes.length) throw new AbsentError('optimized out');
      return extractBits(place.bytes, bitOffset, bitSize, littleEndian);
    default:
      throw new AbsentError(place.kind === 'absent' ? place.absence : 'optimized out');
  }
}

function deposit(bytes: Buffer, start: number, bitSize: number, bits: bigint, littleEndian: boolean): void {
  const window = bytes.subarray(Math.floor(start / 8), Math.ceil((start + bitSize) / 8));
  const shift = littleEndian ? start % 8 : window.length * 8 - (start % 8) - bitSize;
  window.set(fromInteger(toUnsigned(window, littleEndian) | (bits << BigInt(shift)), window.length, littleEndian));
}

const MAX_BIT_OFFSET = 2 ** 16;

/** Puts together an object that is spread over registers, memory and constants. */
export function assemble(
  pieces: readonly Piece[],
  type: Type,
  where: LocationContext,
  readPointee: ReadPointee,
): Contents<Value> {
  const { littleEndian } = where.context.space.memory;
  const size = sizeOf(type);
  const isInteger = isIntegral(bare(type));
  const bytes = Buffer.alloc(size);
  const gaps: Gap<Value>[] = [];
  let start = 0;
  for (const piece of pieces) {
    const { place } = piece;
    const end = Math.min(size * 8, start + (piece.bitSize ?? Infinity));
    if (end === start) continue;
    try {
      if (place.kind === 'implicit-pointer') {
        gaps.push({
          start,
          end,
          reason: 'synthetic pointer',
          pointee: (pointee, offset) => readPointee(place, pointee, offset),
        });
      } else if ((piece.bitOffset ?? 0) > MAX_BIT_OFFSET) {
        throw new AbsentError('optimized out');
      } else {
        deposit(bytes, start, end - start, bitsOf(piece, end - start, where, isInteger), littleEndian);
      }
    } catch (error) {
      if (!(error instanceof AbsentError)) throw error;
      gaps.push({ start, end, reason: error.absence === 'not saved' ? 'optimized out' : error.absence });
    }
    start = end;
  }
  if (start < size * 8) gaps.push({ start, end: size * 8, reason: 'optimized out' });
  return { bytes, gaps };
}
