import { holdsVector } from '../arch/register-types.js';
import type { RegisterInfo, RegisterType } from '../arch/registers.js';
import { hex, toUnsigned } from '../io/bytes.js';
import { DebuggerError, MemoryError } from '../util/errors.js';
import type { Frame } from '../unwind/frame.js';
import { findRegister, readRegister } from '../unwind/register-value.js';
import { formatValue } from '../values/format-value.js';
import { errorText } from '../values/formatter.js';
import type { PrintOptions } from '../values/print-options.js';

/** A register as `info registers` shows it. */
export type RegisterReading = {
  readonly name: string;
  /** All of its bits as one hexadecimal number. Undefined if it has no value in this frame. */
  readonly raw?: string;
  /** The first column; or why there is no value, as in `<not saved>`. */
  readonly value: string;
  readonly detail?: string;
};

const STANDARD_GROUPS = ['general', 'float', 'system', 'vector', 'all'];

function isFloat(type: RegisterType): boolean {
  return type.kind === 'float' || (type.kind === 'union' && type.fields.every((field) => isFloat(field.type)));
}

function describeRegister(frame: Frame, info: RegisterInfo, options: PrintOptions, name = info.name): RegisterReading {
  let value;
  try {
    value = readRegister(frame, info);
  } catch (error) {
    if (!(error instanceof MemoryError)) throw error;
    return { name, value: errorText(error.message) };
  }
  if (value.absence) return { name, value: `<${value.absence}>` };
  const bits = toUnsigned(value.bytes(), value.space.memory.littleEndian);
  const raw = hex(bits, info.size * 2);
  if (isFloat(info.type)) return { name, raw, value: formatValue(value, options), detail: `(raw ${raw})` };
  const detail =
    holdsVector(info.type) && !info.isShownTwice ? undefined : (info.explain?.(bits) ?? formatValue(value, options));
  return { name, raw, value: formatValue(value, { ...options, format: 'x' }), detail };
}

export function describeGroup(frame: Frame, group: string, options: PrintOptions): RegisterReading[] {
  const members = frame.machine.registers.all.filter(({ groups }) => groups.includes(group));
  return members.map((info) => describeRegister(frame, info, options));
}

/** `word` is a register's name, with or without `$`, or else the start of a group's. */
export function describeRegisters(frame: Frame, word: string, options: PrintOptions): RegisterReading[] {
  const name = word.replace(/^\$/, '');
  if (!name) throw new DebuggerError('Missing register name');
  const info = findRegister(frame, name);
  if (info) return [describeRegister(frame, info, options, name)];
  const groups = [...STANDARD_GROUPS, ...frame.machine.registers.all.flatMap((each) => each.groups)];
  const group = groups.find((each) => each.startsWith(name));
  if (group === undefined) throw new DebuggerError(`Invalid register \`${name}'`);
  return describeGroup(frame, group, options);
}
