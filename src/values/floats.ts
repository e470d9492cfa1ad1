import type { FloatFormat } from '../arch/registers.js';
import { fromInteger, toUnsigned } from '../io/bytes.js';
import type { FloatType } from '../types/type.js';

/** A floating-point number held exactly, so that every format is converted and computed with one rounding. */
export type Real =
  | { readonly kind: 'finite'; readonly negative: boolean; readonly numerator: bigint; readonly denominator: bigint }
  | { readonly kind: 'infinite'; readonly negative: boolean }
  /** `invalid` is an x87 bit pattern that stands for nothing. */
  | { readonly kind: 'nan' | 'invalid'; readonly negative: boolean; readonly payload: bigint };

export type FiniteReal = Extract<Real, { kind: 'finite' }>;

interface Layout {
  readonly exponentBits: number;
  /** With the leading bit, which only x87 stores. */
  readonly precision: number;
  readonly storesLeadingBit?: boolean;
}

const LAYOUTS: Readonly<Record<FloatFormat, Layout>> = {
  half: { exponentBits: 5, precision: 11 },
  bfloat16: { exponentBits: 8, precision: 8 },
  single: { exponentBits: 8, precision: 24 },
  double: { exponentBits: 11, precision: 53 },
  x87: { exponentBits: 15, precision: 64, storesLeadingBit: true },
  quad: { exponentBits: 15, precision: 113 },
  'ibm-double-double': { exponentBits: 11, precision: 106 },
};

const X87_SIZE = 10;

const NOT_A_NUMBER: Real = { kind: 'nan', negative: false, payload: 0n };

function bitLength(value: bigint): number {
  return value === 0n ? 0 : value.toString(2).length;
}

export function ratio(numerator: bigint, denominator = 1n): FiniteReal {
  return { kind: 'finite', negative: numerator < 0n, numerator: numerator < 0n ? -numerator : numerator, denominator };
}

/** `value` times `base` to the power of `exponent`. */
export function scaled(value: FiniteReal, base: bigint, exponent: number): FiniteReal {
  const factor = base ** BigInt(Math.abs(exponent));
  return exponent < 0
    ? { ...value, denominator: value.denominator * factor }
    : { ...value, numerator: value.numerator * factor };
}

/** The integer nearest to the magnitude; the even one at a tie. */
export function roundedMagnitude({ numerator, denominator }: FiniteReal): bigint {
  const floor = numerator / denominator;
  const twiceRest = (numerator % denominator) * 2n;
  return twiceRest > denominator || (twiceRest === denominator && floor % 2n === 1n) ? floor + 1n : floor;
}

/** The greatest power of two that is not above the magnitude, which must not be zero. */
export function binaryExponent(value: FiniteReal): number {
  const guess = bitLength(value.numerator) - bitLength(value.denominator);
  const { numerator, denominator } = scaled(value, 2n, -guess);
  return numerator < denominator ? guess - 1 : guess;
}

/** How many decimal digits tell every number of the format from its neighbours. */
export function significantDigits(format: FloatFormat): number {
  return 1 + Math.ceil(LAYOUTS[format].precision * Math.log10(2));
}

function decodeBits(bits: bigint, { exponentBits, precision, storesLeadingBit }: Layout): Real {
  const storedBits = storesLeadingBit ? precision : precision - 1;
  const stored = BigInt.asUintN(storedBits, bits);
  const exponent = Number(BigInt.asUintN(exponentBits, bits >> BigInt(storedBits)));
  const negative = bits >> BigInt(storedBits + exponentBits) !== 0n;
  const leadingBit = 1n << BigInt(precision - 1);
  if (storesLeadingBit && stored >= leadingBit !== exponent > 0) return { kind: 'invalid', negative, payload: stored };
  if (exponent === 2 ** exponentBits - 1) {
    return stored % leadingBit === 0n ? { kind: 'infinite', negative } : { kind: 'nan', negative, payload: stored };
  }
  const power = Math.max(exponent, 1) - (2 ** (exponentBits - 1) - 1) - (precision - 1);
  return { ...scaled(ratio(exponent ? stored | leadingBit : stored), 2n, power), negative };
}

