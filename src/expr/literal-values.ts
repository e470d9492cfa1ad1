import { fromInteger } from '../io/bytes.js';
import { DebuggerError } from '../util/errors.js';
import { builtinTypes, type BuiltinTypes } from '../types/builtin-types.js';
import { arrayOf, sizeOf, type Type } from '../types/type.js';
import { ratio } from '../values/floats.js';
import { Value, type AddressSpace } from '../values/value.js';
import { complexType, valueOfComplex, valueOfReal } from './conversions.js';
import type { Literal, TextPiece } from './tree.js';

const CHARACTER_TYPES = { '': 'char', L: 'wchar_t', u: 'char16_t', U: 'char32_t' };

/** The first type that holds it. As in C, only a number that is not decimal becomes unsigned without being told to. */
function integerLiteralType(
  builtins: BuiltinTypes,
  { value, isDecimal, suffix }: Extract<Literal, { kind: 'integer' }>,
): Type {
  const { int, unsignedInt, long, unsignedLong, longLong, unsignedLongLong, int128, unsignedInt128 } = builtins;
  const ranks = [int, unsignedInt, long, unsignedLong, longLong, unsignedLongLong, int128, unsignedInt128];
  const type = ranks
    .slice(2 * suffix.replace('u', '').length)
    .filter(({ signed, size }) => (signed ? !suffix.includes('u') : suffix.includes('u') || !isDecimal || size >= 8))
    .find(({ signed, size }) => value < 1n << BigInt(size * 8 - Number(signed)));
  if (!type) throw new DebuggerError('Numeric constant too large.');
  return type;
}

function encodedUnits(pieces: readonly TextPiece[], width: number): number[] {
  return pieces.flatMap((piece) => {
    if (typeof piece === 'number') return piece;
    if (width === 1) return [...Buffer.from(piece)];
    return (width === 2 ? piece.split('') : [...piece]).map((unit) => unit.codePointAt(0) ?? 0);
  });
}

/** An array of characters that ends in a NUL, and is not in memory. */
export function stringValue(
  space: AddressSpace,
  pieces: readonly TextPiece[],
  element: Type = builtinTypes(space.program.arch).char,
): Value {
  const width = sizeOf(element);
  const units = [...encodedUnits(pieces, width), 0].map((unit) =>
    fromInteger(BigInt(unit), width, space.memory.littleEndian),
  );
  return Value.ofBytes(space, arrayOf(element, units.length), Buffer.concat(units));
}

export function literalValue(space: AddressSpace, literal: Literal): Value {
  const builtins = builtinTypes(space.program.arch);
  if (literal.kind === 'integer') return Value.ofInteger(space, integerLiteralType(builtins, literal), literal.value);
  if (literal.kind === 'float') {
    const { suffix, value } = literal;
    const type = suffix.includes('f') ? builtins.float : suffix.includes('l') ? builtins.longDouble : builtins.double;
    return suffix.includes('i')
      ? valueOfComplex(space, complexType(type), [ratio(0n), value])
      : valueOfReal(space, type, value);
  }
  const text = stringValue(space, literal.pieces, builtins.named(CHARACTER_TYPES[literal.prefix]));
  return literal.kind === 'string' ? text : text.element(0);
}
