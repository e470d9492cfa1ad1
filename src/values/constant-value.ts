import { AT } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import { fromInteger } from '../io/bytes.js';
import { sizeOf, type Type } from '../types/type.js';
import { Value, type AddressSpace } from './value.js';

const MAX_SCALAR_SIZE = 16;

/** What a DIE's DW_AT_const_value holds, in whichever form; undefined if it has none. */
export function constantValue(space: AddressSpace, type: Type, die: Die): Value | undefined {
  const holder = die.holder(AT.const_value);
  if (!holder) return undefined;
  const block = holder.block(AT.const_value);
  if (block) return Value.ofBytes(space, type, block);
  const integer = holder.constant(AT.const_value);
  if (integer !== undefined) {
    const size = Math.min(sizeOf(type), MAX_SCALAR_SIZE);
    return Value.ofBytes(space, type, fromInteger(integer, size, space.memory.littleEndian));
  }
  const text = holder.string(AT.const_value);
  return text === undefined ? undefined : Value.ofBytes(space, type, Buffer.from(`${text}\0`));
}
