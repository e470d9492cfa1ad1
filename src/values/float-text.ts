import type { FloatFormat } from '../arch/registers.js';
import { hex } from '../io/bytes.js';
import { binaryExponent, roundedMagnitude, scaled, significantDigits, type FiniteReal, type Real } from './floats.js';

/** One of `printf`'s conversions, without its sign and padding. */
export interface FloatConversion {
  readonly style: 'a' | 'e' | 'f' | 'g';
  readonly precision?: number;
  /** The `#` flag. */
  readonly keepsZeros?: boolean;
}

const DEFAULT_PRECISION = 6;
const MAX_HEX_DIGITS = 28;

/** The first `count` significant digits, and the power of ten of the first. */
function leadingDigits(value: FiniteReal, count: number): { digits: string; exponent: number } {
  if (value.numerator === 0n) return { digits: '0'.repeat(count), exponent: 0 };
  // The estimate is never too high, and rounding up can add one more.
  for (let exponent = Math.floor(binaryExponent(value) * Math.log10(2) - 1e-9); ; exponent++) {
    const digits = roundedMagnitude(scaled(value, 10n, count - 1 - exponent)).toString();
    if (digits.length <= count) return { digits, exponent };
  }
}

function withPoint(digits: string, decimals: number, keepsPoint = false): string {
  const padded = digits.padStart(decimals + 1, '0');
  const whole = padded.length - decimals;
  return decimals || keepsPoint ? `${padded.slice(0, whole)}.${padded.slice(whole)}` : padded;
}

function withoutTrailingZeros(text: string): string {
  return text.includes('.') ? text.replace(/\.?0*$/, '') : text;
}

function exponentText(exponent: number, digits: number): string {
  return (exponent < 0 ? '-' : '+') + String(Math.abs(exponent)).padStart(digits, '0');
}

export function magnitudeText(value: Real, { style, precision, keepsZeros }: FloatConversion): string {
  if (value.kind !== 'finite') return value.kind === 'infinite' ? 'inf' : 'nan';
  if (style === 'a') {
    const exponent = value.numerator === 0n ? 0 : binaryExponent(value);
    const decimals = precision ?? MAX_HEX_DIGITS;
    const text = withPoint(roundedMagnitude(scaled(value, 2n, decimals * 4 - exponent)).toString(16), decimals);
    return `0x${precision === undefined ? withoutTrailingZeros(text) : text}p${exponentText(exponent, 1)}`;
  }
  const places = precision ?? DEFAULT_PRECISION;
  if (style === 'f') return withPoint(roundedMagnitude(scaled(value, 10n, places)).toString(), places, keepsZeros);
  const count = style === 'e' ? places + 1 : Math.max(places, 1);
  const { digits, exponent } = leadingDigits(value, count);
  const isPlain = style === 'g' && exponent >= -4 && exponent < count;
  const text = withPoint(digits, count - 1 - (isPlain ? exponent : 0), keepsZeros);
  const trimmed = style === 'g' && !keepsZeros ? withoutTrailingZeros(text) : text;
  return isPlain ? trimmed : `${trimmed}e${exponentText(exponent, 2)}`;
}

/** With enough digits to tell it from every other number of its format. */
export function floatText(value: Real, format: FloatFormat): string {
  const sign = value.negative ? '-' : '';
  if (value.kind === 'invalid') return '<invalid float value>';
  if (value.kind === 'nan') return `${sign}nan(${hex(value.payload)})`;
  return sign + magnitudeText(value, { style: 'g', precision: significantDigits(format) });
}
