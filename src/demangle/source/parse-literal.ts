import { builtin, type Literal } from '../itanium/nodes.js';
import { fail, isDigit } from '../reader.js';
import type { Tokens } from './tokens.js';

const INTEGER = /^(0x[\da-f]+|0b[01]+|0[0-7]*|[1-9]\d*)([ul]*)$/i;
const FLOAT = /^(\d+(?:\.\d*)?(?:e[-+]?\d+)?)([fl]?)$/i;
const OCTAL_ESCAPE = /^\\([0-7]{1,3})$/;
const ESCAPES: Partial<Record<string, number>> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13, e: 27 };
const FLOAT_TYPES: Partial<Record<string, string>> = { f: 'float', l: 'long double' };
/** Enough for 128 bits in binary. */
const MAX_NUMBER_LENGTH = 136;

export function startsLiteral(token: string): boolean {
  return isDigit(token.charAt(0)) || token === '-' || token[0] === "'" || token === 'true' || token === 'false';
}

export function parseLiteral(tokens: Tokens): Literal {
  const sign = tokens.eat('-') ? 'n' : '';
  const token = tokens.next();
  if (token === 'true' || token === 'false') return literal('bool', token === 'true' ? '1' : '0');
  if (token[0] === "'") return literal('char', sign + characterCode(token.slice(1, -1)));
  const integer = token.length <= MAX_NUMBER_LENGTH && INTEGER.exec(token);
  if (integer) return literal(integerType(integer[2].toLowerCase()), sign + decimal(integer[1]));
  const [, digits, suffix] = FLOAT.exec(token) ?? fail();
  return literal(FLOAT_TYPES[suffix.toLowerCase()] ?? 'double', sign + digits);
}

function literal(type: string, value: string): Literal {
  return { kind: 'literal', type: builtin(type), value };
}

function decimal(digits: string): string {
  if (digits[0] !== '0') return digits;
  return BigInt(isDigit(digits.charAt(1)) ? `0o${digits}` : digits).toString();
}

function integerType(suffix: string): string {
  const size = suffix.includes('ll') ? 'long long' : suffix.includes('l') ? 'long' : 'int';
  return suffix.includes('u') ? `unsigned ${size}` : size;
}

function characterCode(body: string): number {
  if (body.length === 1) return body.charCodeAt(0);
  const octal = OCTAL_ESCAPE.exec(body);
  if (octal) return parseInt(octal[1], 8);
  return body.length === 2 ? (ESCAPES[body[1]] ?? body.charCodeAt(1)) : fail();
}
