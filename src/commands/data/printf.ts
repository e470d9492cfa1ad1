import { cast } from '../../expr/casts.js';
import { integerOf, realOf } from '../../expr/conversions.js';
import { parseEscapes } from '../../expr/literals.js';
import { textBytes } from '../../expr/text-of.js';
import { hex } from '../../io/bytes.js';
import { DebuggerError } from '../../util/errors.js';
import type { Debugger } from '../../session/debugger.js';
import { Expressions } from '../../session/evaluate.js';
import { printOptions } from '../../session/print-settings.js';
import { bare } from '../../types/type.js';
import { magnitudeText } from '../../values/float-text.js';
import { readString } from '../../values/format-text.js';
import { formatResult } from '../../values/format-value.js';
import type { PrintOptions } from '../../values/print-options.js';
import type { Value } from '../../values/value.js';
import type { Command } from '../interpreter/command.js';
import { styled, type Text } from '../interpreter/output.js';
import { takePrintOptions } from './print-settings.js';

interface Conversion {
  readonly flags: string;
  readonly width: number;
  readonly precision: number | undefined;
  readonly length: string;
  readonly letter: string;
  /** What `%V[...]` has in its brackets. */
  readonly printOptions: string;
}

/** A number's sign or `0x` stands before the zeros that pad it. */
interface Converted {
  readonly prefix?: string;
  readonly body: string;
  readonly takesZeros?: boolean;
}

