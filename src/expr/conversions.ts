import { DebuggerError } from '../util/errors.js';
import { typeName } from '../types/type-name.js';
import { bare, completed, isIntegral, type ComplexType, type Type } from '../types/type.js';
import { decodeFloat, encodeFloat, isZero, ratio, truncated, type Real } from '../values/floats.js';
import { isLittleEndian, Value, type AddressSpace } from '../values/value.js';

/** As C reads an operand: through a reference, and with an array or function as a pointer to it. */
export function decayed(operand: Value): Value {
  const value = operand.referent();
  const type = bare(value.type);
  if (type.kind === 'function') return value.pointer();
  if (type.kind !== 'array' || type.isVector) return value;
  return Value.ofInteger(value.space, value.builtins.pointerTo(type.element), value.requireAddress());
}

export function realOf(value: Value): Real {
  const type = completed(value.type);
  if (type.kind === 'float') return decodeFloat(value.bytes(), type.format, isLittleEndian(value.space, type));
  return type.kind === 'complex' ? realOf(value.part(type.part)) : ratio(value.toBigInt());
}

/** An integer or an address; a floating-point number is cut towards zero. */
export function integerOf(operand: Value): bigint {
  const value = operand.referent();
  const { kind } = bare(value.type);
  if (kind !== 'float' && kind !== 'complex') return value.toBigInt();
  const integer = truncated(realOf(value));
  if (integer === undefined) throw new DebuggerError("Value can't be converted to integer.");
  return integer;
}

/** A number as a floating-point or integer type. */
export function valueOfReal(space: AddressSpace, type: Type, real: Real): Value {
  const inner = bare(type);
  if (inner.kind !== 'float') return Value.ofInteger(space, type, truncated(real) ?? 0n);
  return Value.ofBytes(space, type, encodeFloat(real, inner, isLittleEndian(space, inner)));
}

export function complexType(part: Type): ComplexType {
  const inner = bare(part);
  return { kind: 'complex', name: `_Complex ${typeName(part)}`, part, size: 'size' in inner ? inner.size * 2 : 0 };
}

export function complexParts(value: Value): readonly [Real, Real] {
  const type = bare(value.type);
  return [realOf(value), type.kind === 'complex' ? realOf(value.part(type.part, type.size / 2)) : ratio(0n)];
}

export function valueOfComplex(space: AddressSpace, type: ComplexType, parts: readonly [Real, Real]): Value {
  return Value.ofBytes(space, type, Buffer.concat(parts.map((part) => valueOfReal(space, type.part, part).bytes())));
}

export function isNumber({ type }: Value): boolean {
  const inner = completed(type);
  return isIntegral(inner) || inner.kind === 'float' || inner.kind === 'complex';
}

export function isTrue(operand: Value): boolean {
  const value = decayed(operand);
  if (isNumber(value)) return !complexParts(value).every(isZero);
  if (bare(value.type).kind === 'pointer' && value.contents().gaps.at(0)?.reason === 'synthetic pointer') return true;
  const { kind } = bare(value.type);
  if (kind === 'member-pointer')
    return (
      value.toBigInt() !== (value.size > value.space.memory.pointerSize ? 0n : BigInt.asUintN(value.size * 8, -1n))
    );
  return value.bytes().some((byte) => byte !== 0);
}
