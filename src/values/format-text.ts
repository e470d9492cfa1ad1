import { isUtf8 } from 'node:buffer';
import { toUnsigned } from '../io/bytes.js';
import { MemoryError } from '../util/errors.js';
import type { Memory } from '../io/memory.js';
import { bare, type Type } from '../types/type.js';
import { ownEntry } from '../util/own-entry.js';
import { characterLimit, type PrintOptions } from './print-options.js';
import type { Value } from './value.js';

/** Text is UTF-8, UTF-16 or UTF-32 according to the size of its units. */
export interface TextEncoding {
  readonly prefix: '' | 'L' | 'u' | 'U';
  readonly width: number;
  readonly littleEndian: boolean;
}

/** One character, or a unit that is not part of any. */
interface Character {
  readonly bytes: Buffer;
  readonly codePoint: number | undefined;
  readonly isIncomplete?: boolean;
}

const PREFIXES: Readonly<Partial<Record<string, TextEncoding['prefix']>>> = {
  wchar_t: 'L',
  char16_t: 'u',
  char32_t: 'U',
};
const ESCAPES: Readonly<Partial<Record<number, string>>> = {
  7: 'a',
  8: 'b',
  9: 't',
  10: 'n',
  11: 'v',
  12: 'f',
  13: 'r',
};
const UNPRINTABLE = /[\p{Cc}\p{Cn}\p{Cs}\p{Zl}\p{Zp}]/u;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const READ_CHUNK = 1024;
/** Bounds a string when the user has lifted both `print elements` and `max-value-size`. */
const MAX_STRING_SIZE = 2 ** 26;

/** How values of the type are text; undefined if they are not characters. */
export function textEncoding(type: Type, littleEndian: boolean): TextEncoding | undefined {
  const inner = bare(type);
  if (inner.kind !== 'int' || inner.isCharacter === false || ![1, 2, 4].includes(inner.size)) return undefined;
  let prefix = ownEntry(PREFIXES, inner.name ?? '');
  for (let link = type; !prefix && link !== inner && 'target' in link; link = link.target) {
    prefix = ownEntry(PREFIXES, link.name ?? '');
  }
  const isText = prefix !== undefined || inner.size === 1 || inner.isCharacter;
  return isText ? { prefix: prefix ?? '', width: inner.size, littleEndian } : undefined;
}

function utf8At(text: Buffer, at: number): Character {
  const lead = text[at];
  const length = lead < 0xc2 || lead > 0xf4 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  const bytes = text.subarray(at, at + length);
  if (lead < 0x80) return { bytes, codePoint: lead };
  if (isUtf8(bytes)) return { bytes, codePoint: bytes.toString().codePointAt(0) };
  const isIncomplete = bytes.length < length && bytes.subarray(1).every((byte) => byte >> 6 === 2);
  return { bytes: isIncomplete ? bytes : bytes.subarray(0, 1), codePoint: undefined, isIncomplete };
}

function characterAt(text: Buffer, at: number, { width, littleEndian }: TextEncoding): Character {
  if (width === 1) return utf8At(text, at);
  const unitAt = (offset: number): number => Number(toUnsigned(text.subarray(offset, offset + width), littleEndian));
  const unit = unitAt(at);
  if (width === 2 && unit >> 10 === 0x36 && unitAt(at + 2) >> 10 === 0x37) {
    return { bytes: text.subarray(at, at + 4), codePoint: String.fromCharCode(unit, unitAt(at + 2)).codePointAt(0) };
  }
  return { bytes: text.subarray(at, at + width), codePoint: unit <= 0x10ffff ? unit : undefined };
}

function numericEscapes(bytes: Buffer, { width, littleEndian }: TextEncoding): string {
  let text = '';
  for (let at = 0; at < bytes.length; at += width) {
    const unit = toUnsigned(bytes.subarray(at, at + width), littleEndian);
    text += unit > 0o777 ? `\\x${unit.toString(16)}` : `\\${unit.toString(8).padStart(3, '0')}`;
  }
  return text;
}

/** `previous` is the text just before: a digit after a hexadecimal escape would read as part of it. */
function spell(character: Character, quote: string, encoding: TextEncoding, asciiOnly: boolean, previous = ''): string {
  const { codePoint, bytes } = character;
  if (codePoint === undefined) return numericEscapes(bytes, encoding);
  const named = ESCAPES[codePoint];
  if (named) return `\\${named}`;
  const text = String.fromCodePoint(codePoint);
  if (text === quote || text === '\\') return `\\${text}`;
  const isPrintable = codePoint < 0x80 ? codePoint >= 0x20 && codePoint < 0x7f : !asciiOnly && !UNPRINTABLE.test(text);
  const joinsEscape = previous.startsWith('\\x') && /[\da-f]/i.test(text);
  return isPrintable && !joinsEscape ? text : numericEscapes(bytes, encoding);
}

/** `'a'` or `L'a'`. */
export function characterLiteral(bytes: Buffer, encoding: TextEncoding, options: PrintOptions): string {
  return `${encoding.prefix}'${spell(characterAt(bytes, 0, encoding), "'", encoding, options.sevenBitStrings)}'`;
}

/** Most text needs no escapes and has no long runs. */
function isPlain(text: Buffer, maxRun: number): boolean {
  for (let at = 0, run = 0; at < text.length; at++) {
    const byte = text[at];
    run = byte === text[at - 1] ? run + 1 : 1;
    if (byte < 0x20 || byte > 0x7e || byte === QUOTE || byte === BACKSLASH || run > maxRun) return false;
  }
  return true;
}

