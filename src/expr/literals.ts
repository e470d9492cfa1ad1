import { DebuggerError } from '../util/errors.js';
import { ratio, scaled } from '../values/floats.js';
import type { Literal, TextPiece } from './tree.js';

const INTEGER = /^(?:0x([\da-f]+)|0b([01]+)|0[td](\d+)|(0[0-7]*)|([1-9]\d*))(u?l{0,2}|l{1,2}u)$/;
const DECIMAL_FLOAT = /^(\d*)(?:\.(\d*))?(?:e([-+]?\d+))?([fl]?i?)$/;
const HEX_FLOAT = /^0x([\da-f]*)(?:\.([\da-f]*)|(?=p))(?:p([-+]?\d+))?([fl]?i?)$/;
/** Beyond the range of every format, so that larger exponents give the same infinity or zero. */
const MAX_EXPONENT = 20_000;

const ESCAPE = /\\(?:([0-7]{1,3})|x([\da-fA-F]*)|u([\da-fA-F]{4})|U([\da-fA-F]{8})|(.))|([^\\]+)/gsu;
const NAMED_ESCAPES: Readonly<Partial<Record<string, number>>> = {
  a: 7,
  b: 8,
  t: 9,
  n: 10,
  v: 11,
  f: 12,
  r: 13,
  e: 27,
};

export function parseNumber(text: string): Literal {
  const lower = text.toLowerCase().replaceAll("'", '');
  const integer = INTEGER.exec(lower);
  if (integer) {
    const [, hex, binary, marked, octal, decimal, suffix] = integer;
    const digits = hex ? `0x${hex}` : binary ? `0b${binary}` : octal ? `0o${octal}` : (marked ?? decimal);
    return { kind: 'integer', value: BigInt(digits), isDecimal: Boolean(marked ?? decimal), suffix };
  }
  const hex = HEX_FLOAT.exec(lower);
  const match = hex ?? (/[.ei]/.test(lower) ? DECIMAL_FLOAT.exec(lower) : null);
  if (!match) throw new DebuggerError(`Invalid number "${text}".`);
  const [, whole, fraction = '', exponent = '0', suffix] = match;
  const digits = ratio(BigInt(`${hex ? '0x0' : ''}${whole}${fraction}`));
  const power = Math.max(-MAX_EXPONENT, Math.min(MAX_EXPONENT, Number(exponent))) - fraction.length * (hex ? 4 : 1);
  return { kind: 'float', value: scaled(digits, hex ? 2n : 10n, power), suffix };
}

/** What stands between the quotes of a C literal. */
export function parseEscapes(body: string): TextPiece[] {
  return Array.from(body.matchAll(ESCAPE), ([, octal, hex, short, long, other, plain]): TextPiece => {
    if (hex === '') throw new DebuggerError('\\x escape without a following hex digit');
    if (octal ?? hex) return octal ? parseInt(octal, 8) : parseInt(hex.slice(-8), 16);
    if (!(short ?? long)) return plain ?? NAMED_ESCAPES[other] ?? other;
    const codePoint = parseInt(short ?? long, 16);
    if (codePoint > 0x10ffff) throw new DebuggerError(`\\U${long} is not a character.`);
    return String.fromCodePoint(codePoint);
  });
}
