import { attempt } from '../util/errors.js';
import { isDynamicClass } from '../types/class-details.js';
import { typeOfSymbol } from '../types/dwarf-types.js';
import { asStruct } from '../types/members.js';
import { bare, qualified, qualifiersOf, type StructType } from '../types/type.js';
import { classesOfVtable } from './class-of-vtable.js';
import { Value } from './value.js';

export const VTABLE_NAME = /^vtable for ([^@]+)/;

function readWholeObject(object: Value, declared: StructType, address: bigint): Value | undefined {
  const { space } = object;
  const { memory, program } = space;
  const table = memory.pointer(address);
  // The pointer is to the first method, which is past the end of a table that has none.
  const vtable = program.symbolAt(table - 1n);
  const name = vtable && VTABLE_NAME.exec(vtable.name)?.[1];
  if (!vtable || !name) return undefined;
  // Itanium C++ ABI, 2.5.2: the offset to the top of the object lies two words before the first method.
  const top = address + memory.signed(table - BigInt(2 * memory.pointerSize), memory.pointerSize);
  for (const symbol of classesOfVtable(space, vtable, name, declared.symbol)) {
    const type = asStruct(typeOfSymbol(program, symbol));
    if (type) return Value.at(space, qualified(type, qualifiersOf(object.type)), top);
  }
  return undefined;
}

/** The most derived object that this one is part of, as its virtual table says; undefined if that cannot be told. */
export function wholeObject(object: Value): Value | undefined {
  const declared = asStruct(object.type);
  const { address } = object;
  if (!declared || address === undefined || !isDynamicClass(declared)) return undefined;
  return attempt(() => readWholeObject(object, declared, address));
}

/** An object, pointer or reference as its dynamic type; undefined if it has none. */
export function withDynamicType(value: Value): Value | undefined {
  const type = bare(value.type);
  if (type.kind !== 'pointer' && type.kind !== 'reference') return wholeObject(value);
  const whole = attempt(() => wholeObject(value.dereference()));
  if (!whole) return undefined;
  const pointer = qualified({ ...type, target: whole.type }, qualifiersOf(value.type));
  return Value.ofInteger(value.space, pointer, whole.requireAddress());
}