/** `"ab", 'c' <repeats 30 times>`. `hasMore` says that `text` is only the start. */
export function stringLiteral(text: Buffer, encoding: TextEncoding, options: PrintOptions, hasMore = false): string {
  const limit = characterLimit(options);
  if (!hasMore && encoding.width === 1 && text.length <= limit && isPlain(text, options.repeats))
    return `"${text.toString('latin1')}"`;
  const segments: string[] = [];
  let quoted = '';
  let previous = '';
  const endQuoted = (): void => {
    if (quoted) segments.push(`"${quoted}"`);
    quoted = previous = '';
  };
  let at = 0;
  for (let shown = 0; at < text.length && shown < limit;) {
    const character = characterAt(text, at, encoding);
    const size = character.bytes.length;
    const isRepeatedAt = (next: number): boolean =>
      text[next] === text[at] && characterAt(text, next, encoding).bytes.equals(character.bytes);
    let count = 1;
    while (isRepeatedAt(at + count * size)) count++;
    if (count <= options.repeats) count = Math.min(count, limit - shown);
    at += count * size;
    shown += count;
    if (character.isIncomplete) {
      endQuoted();
      segments.push(`<incomplete sequence ${numericEscapes(character.bytes, encoding)}>`);
    } else if (count > options.repeats) {
      endQuoted();
      segments.push(`'${spell(character, "'", encoding, options.sevenBitStrings)}' <repeats ${count} times>`);
    } else {
      while (count-- > 0) quoted += previous = spell(character, '"', encoding, options.sevenBitStrings, previous);
    }
  }
  endQuoted();
  return encoding.prefix + (segments.join(', ') || '""') + (hasMore || at < text.length ? '...' : '');
}

/** The offset of the first unit that is zero, or -1. */
function indexOfNul(text: Buffer, width: number): number {
  if (width === 1) return text.indexOf(0);
  for (let at = 0; at + width <= text.length; at += width) if (text.readUIntLE(at, width) === 0) return at;
  return -1;
}

function withoutFinalNul(text: Buffer, width: number): Buffer {
  return text.length >= width && indexOfNul(text.subarray(-width), width) === 0 ? text.subarray(0, -width) : text;
}

/** The whole of a character array. */
export function arrayLiteral(text: Buffer, encoding: TextEncoding, options: PrintOptions): string {
  const { width } = encoding;
  if (!options.nullStop) return stringLiteral(withoutFinalNul(text, width), encoding, options);
  const nul = indexOfNul(text, width);
  const end = nul < 0 ? text.length : nul;
  const limit = characterLimit(options) * width;
  return stringLiteral(text.subarray(0, Math.min(end, limit)), encoding, options, end > limit);
}

export interface StringRead {
  /** Without the NUL. */
  readonly text: Buffer;
  readonly isTerminated: boolean;
  /** What ended the reading early. */
  readonly error?: MemoryError;
}

/** Up to `maxUnits` units, or up to a NUL if `stopsAtNul`. */
export function readString(
  memory: Memory,
  address: bigint,
  width: number,
  maxUnits: number,
  stopsAtNul = true,
): StringRead {
  const parts: Buffer[] = [];
  const size = Math.min(maxUnits * width, MAX_STRING_SIZE);
  try {
    for (let done = 0; done < size;) {
      const at = address + BigInt(done);
      const some = memory.readSome(at, Math.min(READ_CHUNK, size - done));
      const chunk =
        some.length < width ? memory.read(at, width) : some.subarray(0, some.length - (some.length % width));
      const nul = stopsAtNul ? indexOfNul(chunk, width) : -1;
      if (nul >= 0) return { text: Buffer.concat([...parts, chunk.subarray(0, nul)]), isTerminated: true };
      parts.push(chunk);
      done += chunk.length;
    }
  } catch (error) {
    if (!(error instanceof MemoryError)) throw error;
    return { text: Buffer.concat(parts), isTerminated: false, error };
  }
  return { text: Buffer.concat(parts), isTerminated: false };
}

/** The string in memory that has `length` units, or else ends at a NUL. `size` is how many bytes it took. */
export function stringAt(
  memory: Memory,
  address: bigint,
  encoding: TextEncoding,
  options: PrintOptions,
  length?: number,
): { literal: string; size: number } {
  const { width } = encoding;
  const limit = Math.min(length ?? Infinity, characterLimit(options), Math.floor(options.maxValueSize / width));
  const { text, isTerminated, error } = readString(memory, address, width, limit, length === undefined);
  const continues = (): boolean => readString(memory, address + BigInt(text.length), width, 1).text.length > 0;
  const hasMore = length === undefined ? !isTerminated && continues() : text.length < length * width;
  const literal = error && !text.length ? '' : stringLiteral(text, encoding, options, hasMore);
  return {
    literal: error ? `${literal}<error: ${error.message}>` : literal,
    size: text.length + (isTerminated ? width : 0),
  };
}

/** Text that has a length in place of a terminator, as a literal. */
export function countedText({ space }: Value, address: bigint, length: number, options: PrintOptions): string {
  return stringAt(space.memory, address, { prefix: '', width: 1, littleEndian: true }, options, length).literal;
}
