import { valueOfReal } from '../../expr/conversions.js';
import type { Expression, TextPiece } from '../../expr/tree.js';
import { DebuggerError } from '../../util/errors.js';
import { Value } from '../../values/value.js';
import { native } from '../grammar/native-parser.js';
import { fits, parseReal } from '../grammar/numbers.js';
import type { Scanner } from '../grammar/scanner.js';
import { CHAR, F64, primitiveType, rustArray, rustNumbers, U8 } from './types.js';

const INTEGER =
  /(0x_*[\da-fA-F][\da-fA-F_]*|0o_*[0-7][0-7_]*|0b_*[01][01_]*|\d[\d_]*)([iu](?:8|16|32|64|128|size))?(?!\w)/y;
/** `1.` is a float, but not in `1..2` or `1.max(2)`. */
const FLOAT =
  /(\d[\d_]*(?:\.\d[\d_]*)?[eE][-+]?_*\d[\d_]*|\d[\d_]*\.\d[\d_]*|\d[\d_]*\.(?![.\w])|\d[\d_]*(?=f))(f32|f64)?(?!\w)/y;
const CHARACTER = /(b?)'(\\u\{[^}]*\}|\\x..|\\.|[^'\\])'/uy;
const STRING = /(b?)"((?:\\.|[^"\\])*)"/sy;
const RAW_STRING = /(b?)r(#*)"(.*?)"\2/sy;
const ESCAPE = /\\(?:x([\da-fA-F]{2})|u\{([\da-fA-F_]{1,8})\}|(.))|([^\\]+)/gsu;
const NAMED_ESCAPES: Readonly<Partial<Record<string, string>>> = {
  n: '\n',
  r: '\r',
  t: '\t',
  0: '\0',
  '\\': '\\',
  "'": "'",
  '"': '"',
};

/** An escape that Rust lacks is a syntax error, since C may know it. */
function piecesOf(body: string, scanner: Scanner): TextPiece[] {
  return Array.from(body.matchAll(ESCAPE), ([, byte, unicode, named, plain]): TextPiece => {
    if (byte) return parseInt(byte, 16);
    if (!unicode) return plain ?? NAMED_ESCAPES[named] ?? scanner.fail();
    const codePoint = parseInt(unicode.replaceAll('_', ''), 16);
    if (!(codePoint <= 0x10ffff) || codePoint >> 11 === 0x1b)
      throw new DebuggerError(`\\u{${unicode}} is not a character.`);
    return String.fromCodePoint(codePoint);
  });
}

function integerLiteral(digits: string, suffix: string | undefined): Expression {
  const integer = BigInt(digits.replaceAll('_', ''));
  return native(({ space }) => {
    const type = suffix === undefined ? undefined : primitiveType(space, suffix);
    if (type?.kind !== 'int') return rustNumbers().integer(space, integer);
    if (fits(integer, type)) return Value.ofInteger(space, type, integer);
    // The 128 of -128i8 is out of range only until it is negated.
    if (type.signed && fits(-integer, type)) return rustNumbers().integer(space, integer);
    throw new DebuggerError(`The literal ${digits} is out of range for ${suffix}.`);
  });
}

function textLiteral(isBytes: boolean, pieces: readonly TextPiece[]): Expression {
  if (!isBytes) return { kind: 'string', prefix: '', pieces };
  const bytes = Buffer.concat(
    pieces.map((piece) => (typeof piece === 'number' ? Buffer.of(piece) : Buffer.from(piece))),
  );
  return native(({ space }) => Value.ofBytes(space, rustArray(U8, bytes.length), bytes));
}

/** Undefined, with nothing taken, if no literal follows. */
export function rustLiteral(scanner: Scanner): Expression | undefined {
  const float = scanner.take(FLOAT);
  if (float) {
    const real = parseReal(float[1].replaceAll('_', ''));
    return native(({ space }) => {
      const type = primitiveType(space, float[2] ?? '');
      return type ? valueOfReal(space, type, real) : rustNumbers().real(space, F64, real);
    });
  }
  const integer = scanner.take(INTEGER);
  if (integer) return integerLiteral(integer[1], integer[2]);
  const character = scanner.take(CHARACTER);
  if (character) {
    const [piece] = piecesOf(character[2], scanner);
    const code = typeof piece === 'number' ? piece : (piece.codePointAt(0) ?? 0);
    if (character[1] && typeof piece === 'string' && code > 0x7f)
      throw new DebuggerError('A byte literal must be ASCII.');
    return native(({ space }) => Value.ofInteger(space, character[1] ? U8 : CHAR, BigInt(code)));
  }
  const raw = scanner.take(RAW_STRING);
  if (raw) return textLiteral(Boolean(raw[1]), [raw[3]]);
  const string = scanner.take(STRING);
  return string && textLiteral(Boolean(string[1]), piecesOf(string[2], scanner));
}
