import { DebuggerError } from '../util/errors.js';
import { asStruct, findBases, isSameClass, offsetOfPath, type MemberPath } from '../types/members.js';
import { bare, completed, isIntegral, sizeOf, type BareType, type StructType, type Type } from '../types/type.js';
import { wholeObject } from '../values/dynamic-object.js';
import { Value } from '../values/value.js';
import {
  complexParts,
  decayed,
  integerOf,
  isNumber,
  isTrue,
  realOf,
  valueOfComplex,
  valueOfReal,
} from './conversions.js';
import type { CastStyle } from './tree.js';

/** The way from a class to a base; undefined if it has no such base. */
function pathToBase(derived: StructType, base: StructType): MemberPath | undefined {
  const paths = findBases(derived, (candidate) => isSameClass(candidate, base));
  if (paths.length > 1 && paths.some((path) => offsetOfPath(path) !== undefined)) {
    throw new DebuggerError(`base class '${base.name}' is ambiguous in type '${derived.name}'`);
  }
  return paths.at(0);
}

/** The part of the most derived object that is a `wanted`. */
function dynamicPart(object: Value, wanted: StructType): Value | undefined {
  const whole = wholeObject(object);
  const type = whole && asStruct(whole.type);
  const path = type && pathToBase(type, wanted);
  return path && whole.follow(path);
}

/** The same object as a base or a derived class; undefined if the classes are not related. */
function relatedObject(object: Value, type: Type): Value | undefined {
  // Only C++ has bases, and completing a C struct might search the whole program for nothing.
  if ([object.type, type].some((each) => !bare(each).symbol?.die.unit.dialect.hasClasses)) return undefined;
  const [from, to] = [asStruct(object.type), asStruct(type)];
  if (!from || !to) return undefined;
  const up = pathToBase(from, to);
  if (up) return object.follow(up).part(type);
  const down = pathToBase(to, from);
  const offset = down && offsetOfPath(down);
  if (offset !== undefined) return Value.at(object.space, type, object.requireAddress() - BigInt(offset));
  const found = down && dynamicPart(object, to);
  if (down && !found)
    throw new DebuggerError(`The object is not known to be a '${to.name}', of which '${from.name}' is a virtual base.`);
  return found?.part(type);
}

function castPointer(value: Value, type: Type, target: Type): Value {
  const gap = value.contents().gaps.at(0);
  if (gap?.reason === 'synthetic pointer') return value.part(type);
  const address = value.toBigInt();
  const related =
    address !== 0n && bare(value.type).kind === 'pointer' ? relatedObject(value.dereference(), target) : undefined;
  return Value.ofInteger(value.space, type, related?.address ?? address);
}

function castScalar(value: Value, type: Type, to: BareType): Value | undefined {
  const { space } = value;
  if (!isNumber(value) && !['pointer', 'member-pointer'].includes(bare(value.type).kind)) return undefined;
  if (to.kind === 'bool') return Value.ofInteger(space, type, BigInt(isTrue(value)));
  if (to.kind === 'float') return valueOfReal(space, type, realOf(value));
  if (to.kind === 'complex') return valueOfComplex(space, to, complexParts(value)).part(type);
  if (to.kind === 'pointer' && bare(value.type).kind !== 'float') return castPointer(value, type, to.target);
  return isIntegral(to) || to.kind === 'member-pointer' ? Value.ofInteger(space, type, integerOf(value)) : undefined;
}

/** C's cast, and GDB's extension of it: any object can be seen as a type of its size, and one in memory as any type. */
export function cast(operand: Value, type: Type): Value {
  const value = operand.referent();
  const to = completed(type);
  if (to.kind === 'void') return Value.ofInteger(value.space, type, 0n);
  if (to.kind === 'reference') {
    const object = relatedObject(value, to.target) ?? value;
    return Value.ofInteger(value.space, type, object.requireAddress());
  }
  if (to.kind === 'array' && to.count === undefined) {
    return value.part({ ...to, count: Math.floor(value.size / (sizeOf(to.element) || 1)) });
  }
  if (value.absence) return Value.absent(value.space, type, value.absence);
  const from = bare(value.type);
  if (to.kind === 'array' && to.isVector && value.size !== sizeOf(to)) {
    if (from.kind === 'array' && from.isVector)
      throw new DebuggerError('Cannot convert between vector values of different sizes');
    if (isNumber(value)) throw new DebuggerError('can only cast scalar to vector of same size');
  }
  const isToScalar = to.kind !== 'array' && to.kind !== 'struct';
  const result = isToScalar
    ? castScalar(value.address === undefined && bare(value.type).kind === 'array' ? value : decayed(value), type, to)
    : relatedObject(value, type);
  if (result) return result;
  if (value.address === undefined && value.size !== sizeOf(to)) throw new DebuggerError('Invalid cast.');
  return value.part(type);
}

function dynamicCast(operand: Value, type: Type): Value {
  const to = bare(type);
  if (to.kind !== 'pointer' && to.kind !== 'reference')
    throw new DebuggerError('Argument to dynamic_cast must be a pointer or reference type');
  const value = operand.referent();
  const result = (address: bigint): Value => Value.ofInteger(value.space, type, address);
  if (to.kind === 'pointer' && value.toBigInt() === 0n) return result(0n);
  const object = to.kind === 'pointer' ? value.dereference() : value;
  const [from, wanted] = [asStruct(object.type), asStruct(to.target)];
  if (!from || (!wanted && bare(to.target).kind !== 'void'))
    throw new DebuggerError('Argument to dynamic_cast does not have pointer to class type');
  const up = wanted && pathToBase(from, wanted);
  if (up) return result(object.follow(up).requireAddress());
  const whole = wholeObject(object);
  if (!whole) throw new DebuggerError("Couldn't determine value's most derived type for dynamic_cast");
  const found = wanted ? dynamicPart(object, wanted) : whole;
  if (!found && to.kind === 'reference') throw new DebuggerError('dynamic_cast failed');
  return result(found?.address ?? 0n);
}

export function castAs(style: CastStyle, operand: Value, type: Type): Value {
  if (style === 'dynamic_cast') return dynamicCast(operand, type);
  const { kind } = bare(type);
  if (style !== 'reinterpret_cast' || (kind !== 'pointer' && kind !== 'reference')) return cast(operand, type);
  const value = operand.referent();
  return Value.ofInteger(value.space, type, kind === 'pointer' ? value.toBigInt() : value.requireAddress());
}
