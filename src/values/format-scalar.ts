import { fromInteger, hex, toUnsigned } from '../io/bytes.js';
import { bare, completed, isSigned } from '../types/type.js';
import type { BareType, EnumType, FlagsType, FloatType } from '../types/type.js';
import { floatText } from './float-text.js';
import { decodeFloat, truncated } from './floats.js';
import { addressText, functionPointerText } from './format-address.js';
import { characterLiteral, stringAt, textEncoding } from './format-text.js';
import type { FormatLetter, PrintOptions } from './print-options.js';
import { isLittleEndian, type Value } from './value.js';

const X87_BITS = 80;

/** Each enumerator is one bit, or none. */
function isFlagEnum({ enumerators }: EnumType): boolean {
  return enumerators.every(({ value }) => value >= 0n && (value & (value - 1n)) === 0n);
}

function enumText(type: EnumType, value: bigint): string {
  const exact = type.enumerators.find((enumerator) => enumerator.value === value);
  if (exact) return exact.name;
  if (value === 0n || !type.enumerators.length || !isFlagEnum(type)) return String(value);
  const names: string[] = [];
  let rest = BigInt.asUintN(type.size * 8, value);
  for (const enumerator of type.enumerators) {
    if (rest & enumerator.value) names.push(enumerator.name);
    rest &= ~enumerator.value;
  }
  return `(${[...names, ...(rest ? [`unknown: ${hex(rest)}`] : [])].join(' | ')})`;
}

function flagsText({ fields }: FlagsType, value: bigint): string {
  const shown = fields.flatMap(({ name, start, end, type }) => {
    const bits = BigInt.asUintN(end - start + 1, value >> BigInt(start));
    if (!name) return [];
    if (start === end && !type) return bits ? name : [];
    if (type?.kind === 'enum') return `${name}=${type.values.find((each) => each.value === bits)?.name ?? bits}`;
    return `${name}=${type?.kind === 'int' && type.signed ? BigInt.asIntN(end - start + 1, bits) : bits}`;
  });
  return ['[', ...shown, ']'].join(' ');
}

function floatValueText(value: Value, { format }: FloatType): string {
  return floatText(decodeFloat(value.bytes(), format, isLittleEndian(value.space, value.type)), format);
}

/** The address, then its symbol, then the text there if it points at characters. */
export function pointerText(value: Value, target: Value['type'], address: bigint, options: PrintOptions): string {
  const { space } = value;
  if (bare(target).kind === 'function') return functionPointerText(space, address, options);
  const encoding = address === 0n ? undefined : textEncoding(target, space.memory.littleEndian);
  const text = encoding && stringAt(space.memory, address, encoding, options).literal;
  return [addressText(space.program, address, options), text].filter(Boolean).join(' ');
}

/** A number, character, enum or pointer in its natural form; undefined for any other type. */
export function scalarText(value: Value, type: BareType, options: PrintOptions): string | undefined {
  switch (type.kind) {
    case 'int': {
      const encoding = textEncoding(value.type, value.space.memory.littleEndian);
      const number =
        options.radix === 10 ? value.toBigInt() : formattedScalarText(value, options.radix === 8 ? 'o' : 'x', options);
      return `${number}${encoding ? ` ${characterLiteral(value.bytes(), encoding, options)}` : ''}`;
    }
    case 'bool':
      return ['false', 'true'].at(value.toNumber()) ?? String(value.toBigInt());
    case 'enum':
      return enumText(type, value.toBigInt());
    case 'flags':
      return flagsText(type, value.toBigInt());
    case 'float':
      return floatValueText(value, type);
    case 'pointer':
      return pointerText(value, type.target, value.toBigInt(), options);
    default:
      return undefined;
  }
}

/** A scalar's bits under a format letter. `padded` writes leading zeros in hexadecimal and binary, as `x` does. */
export function formattedScalarText(value: Value, format: FormatLetter, options: PrintOptions, padded = false): string {
  const littleEndian = isLittleEndian(value.space, value.type);
  const type = completed(value.type);
  const bytes = value.bytes();
  const width = bytes.length * 8;
  // The padding after an x87 number holds whatever was there before.
  const bits = BigInt.asUintN(
    type.kind === 'float' && type.format === 'x87' ? X87_BITS : width,
    toUnsigned(bytes, littleEndian),
  );
  const signed = BigInt.asIntN(width, bits);
  const natural = isSigned(type) ? signed : bits;
  const asInteger = (): bigint =>
    type.kind === 'float' ? (truncated(decodeFloat(bytes, type.format, littleEndian)) ?? 0n) : natural;
  switch (format) {
    case 'x':
    case 'z':
      return hex(bits, padded || format === 'z' ? width / 4 : 0);
    case 'o':
      return bits ? `0${bits.toString(8)}` : '0';
    case 't': {
      const digits = bits.toString(2).padStart(padded ? width : 0, '0');
      if (!options.nibbles || bits === 0n) return digits;
      return digits.padStart(Math.ceil(digits.length / 4) * 4, '0').replace(/.{4}(?=.)/g, '$& ');
    }
    case 'd':
      return String(signed);
    case 'u':
      return String(bits);
    case 'a':
      return addressText(value.space.program, BigInt.asUintN(value.space.memory.pointerSize * 8, asInteger()));
    case 'c': {
      const code = isSigned(type) || type.kind === 'float' ? BigInt.asIntN(8, asInteger()) : BigInt.asUintN(8, bits);
      return `${code} ${characterLiteral(fromInteger(code, 1, true), { prefix: '', width: 1, littleEndian }, options)}`;
    }
    case 'f': {
      const { float, double, longDouble } = value.builtins;
      const asFloat =
        type.kind === 'float' ? type : [float, double, longDouble].find(({ size }) => size === bytes.length);
      return asFloat ? floatValueText(value, asFloat) : String(natural);
    }
    case 's':
      return scalarText(value, type, options) ?? String(natural);
  }
}