const PIECE = /%([-+ #0]*)(\d*)(?:\.(\d*))?(hh|h|ll|l|L|z|j|t)?(?:V\[([^\]]*)\]|(.?))|[^%]+/gs;
const MAX_FIELD_WIDTH = 65536;
const RADIXES: Readonly<Partial<Record<string, number>>> = { d: 10, i: 10, u: 10, o: 8, x: 16, b: 2 };

function parseFormat(format: string): (string | Conversion)[] {
  return Array.from(format.matchAll(PIECE), ([whole, flags, width, precision, length = '', options, letter = 'V']) => {
    if (flags === undefined || letter === '%') return flags === undefined ? whole : '%';
    if (!letter) throw new DebuggerError('Incomplete format specifier at end of format string');
    if (letter === '*') throw new DebuggerError("`*' not supported for precision or width in printf");
    if (!/[diuoxXbcspVaAeEfFgG]/.test(letter))
      throw new DebuggerError(`Unrecognized format specifier '${letter}' in printf`);
    if (Math.max(Number(width), Number(precision ?? 0)) > MAX_FIELD_WIDTH)
      throw new DebuggerError(`A width or precision may be at most ${MAX_FIELD_WIDTH}.`);
    return {
      flags,
      width: Number(width),
      precision: precision === undefined ? undefined : Number(precision),
      length,
      letter,
      printOptions: options ?? '',
    };
  });
}

function signOf(isNegative: boolean, flags: string): string {
  return isNegative ? '-' : flags.includes('+') ? '+' : flags.includes(' ') ? ' ' : '';
}

function convertInteger(value: Value, { flags, precision, length, letter }: Conversion, radix: number): Converted {
  const bits = { '': 32, hh: 8, h: 16 }[length] ?? 64;
  const isSigned = letter === 'd' || letter === 'i';
  const integer = (isSigned ? BigInt.asIntN : BigInt.asUintN)(bits, integerOf(value));
  const digits = (integer < 0n ? -integer : integer)
    .toString(radix)
    .replace(/^0/, '')
    .padStart(precision ?? 1, '0');
  const isMarked = flags.includes('#') && integer !== 0n && radix !== 10;
  const mark = !isMarked ? '' : radix === 8 ? (digits.startsWith('0') ? '' : '0') : `0${letter}`;
  return { prefix: isSigned ? signOf(integer < 0n, flags) : mark, body: digits, takesZeros: precision === undefined };
}

function convertFloat(value: Value, { flags, precision, length, letter }: Conversion): Converted {
  const real = realOf(cast(value, length === 'L' ? value.builtins.longDouble : value.builtins.double));
  const style = (['a', 'e', 'f'] as const).find((each) => each === letter.toLowerCase()) ?? 'g';
  const body = magnitudeText(real, { style, precision, keepsZeros: flags.includes('#') });
  return { prefix: signOf(real.negative, flags), body, takesZeros: real.kind === 'finite' };
}

function wideText(value: Value, limit: number): string {
  const { memory } = value.space;
  const { text, error } =
    value.address === undefined && bare(value.type).kind === 'array'
      ? { text: value.bytes(), error: undefined }
      : readString(memory, value.toBigInt(), 4, limit / 4);
  if (error) throw error;
  const units = Array.from({ length: text.length / 4 }, (_, at) =>
    memory.littleEndian ? text.readUInt32LE(at * 4) : text.readUInt32BE(at * 4),
  );
  return units.filter(Boolean).map(characterOf).join('');
}

function characterOf(code: number): string {
  return code >= 0 && code <= 0x10ffff ? String.fromCodePoint(code) : '\ufffd';
}

function convertString(value: Value, { precision, length }: Conversion, options: PrintOptions): string {
  const { kind } = bare(value.type);
  if (kind !== 'array' && kind !== 'struct' && value.toBigInt() === 0n) return '(null)';
  const { maxValueSize, printers } = options;
  const limit = Math.min(precision ?? Infinity, maxValueSize + 1);
  if (length === 'l') return wideText(value, maxValueSize).slice(0, precision);
  const bytes = textBytes(value, printers, limit === Infinity ? undefined : limit);
  if (bytes.length > maxValueSize)
    throw new DebuggerError(`The string is longer than max-value-size, which is ${maxValueSize} bytes.`);
  return bytes.toString();
}

function convert(operand: Value, conversion: Conversion, options: PrintOptions): Converted {
  const { letter, length } = conversion;
  if (letter === 'V')
    return { body: formatResult(operand, takePrintOptions(`${conversion.printOptions} --`.trim(), options).options) };
  const value = operand.referent();
  if (letter === 's') return { body: convertString(value, conversion, options) };
  if (letter === 'c') return { body: characterOf(Number(BigInt.asUintN(length ? 32 : 8, integerOf(value)))) };
  if (letter === 'p') {
    const address = BigInt.asUintN(value.space.memory.pointerSize * 8, integerOf(value));
    return { body: address ? hex(address) : '(nil)' };
  }
  const radix = RADIXES[letter.toLowerCase()];
  const number = radix ? convertInteger(value, conversion, radix) : convertFloat(value, conversion);
  return letter === letter.toLowerCase() ? number : { ...number, body: number.body.toUpperCase() };
}

function padded({ prefix = '', body, takesZeros }: Converted, { flags, width }: Conversion): string {
  if (flags.includes('-')) return (prefix + body).padEnd(width);
  return takesZeros && flags.includes('0')
    ? prefix + body.padStart(width - prefix.length, '0')
    : (prefix + body).padStart(width);
}

function splitArguments(args: string): { format: string; rest: string } {
  if (!args) throw new DebuggerError('Argument required (format-control string and values to print).');
  if (!args.startsWith('"')) throw new DebuggerError('Bad format string');
  const match = /^"((?:\\.|[^"\\])*)"\s*(.*)$/s.exec(args);
  if (!match) throw new DebuggerError("Bad format string, non-terminated '\"'.");
  const [, quoted, rest] = match;
  const unknown = [...quoted.matchAll(/\\(.)/gs)].find(([, escape]) => !/[abefnrtv"\\0-7x]/.test(escape));
  if (unknown) throw new DebuggerError(`Unrecognized escape character ${unknown[0]} in format string.`);
  if (rest && !rest.startsWith(',')) throw new DebuggerError('Invalid argument syntax');
  const bytes = parseEscapes(quoted).map((piece) =>
    typeof piece === 'string' ? Buffer.from(piece) : Buffer.of(piece),
  );
  return { format: Buffer.concat(bytes).toString(), rest: rest.slice(1).trim() };
}

function formattedParts(session: Debugger, args: string): Text[] {
  const { format, rest } = splitArguments(args);
  const pieces = parseFormat(format);
  const values = rest ? new Expressions(session).values(rest) : [];
  const conversions = pieces.filter((piece) => typeof piece !== 'string');
  if (values.length !== conversions.length)
    throw new DebuggerError('Wrong number of arguments for specified format-string');
  const options = printOptions(session);
  // The format is the user's own and may hold terminal escapes; what comes from the dump may not.
  return pieces.map((piece): Text =>
    typeof piece === 'string'
      ? styled('verbatim', piece)
      : padded(convert(values[conversions.indexOf(piece)], piece, options), piece),
  );
}

function plainText(parts: readonly Text[]): string {
  return parts.map((part) => (typeof part === 'string' ? part : part.text)).join('');
}

/** What `printf` with these arguments would print. */
export function printfText(session: Debugger, args: string): string {
  return plainText(formattedParts(session, args));
}

export const printfCommand: Command = {
  name: 'printf',
  usage: '"FORMAT", EXPRESSION...',
  summary: "Print values as C's printf would. %s also takes a std::string, and %V prints as print does.",
  examples: ['printf "%s has %d items\\n", name, count'],
  completes: 'expression',
  run({ session, out }, args) {
    const parts = formattedParts(session, args);
    out.write(...parts);
    out.data(() => ({ text: plainText(parts) }));
  },
};
