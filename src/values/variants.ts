import { asStruct } from '../types/members.js';
import { DebuggerError } from '../util/errors.js';
import type { Value } from './value.js';

/** The variant that a tagged union holds, such as a Rust enum; undefined for any other value. */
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
