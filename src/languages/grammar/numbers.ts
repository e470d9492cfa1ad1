import type { Dialect } from '../../dwarf/dialects.js';
import { arithmetic, compare, unaryArithmetic } from '../../expr/arithmetic.js';
import { cast } from '../../expr/casts.js';
import { valueOfReal } from '../../expr/conversions.js';
import { parseNumber } from '../../expr/literals.js';
import type { ArithmeticOperator, ComparisonOperator, Evaluation } from '../../expr/tree.js';
import { bare, dialectOfType, type IntegerType, type Type } from '../../types/type.js';
import { DebuggerError } from '../../util/errors.js';
import { ratio, type Real } from '../../values/floats.js';
import { Value, type AddressSpace } from '../../values/value.js';

/** No integer is wider, so a longer shift gives the same. */
const MAX_SHIFT = 256n;

const EXACT: Readonly<Record<ArithmeticOperator, (a: bigint, b: bigint) => bigint>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '&': (a, b) => a & b,
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
  '<<': (a, b) => a << b,
  '>>': (a, b) => a >> b,
};

/** The types of literals that have not said which they are, and so take that of the other operand. */
const untypedTypes = new WeakSet<Type>();

export function untyped<T extends Type>(type: T): T {
  const copy = { ...type };
  untypedTypes.add(copy);
  return copy;
}

export function isUntyped({ type }: Value): boolean {
  return untypedTypes.has(type);
}

export function isArithmetic(operator: string): operator is ArithmeticOperator {
  return Object.hasOwn(EXACT, operator);
}

export function fits(integer: bigint, { size, signed }: IntegerType): boolean {
  return (signed ? BigInt.asIntN : BigInt.asUintN)(size * 8, integer) === integer;
}

/** Decimal digits, or a float as C writes one. */
export function parseReal(text: string): Real {
  const literal = parseNumber(/^\d+$/.test(text) ? `${text}.` : text);
  return literal.kind === 'float' ? literal.value : ratio(0n);
}

export function holds(operator: ComparisonOperator, order: number): boolean {
  return { '==': order === 0, '!=': order !== 0, '<': order < 0, '>': order > 0, '<=': order <= 0, '>=': order >= 0 }[
    operator
  ];
}

/** The arithmetic of a language that does not promote its integers. Operands of C's types still go by C's rules. */
export class Numbers {
  constructor(
    private readonly dialect: Dialect,
    /** The types that a result may have when it has no other, the usual one first. */
    private readonly widths: readonly IntegerType[],
    /** Whether the language defines that a result is cut to its type. Where overflow is an error, it is shown whole. */
    private readonly wraps: boolean,
  ) {}

  integer(space: AddressSpace, integer: bigint): Value {
    const type = this.widths.find((each) => fits(integer, each));
    if (!type) throw new DebuggerError('Numeric constant too large.');
    return Value.ofInteger(space, untyped(type), integer);
  }

  real(space: AddressSpace, type: Type, real: Real): Value {
    return valueOfReal(space, untyped(type), real);
  }

  /** Undefined unless it is one of the language's integers. */
  typeOf({ type }: Value): IntegerType | undefined {
    const inner = bare(type);
    return inner.kind === 'int' && dialectOfType(inner) === this.dialect ? inner : undefined;
  }

  unary(operator: '-' | '+' | '~', operand: Value): Value {
    if (!this.typeOf(operand)) return unaryArithmetic(operator, operand);
    const integer = operand.toBigInt();
    if (operator === '~' && !isUntyped(operand)) return Value.ofInteger(operand.space, operand.type, ~integer);
    return this.result({ '-': -integer, '+': integer, '~': ~integer }[operator], operand, operand);
  }

  binary(operator: ArithmeticOperator, left: Value, right: Value, { warn, isTypeOnly }: Evaluation): Value {
    const type = this.typeOf(left);
    const safe = isTypeOnly && (operator === '/' || operator === '%') ? '*' : operator;
    if (!type || !this.typeOf(right)) return arithmetic(safe, adapted(left, right), adapted(right, left), warn);
    const [a, b] = [left.toBigInt(), right.toBigInt()];
    if (b === 0n && (safe === '/' || safe === '%')) throw new DebuggerError('Division by zero');
    if (safe !== '<<' && safe !== '>>') return this.result(EXACT[safe](a, b), left, right);
    const isTooFar = !this.wraps && !isUntyped(left) && b >= type.size * 8;
    if (b < 0n || isTooFar) throw new DebuggerError(`Cannot shift a value of type ${type.name} by ${b}.`);
    const shifted = EXACT[safe](a, b < MAX_SHIFT ? b : MAX_SHIFT);
    return isUntyped(left) ? this.integer(left.space, shifted) : Value.ofInteger(left.space, left.type, shifted);
  }

  compare(operator: ComparisonOperator, left: Value, right: Value): boolean {
    if (this.typeOf(left) && this.typeOf(right)) return holds(operator, Number(left.toBigInt() - right.toBigInt()));
    return compare(operator, adapted(left, right), adapted(right, left));
  }

  /** Of the operands' type, if they agree on one. */
  private result(integer: bigint, left: Value, right: Value): Value {
    const [typed, other] =
      isUntyped(left) || (!isUntyped(right) && right.size > left.size) ? [right, left] : [left, right];
    const type = isUntyped(typed) ? undefined : this.typeOf(typed);
    const isCut = type && this.wraps && fits(other.toBigInt(), type);
    return type && (isCut || fits(integer, type))
      ? Value.ofInteger(left.space, typed.type, integer)
      : this.integer(left.space, integer);
  }
}

/** A literal beside a float of a narrower type is rounded to that. */
function adapted(value: Value, other: Value): Value {
  return isUntyped(value) && !isUntyped(other) && bare(other.type).kind === 'float' ? cast(value, other.type) : value;
}
