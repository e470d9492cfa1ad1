import { DebuggerError } from '../util/errors.js';
import { bare } from '../types/type.js';
import { readString } from '../values/format-text.js';
import { findView, type Printer } from '../values/printer.js';
import type { Value } from '../values/value.js';

const MAX_TEXT_SIZE = 2 ** 24;

/** The bytes of a C string, a character array or a string object, up to `limit` of them. */
export function textBytes(operand: Value, printers: readonly Printer[], limit = MAX_TEXT_SIZE): Buffer {
  const value = operand.referent();
  const type = bare(value.type);
  const { memory } = value.space;
  if (type.kind === 'struct') {
    const span = findView(value, printers)?.text;
    if (!span) throw new DebuggerError('The value is not a string.');
    return memory.read(span.first.requireAddress(), Math.min(span.length * span.first.size, limit));
  }
  if (type.kind === 'array' && type.count && (value.address === undefined || value.size <= limit)) {
    const bytes = value.bytes().subarray(0, limit);
    return bytes.includes(0) ? bytes.subarray(0, bytes.indexOf(0)) : bytes;
  }
  const { text, error } = readString(memory, value.toBigInt(), 1, limit);
  if (error) throw error;
  return text;
}

export function textOf(value: Value, printers: readonly Printer[]): string {
  return textBytes(value, printers).toString();
}
