import { AT } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import { fromInteger } from '../io/bytes.js';
import type { Memory } from '../io/memory.js';
import { bare, isSigned, sizeOf, type Type } from '../types/type.js';

const MAX_SCALAR_SIZE = 16;
const X87_BYTES = 10;

/** What a DIE's DW_AT_const_value holds, in whichever form; undefined if it has none. */
export function constantBytes(memory: Memory, type: Type, die: Die): Buffer | undefined {
  const holder = die.holder(AT.const_value);
  if (!holder) return undefined;
  const block = holder.block(AT.const_value);
  // Clang leaves out the padding of an x87 long double.
  if (block?.length === X87_BYTES && bare(type).kind === 'float')
    return Buffer.concat([block], Math.min(sizeOf(type), MAX_SCALAR_SIZE));
  if (block) return block;
  const integer = holder.constant(AT.const_value);
  if (integer !== undefined) {
    const size = Math.min(sizeOf(type), MAX_SCALAR_SIZE);
    // Clang writes a negative 128-bit constant as its lower 64 bits, unsigned.
    const isCut = isSigned(bare(type)) && integer >> 63n === 1n && holder.unit.producer.includes('clang');
    return fromInteger(isCut ? BigInt.asIntN(64, integer) : integer, size, memory.littleEndian);
  }
  const text = holder.string(AT.const_value);
  return text === undefined ? undefined : Buffer.from(`${text}\0`);
}
