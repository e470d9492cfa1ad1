import type { Dialect } from '../../dwarf/dialects.js';
import { alignUp } from '../../io/bytes.js';
import { alignmentOf } from '../../types/alignment.js';
import { floatType } from '../../types/builtin-types.js';
import { sizeOf, type Field, type FloatType, type IntegerType, type StructType, type Type } from '../../types/type.js';
import type { AddressSpace } from '../../values/value.js';

export function madeInteger(dialect: Dialect, name: string, size: number, signed: boolean): IntegerType {
  return { kind: 'int', name, size, signed, isCharacter: false, dialect };
}

export function madeFloat(dialect: Dialect, name: string, size: number): FloatType {
  return { ...floatType(name, size, size === 4 ? 'single' : 'double'), dialect };
}

/** A struct that the program need not have, with its members in order. */
export function madeStruct(
  { program }: AddressSpace,
  dialect: Dialect,
  name: string,
  members: readonly (readonly [string, Type])[],
): StructType {
  let size = 0;
  const fields = members.map(([member, type]): Field => {
    const offset = alignUp(size, alignmentOf(type, program.arch) || 1);
    size = offset + sizeOf(type);
    return { name: member, type, bitOffset: offset * 8 };
  });
  return { kind: 'struct', keyword: 'struct', name, dialect, size, bases: [], fields };
}
