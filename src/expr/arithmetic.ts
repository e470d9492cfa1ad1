import { DebuggerError, type Warn } from '../util/errors.js';
import type { BuiltinTypes } from '../types/builtin-types.js';
import { bare, completed, isIntegral, isSigned, sizeOf } from '../types/type.js';
import type { ArrayType, BareType, IntegerType, PointerType, Type } from '../types/type.js';
import { add, compareReals, divide, multiply, negated, type Real } from '../values/floats.js';
import { Value } from '../values/value.js';
import { cast } from './casts.js';
import { complexParts, complexType, decayed, isNumber, realOf, valueOfComplex, valueOfReal } from './conversions.js';
import type { ArithmeticOperator, ComparisonOperator } from './tree.js';

type Complex = readonly [Real, Real];

const subtract = (a: Real, b: Real): Real => add(a, negated(b));

const REAL_OPERATIONS: Readonly<Partial<Record<ArithmeticOperator, (a: Real, b: Real) => Real>>> = {
  '+': add,
  '-': subtract,
  '*': multiply,
  '/': divide,
};

/** C's usual arithmetic conversions: at least an int, as wide as the widest, and unsigned if one that wide is. */
function promotedType(builtins: BuiltinTypes, ...operands: readonly BareType[]): IntegerType {
  const size = Math.max(builtins.int.size, ...operands.map(sizeOf));
  const isUnsigned = operands.some((type) => sizeOf(type) === size && !isSigned(type));
  const { int, unsignedInt, long, unsignedLong, longLong, unsignedLongLong, int128, unsignedInt128 } = builtins;
  const candidates = isUnsigned
    ? [unsignedInt, unsignedLong, unsignedLongLong, unsignedInt128]
    : [int, long, longLong, int128];
  return (
    candidates.find((type) => type.size >= size) ?? { kind: 'int', name: `int${size * 8}_t`, size, signed: !isUnsigned }
  );
}

function converted(value: Value, { size, signed }: IntegerType): bigint {
  return (signed ? BigInt.asIntN : BigInt.asUintN)(size * 8, value.toBigInt());
}

function shift(operator: '<<' | '>>', left: Value, right: Value, warn: Warn): Value {
  const type = promotedType(left.builtins, completed(left.type));
  const value = converted(left, type);
  const width = BigInt(type.size * 8);
  let count = right.toBigInt();
  if (count < 0n || count >= width) {
    warn(`${operator === '<<' ? 'left' : 'right'} shift count ${count < 0n ? 'is negative' : '>= width of type'}`);
    count = width;
  }
  return Value.ofInteger(left.space, type, operator === '<<' ? value << count : value >> count);
}

function integerOperation(operator: Exclude<ArithmeticOperator, '<<' | '>>'>, a: bigint, b: bigint): bigint {
  if (b === 0n && (operator === '/' || operator === '%')) throw new DebuggerError('Division by zero');
  const operations = {
    '+': () => a + b,
    '-': () => a - b,
    '*': () => a * b,
    '/': () => a / b,
    '%': () => a % b,
    '&': () => a & b,
    '|': () => a | b,
    '^': () => a ^ b,
  };
  return operations[operator]();
}

function complexOperation(operator: ArithmeticOperator, [a, b]: Complex, [c, d]: Complex): Complex {
  if (operator === '+') return [add(a, c), add(b, d)];
  if (operator === '-') return [subtract(a, c), subtract(b, d)];
  if (operator === '*') return [subtract(multiply(a, c), multiply(b, d)), add(multiply(a, d), multiply(b, c))];
  const norm = add(multiply(c, c), multiply(d, d));
  const [real, imaginary] = complexOperation('*', [a, b], [c, negated(d)]);
  return [divide(real, norm), divide(imaginary, norm)];
}

/** The wider floating-point type of two numbers, or of their parts if they are complex. */
function commonRealType(left: Value, right: Value): Type {
  const parts = [left, right]
    .map(({ type }) => completed(type))
    .map((type) => (type.kind === 'complex' ? bare(type.part) : type));
  const floats = parts.filter(({ kind }) => kind === 'float').sort((a, b) => sizeOf(b) - sizeOf(a));
  return floats.at(0) ?? promotedType(left.builtins, ...parts);
}

function numberOperation(operator: ArithmeticOperator, left: Value, right: Value, warn: Warn): Value {
  const { space } = left;
  const types = [completed(left.type), completed(right.type)];
  if (types.every(isIntegral)) {
    if (operator === '<<' || operator === '>>') return shift(operator, left, right, warn);
    const type = promotedType(left.builtins, ...types);
    const isLogical = '&|^'.includes(operator) && types.every(({ kind }) => kind === 'bool');
    return Value.ofInteger(
      space,
      isLogical ? left.type : type,
      integerOperation(operator, converted(left, type), converted(right, type)),
    );
  }
  const operation = REAL_OPERATIONS[operator];
  if (!operation) throw new DebuggerError('Integer-only operation on floating point number.');
  const type = commonRealType(left, right);
  if (types.some(({ kind }) => kind === 'complex')) {
    return valueOfComplex(
      space,
      complexType(type),
      complexOperation(operator, complexParts(left), complexParts(right)),
    );
  }
  return valueOfReal(space, type, operation(realOf(cast(left, type)), realOf(cast(right, type))));
}

function vectorOf({ type }: Value): ArrayType | undefined {
  const inner = bare(type);
  return inner.kind === 'array' && inner.isVector ? inner : undefined;
}

/** Applies an operation lane by lane. */
function mapLanes(vector: Value, type: ArrayType, operation: (index: number) => Value): Value {
  vector.bytes();
  const lanes = Array.from({ length: type.count ?? 0 }, (_, index) => cast(operation(index), type.element).bytes());
  return Value.ofBytes(vector.space, vector.type, Buffer.concat(lanes));
}

