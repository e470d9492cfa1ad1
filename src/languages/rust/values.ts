import { RUST } from '../../dwarf/dialects.js';
import { asStruct } from '../../types/members.js';
import { arrayOf, bare, type Type } from '../../types/type.js';
import { Value } from '../../values/value.js';

function isRustType(type: Type): boolean {
  return bare(type).symbol?.die.unit.dialect === RUST;
}

/** The elements of a slice, as an array; undefined for any other value. */
export function sliceElements(value: Value): Value | undefined {
  const type = asStruct(value.type);
  const isSlice = type && isRustType(type) && type.fields.map(({ name }) => name).join() === 'data_ptr,length';
  const pointer = isSlice ? bare(type.fields[0].type) : undefined;
  if (
    pointer?.kind !== 'pointer' ||
    !/^&(mut )?(\[|str$)|^\*(const|mut) (\[|str$)|Box<(\[|str,)/.test(type?.name ?? '')
  )
    return undefined;
  const elements = { ...arrayOf(pointer.target, value.member('length').toNumber()), symbol: type?.symbol };
  return Value.at(value.space, elements, value.member('data_ptr').toBigInt());
}
