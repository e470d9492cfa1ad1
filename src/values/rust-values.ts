import { DebuggerError } from '../io/errors.js';
import { asStruct } from '../types/members.js';
import { arrayOf, bare, type Type } from '../types/type.js';
import { Value } from './value.js';

function isRustType(type: Type): boolean {
  return bare(type).symbol?.die.unit.language === 'rust';
}

/** The variant that a Rust enum holds; undefined for any other value. */
export function activeVariant(value: Value): Value | undefined {
  const part = asStruct(value.type)?.variantPart;
  if (!part) return undefined;
  const discriminant = part.discriminant && value.field(part.discriminant);
  const tag = discriminant?.toBigInt();
  const bits = (discriminant?.size ?? 0) * 8;
  const isChosen = (stated: bigint | undefined): boolean =>
    stated !== undefined && tag !== undefined && BigInt.asUintN(bits, stated) === BigInt.asUintN(bits, tag);
  const variant =
    part.variants.find((each) => isChosen(each.value)) ?? part.variants.find((each) => each.value === undefined);
  if (!variant) throw new DebuggerError(`the enum has no variant with the tag ${tag}`);
  return value.field(variant.field);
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
