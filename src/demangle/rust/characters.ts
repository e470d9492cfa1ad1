import { fail, Reader } from '../reader.js';

/** Undefined for a control character, which a name must not send to the terminal, and for what is not a character. */
export function printableCharacter(codePoint: number): string | undefined {
  const char = codePoint <= 0x10ffff ? String.fromCodePoint(codePoint) : undefined;
  return char && !/[\p{Cc}\p{Cs}]/u.test(char) ? char : undefined;
}

// The parameters of Punycode, RFC 3492 section 5.
const BASE = 36;
const MIN_THRESHOLD = 1;
const MAX_THRESHOLD = 26;
const SKEW = 38;
const FIRST_DAMP = 700;
const INITIAL_BIAS = 72;
const FIRST_CODE_POINT = 0x80;
const DIGITS = 'abcdefghijklmnopqrstuvwxyz0123456789';
/** Decoding is quadratic in the length. */
const MAX_PUNYCODE_LENGTH = 1024;

/** Decodes an identifier that is not ASCII. Rust writes `_` where Punycode has `-`. */
export function decodePunycode(encoded: string): string {
  if (encoded.length > MAX_PUNYCODE_LENGTH) fail();
  const separator = encoded.lastIndexOf('_');
  const chars = [...encoded.slice(0, Math.max(separator, 0))];
  const reader = new Reader(encoded, separator + 1);
  let codePoint = FIRST_CODE_POINT;
  let position = 0;
  let bias = INITIAL_BIAS;
  for (let damp = FIRST_DAMP; !reader.atEnd; damp = 2) {
    const delta = readDelta(reader, bias);
    const slots = chars.length + 1;
    codePoint += Math.floor((position + delta) / slots);
    position = (position + delta) % slots;
    chars.splice(position++, 0, printableCharacter(codePoint) ?? fail());
    bias = adaptedBias(Math.floor(delta / damp), slots);
  }
  return chars.join('');
}

function readDelta(reader: Reader, bias: number): number {
  let delta = 0;
  for (let level = BASE, weight = 1; ; level += BASE) {
    const digit = DIGITS.indexOf(reader.next());
    if (digit < 0) fail();
    delta += digit * weight;
    const threshold = Math.min(Math.max(level - bias, MIN_THRESHOLD), MAX_THRESHOLD);
    if (digit < threshold) return delta;
    weight *= BASE - threshold;
  }
}

function adaptedBias(damped: number, length: number): number {
  const range = BASE - MIN_THRESHOLD;
  let delta = damped + Math.floor(damped / length);
  let level = 0;
  for (; delta > (range * MAX_THRESHOLD) / 2; level += BASE) delta = Math.floor(delta / range);
  return level + Math.floor(((range + 1) * delta) / (delta + SKEW));
}
