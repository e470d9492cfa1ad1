import { GO } from '../../dwarf/dialects.js';
import { complexType, valueOfComplex } from '../../expr/conversions.js';
import { parseEscapes } from '../../expr/literals.js';
import type { Expression } from '../../expr/tree.js';
import { ratio } from '../../values/floats.js';
import { Value } from '../../values/value.js';
import { madeInteger } from '../grammar/made-types.js';
import { native } from '../grammar/native-parser.js';
import { parseReal, untyped } from '../grammar/numbers.js';
import type { Scanner } from '../grammar/scanner.js';
import { FLOAT64, goNumbers } from './types.js';

const INTEGER = /(?:0x(?:_?[\da-f])+|0b(?:_?[01])+|0o?(?:_?[0-7])+|0|[1-9](?:_?\d)*)(?!\w)/iy;
const FLOAT =
  /(0x(?=[_.]*[\da-f])[\da-f_]*(?:\.[\da-f_]*)?p[-+]?\d+|(?:\d[\d_]*\.[\d_]*|\.\d[\d_]*)(?:e[-+]?\d+)?|\d[\d_]*(?:e[-+]?\d+|(?=i)))(i?)(?!\w)/iy;
const RUNE = /'(\\[^']+|\\'|[^'\\])'/uy;
const STRING = /"((?:\\.|[^"\\])*)"/sy;
const RAW_STRING = /`([^`]*)`/y;

/** As in C, except that `\x` takes just two digits. */
function piecesOf(body: string): ReturnType<typeof parseEscapes> {
  return body.split(/(?<=\\x[\da-f]{2})(?=[\da-f])/i).flatMap(parseEscapes);
}

/** Undefined, with nothing taken, if no literal follows. */
export function goLiteral(scanner: Scanner): Expression | undefined {
  const float = scanner.take(FLOAT);
  if (float) {
    const real = parseReal(float[1].replaceAll('_', ''));
    const complex = { ...complexType(FLOAT64), name: 'complex128' };
    return native(({ space }) =>
      float[2] ? valueOfComplex(space, complex, [ratio(0n), real]) : goNumbers(space).real(space, FLOAT64, real),
    );
  }
  const digits = scanner.take(INTEGER)?.[0].replaceAll('_', '');
  if (digits) return native(({ space }) => goNumbers(space).integer(space, BigInt(digits.replace(/^0(?=\d)/, '0o'))));
  const rune = scanner.take(RUNE);
  if (rune) {
    const [piece, more] = piecesOf(rune[1]);
    if (more !== undefined) scanner.fail();
    const code = typeof piece === 'number' ? piece : (piece.codePointAt(0) ?? 0);
    const type = untyped({ ...madeInteger(GO, 'int32', 4, true), isCharacter: true });
    return native(({ space }) => Value.ofInteger(space, type, BigInt(code)));
  }
  const raw = scanner.take(RAW_STRING);
  const string = raw ?? scanner.take(STRING);
  return string && { kind: 'string', prefix: '', pieces: raw ? [raw[1]] : piecesOf(string[1]) };
}