function encodeBits(value: Real, { exponentBits, precision, storesLeadingBit }: Layout): bigint {
  const storedBits = BigInt(storesLeadingBit ? precision : precision - 1);
  const leadingBit = 1n << BigInt(precision - 1);
  const highest = 2 ** exponentBits - 1;
  const pack = (exponent: number, significand: bigint): bigint =>
    (((BigInt(value.negative) << BigInt(exponentBits)) | BigInt(exponent)) << storedBits) |
    (storesLeadingBit ? significand : significand % leadingBit);
  if (value.kind !== 'finite')
    return pack(highest, value.kind === 'infinite' ? leadingBit : leadingBit | (leadingBit / 2n));
  if (value.numerator === 0n) return pack(0, 0n);
  const bias = (highest - 1) / 2;
  let exponent = Math.max(binaryExponent(value), 1 - bias);
  let significand = roundedMagnitude(scaled(value, 2n, precision - 1 - exponent));
  if (significand === leadingBit * 2n) [exponent, significand] = [exponent + 1, leadingBit];
  if (exponent > bias) return pack(highest, leadingBit);
  return pack(significand < leadingBit ? 0 : exponent + bias, significand);
}

export function decodeFloat(bytes: Buffer, format: FloatFormat, littleEndian: boolean): Real {
  if (format === 'ibm-double-double') {
    const [high, low] = [0, 8].map((at) => decodeFloat(bytes.subarray(at, at + 8), 'double', littleEndian));
    return high.kind === 'finite' && high.numerator !== 0n ? add(high, low) : high;
  }
  return decodeBits(toUnsigned(format === 'x87' ? bytes.subarray(0, X87_SIZE) : bytes, littleEndian), LAYOUTS[format]);
}

export function encodeFloat(value: Real, { format, size }: FloatType, littleEndian: boolean): Buffer {
  if (format !== 'ibm-double-double') return fromInteger(encodeBits(value, LAYOUTS[format]), size, littleEndian);
  const high = encodeBits(value, LAYOUTS.double);
  const rest = add(value, negated(decodeBits(high, LAYOUTS.double)));
  const low = rest.kind === 'finite' ? encodeBits(rest, LAYOUTS.double) : 0n;
  return Buffer.concat([high, low].map((half) => fromInteger(half, 8, littleEndian)));
}

function signedNumerator({ negative, numerator }: FiniteReal): bigint {
  return negative ? -numerator : numerator;
}

export function isZero(value: Real): boolean {
  return value.kind === 'finite' && value.numerator === 0n;
}

function isNan(value: Real): boolean {
  return value.kind === 'nan' || value.kind === 'invalid';
}

export function negated(value: Real): Real {
  return { ...value, negative: !value.negative };
}

export function add(a: Real, b: Real): Real {
  if (isNan(a) || isNan(b)) return NOT_A_NUMBER;
  if (a.kind !== 'finite') return b.kind === 'finite' || a.negative === b.negative ? a : NOT_A_NUMBER;
  if (b.kind !== 'finite') return b;
  const sum = signedNumerator(a) * b.denominator + signedNumerator(b) * a.denominator;
  return sum === 0n ? { ...ratio(0n), negative: a.negative && b.negative } : ratio(sum, a.denominator * b.denominator);
}

export function multiply(a: Real, b: Real): Real {
  const negative = a.negative !== b.negative;
  if (a.kind === 'finite' && b.kind === 'finite') {
    return { ...ratio(a.numerator * b.numerator, a.denominator * b.denominator), negative };
  }
  return isNan(a) || isNan(b) || isZero(a) || isZero(b) ? NOT_A_NUMBER : { kind: 'infinite', negative };
}

export function divide(a: Real, b: Real): Real {
  const { negative } = b;
  if (b.kind !== 'finite') return b.kind === 'infinite' ? multiply(a, { ...ratio(0n), negative }) : NOT_A_NUMBER;
  return multiply(a, isZero(b) ? { kind: 'infinite', negative } : { ...ratio(b.denominator, b.numerator), negative });
}

/** Negative, zero or positive; NaN if they are unordered. */
export function compareReals(a: Real, b: Real): number {
  if (a.kind === 'infinite' && b.kind === 'infinite' && a.negative === b.negative) return 0;
  const difference = add(a, negated(b));
  if (isNan(difference)) return NaN;
  return isZero(difference) ? 0 : difference.negative ? -1 : 1;
}

/** Towards zero. Undefined for what is not a finite number. */
export function truncated(value: Real): bigint | undefined {
  return value.kind === 'finite' ? signedNumerator(value) / value.denominator : undefined;
}
