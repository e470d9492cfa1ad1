import { AbsentError, DebuggerError } from '../util/errors.js';
import type { OperationName } from './operations.js';

/** The generic type is an address-sized integer whose sign depends on the operation (DWARF 5, 2.5.1). */
export interface StackType {
  readonly kind: 'generic' | 'signed' | 'unsigned' | 'float';
  readonly size: number;
}

/** `bits` is the value's representation, never negative. */
export interface StackValue {
  readonly bits: bigint;
  readonly type: StackType;
}

const scratch = new DataView(new ArrayBuffer(8));

export function stackValue(value: bigint, type: StackType): StackValue {
  return { bits: BigInt.asUintN(type.size * 8, value), type };
}

function signedOf({ bits, type }: StackValue): bigint {
  return BigInt.asIntN(type.size * 8, bits);
}

function integerOf(value: StackValue): bigint {
  return value.type.kind === 'unsigned' ? value.bits : signedOf(value);
}

/** Arithmetic in other float formats would need their exact rounding; no value is better than a close one. */
function requireNativeFloat({ size }: StackType): void {
  if (size !== 4 && size !== 8) throw new AbsentError('optimized out');
}

function floatOf({ bits, type }: StackValue): number {
  requireNativeFloat(type);
  scratch.setBigUint64(0, bits);
  return type.size === 4 ? scratch.getFloat32(4) : scratch.getFloat64(0);
}

function fromFloat(value: number, type: StackType): StackValue {
  requireNativeFloat(type);
  if (type.size === 4) scratch.setFloat32(4, value);
  else scratch.setFloat64(0, value);
  return stackValue(scratch.getBigUint64(0), type);
}

export function convert(value: StackValue, type: StackType): StackValue {
  if (value.type.kind !== 'float') {
    const integer = value.type.kind === 'signed' ? signedOf(value) : value.bits;
    return type.kind === 'float' ? fromFloat(Number(integer), type) : stackValue(integer, type);
  }
  if (type.kind === 'float') return type.size === value.type.size ? value : fromFloat(floatOf(value), type);
  const whole = Math.trunc(floatOf(value));
  if (!Number.isFinite(whole)) throw new AbsentError('optimized out');
  return stackValue(BigInt(whole), type);
}

export function applyUnary(name: 'abs' | 'neg' | 'not', value: StackValue): StackValue {
  if (name === 'not') return stackValue(~value.bits, value.type);
  if (value.type.kind === 'float')
    return fromFloat(name === 'abs' ? Math.abs(floatOf(value)) : -floatOf(value), value.type);
  return name === 'neg' || integerOf(value) < 0n ? stackValue(-value.bits, value.type) : value;
}

function comparison(name: OperationName, a: bigint | number, b: bigint | number): boolean | undefined {
  switch (name) {
    case 'eq':
      return a === b;
    case 'ne':
      return a !== b;
    case 'lt':
      return a < b;
    case 'le':
      return a <= b;
    case 'gt':
      return a > b;
    case 'ge':
      return a >= b;
    default:
      return undefined;
  }
}

function floatResult(name: OperationName, a: number, b: number): number {
  switch (name) {
    case 'plus':
      return a + b;
    case 'minus':
      return a - b;
    case 'mul':
      return a * b;
    case 'div':
      return a / b;
    default:
      throw new DebuggerError(`DW_OP_${name} needs integers.`);
  }
}

function integerResult(name: OperationName, a: StackValue, b: StackValue): bigint {
  const width = BigInt(a.type.size * 8);
  const shift = b.bits < width ? b.bits : width;
  if ((name === 'div' || name === 'mod') && b.bits === 0n) throw new DebuggerError('Division by zero');
  switch (name) {
    case 'plus':
      return a.bits + b.bits;
    case 'minus':
      return a.bits - b.bits;
    case 'mul':
      return a.bits * b.bits;
    case 'div':
      return integerOf(a) / integerOf(b);
    case 'mod':
      return a.type.kind === 'signed' ? signedOf(a) % signedOf(b) : a.bits % b.bits;
    case 'and':
      return a.bits & b.bits;
    case 'or':
      return a.bits | b.bits;
    case 'xor':
      return a.bits ^ b.bits;
    case 'shl':
      return a.bits << shift;
    case 'shr':
      return a.bits >> shift;
    case 'shra':
      return signedOf(a) >> shift;
    default:
      throw new Error(`DW_OP_${name} is not a binary operation`);
  }
}

export function applyBinary(name: OperationName, a: StackValue, b: StackValue, generic: StackType): StackValue {
  const isFloat = a.type.kind === 'float';
  if (isFloat !== (b.type.kind === 'float')) throw new DebuggerError('Incompatible types on DWARF stack');
  const truth = isFloat ? comparison(name, floatOf(a), floatOf(b)) : comparison(name, integerOf(a), integerOf(b));
  if (truth !== undefined) return { bits: truth ? 1n : 0n, type: generic };
  return isFloat
    ? fromFloat(floatResult(name, floatOf(a), floatOf(b)), a.type)
    : stackValue(integerResult(name, a, b), a.type);
}
