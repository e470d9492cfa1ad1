import { asStruct } from '../types/members.js';
import { bare, type StructType, type Type, type VariantPart } from '../types/type.js';
import { DebuggerError } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import type { Value } from './value.js';

/** Deeper than this, a type is taken to have values. */
const MAX_DEPTH = 32;

const impossibleStructs = new WeakMap<StructType, boolean>();

/** Whether no value of the type can exist: it is `!` or an enum with no variants, or it must hold one. */
function isImpossible(declared: Type, depth = 0): boolean {
  const type = bare(declared);
  if (depth > MAX_DEPTH) return false;
  if (type.kind === 'array') return Boolean(type.count) && isImpossible(type.element, depth + 1);
  if (type.kind === 'enum') return !type.findDefinition && !type.enumerators.length;
  if (type.kind !== 'struct') return type.name === '!';
  return memoize(
    impossibleStructs,
    type,
    () =>
      type.variantPart?.variants.every(({ field }) => isImpossible(field.type, depth + 1)) ??
      (type.keyword !== 'union' && type.fields.some((field) => isImpossible(field.type, depth + 1))),
  );
}

/** The compiler describes variants that cannot exist too, with no tag or with one that means something else. */
function possibleVariants({ variants }: VariantPart): VariantPart['variants'] {
  return variants.length > 1 ? variants.filter(({ field }) => !isImpossible(field.type)) : variants;
}

/** The variant that a tagged union holds, such as a Rust enum; undefined for any other value. */
export function activeVariant(value: Value): Value | undefined {
  const part = asStruct(value.type)?.variantPart;
  if (!part) return undefined;
  const discriminant = part.discriminant && value.field(part.discriminant);
  const tag = discriminant?.toBigInt();
  const bits = (discriminant?.size ?? 0) * 8;
  const isChosen = (stated: bigint | undefined): boolean =>
    stated !== undefined && tag !== undefined && BigInt.asUintN(bits, stated) === BigInt.asUintN(bits, tag);
  const variants = possibleVariants(part);
  const untagged = variants.filter((each) => each.value === undefined);
  const variant = variants.find((each) => isChosen(each.value)) ?? (untagged.length === 1 ? untagged[0] : undefined);
  if (!variant && untagged.length) throw new DebuggerError('nothing tells which variant the enum holds');
  if (!variant && tag === undefined) throw new DebuggerError('no value of this enum can exist');
  if (!variant) throw new DebuggerError(`the enum has no variant with the tag ${tag}`);
  return value.field(variant.field);
}