function strideOf({ target }: PointerType): bigint {
  const size = sizeOf(target);
  if (size > 0) return BigInt(size);
  const subject = bare(target).name ? `type "${bare(target).name}"` : 'types';
  throw new DebuggerError(
    `Cannot perform pointer math on incomplete ${subject}, try casting to a known type, or void *.`,
  );
}

function pointerOperation(operator: ArithmeticOperator, left: Value, right: Value): Value | undefined {
  const [a, b] = [completed(left.type), completed(right.type)];
  if (operator === '+' && b.kind === 'pointer' && isIntegral(a)) return pointerOperation(operator, right, left);
  if (a.kind !== 'pointer' || (operator !== '+' && operator !== '-')) return undefined;
  if (isIntegral(b)) {
    const offset = right.toBigInt() * strideOf(a) * (operator === '+' ? 1n : -1n);
    const gap = left.contents().gaps.at(0);
    if (gap?.reason !== 'synthetic pointer') return Value.ofInteger(left.space, left.type, left.toBigInt() + offset);
    return Value.syntheticPointer(left.space, left.type, (type, extra) => gap.pointee(type, Number(offset) + extra));
  }
  if (operator === '+') return undefined;
  if (b.kind !== 'pointer' || strideOf(a) !== strideOf(b)) {
    throw new DebuggerError(
      "First argument of `-' is a pointer and second argument is neither\nan integer nor a pointer of the same type.",
    );
  }
  const distance = BigInt.asIntN(a.size * 8, left.toBigInt() - right.toBigInt());
  return Value.ofInteger(left.space, left.builtins.long, distance / strideOf(a));
}

export function refuseStructs(operator: string, ...operands: readonly Value[]): void {
  if (operands.some((operand) => bare(operand.referent().type).kind === 'struct')) {
    throw new DebuggerError(`Structure has no component named operator${operator}.`);
  }
}

export function arithmetic(operator: ArithmeticOperator, leftOperand: Value, rightOperand: Value, warn: Warn): Value {
  refuseStructs(operator, leftOperand, rightOperand);
  const [left, right] = [decayed(leftOperand), decayed(rightOperand)];
  if (isNumber(left) && isNumber(right)) return numberOperation(operator, left, right, warn);
  const vector = vectorOf(left) ? left : right;
  const type = vectorOf(vector);
  if (type) {
    if ((vectorOf(right) ?? type).count !== type.count)
      throw new DebuggerError('Cannot perform operation on vectors with different types');
    const lane = (value: Value, index: number): Value => (vectorOf(value) ? value.element(index) : value);
    return mapLanes(vector, type, (index) => arithmetic(operator, lane(left, index), lane(right, index), warn));
  }
  const result = pointerOperation(operator, left, right);
  if (!result) throw new DebuggerError('Argument to arithmetic operation not a number or boolean.');
  return result;
}

const UNARY_PROBLEMS = {
  '-': 'Argument to negate operation not a number.',
  '+': 'Argument to positive operation not a number.',
  '~': 'Argument to complement operation not an integer, boolean.',
};

export function unaryArithmetic(operator: '-' | '+' | '~', operand: Value): Value {
  refuseStructs(operator, operand);
  const value = operand.referent();
  const { space } = value;
  const type = completed(value.type);
  if (type.kind === 'array' && type.isVector)
    return mapLanes(value, type, (index) => unaryArithmetic(operator, value.element(index)));
  if (isIntegral(type)) {
    const integer = value.toBigInt();
    return Value.ofInteger(
      space,
      promotedType(value.builtins, type),
      { '-': -integer, '+': integer, '~': ~integer }[operator],
    );
  }
  if (!isNumber(value) || (operator === '~' && type.kind === 'float'))
    throw new DebuggerError(UNARY_PROBLEMS[operator]);
  const [real, imaginary] = complexParts(value);
  const signed = operator === '-' ? negated(real) : real;
  if (type.kind !== 'complex') return valueOfReal(space, type, signed);
  return valueOfComplex(space, type, [signed, operator === '+' ? imaginary : negated(imaginary)]);
}

/** Negative, zero or positive; NaN if they differ but have no order. */
function ordering(left: Value, right: Value): number | undefined {
  const types = [completed(left.type), completed(right.type)];
  if (types.every(isIntegral)) {
    const type = promotedType(left.builtins, ...types);
    return Number(converted(left, type) - converted(right, type));
  }
  if (types.every((type) => isIntegral(type) || type.kind === 'pointer' || type.kind === 'member-pointer')) {
    const bits = Math.max(left.size, right.size) * 8;
    return Number(BigInt.asUintN(bits, left.toBigInt()) - BigInt.asUintN(bits, right.toBigInt()));
  }
  if (!isNumber(left) || !isNumber(right)) return undefined;
  if (types.some(({ kind }) => kind === 'complex')) {
    return complexParts(left).every((part, index) => compareReals(part, complexParts(right)[index]) === 0) ? 0 : NaN;
  }
  const type = commonRealType(left, right);
  return compareReals(realOf(cast(left, type)), realOf(cast(right, type)));
}

export function compare(operator: ComparisonOperator, left: Value, right: Value): boolean {
  refuseStructs(operator, left, right);
  const order = ordering(decayed(left), decayed(right));
  if (order === undefined) {
    throw new DebuggerError(
      `Invalid type combination in ${operator[1] === '=' && '=!'.includes(operator[0]) ? 'equality test' : 'ordering comparison'}.`,
    );
  }
  return { '==': order === 0, '!=': order !== 0, '<': order < 0, '>': order > 0, '<=': order <= 0, '>=': order >= 0 }[
    operator
  ];
}
