import { Cursor } from '../io/cursor.js';
import { AT, TAG } from './constants.js';
import type { Die } from './die.js';

/** The child of a DW_TAG_variant_part that a discriminant's value selects. */
export function variantFor(part: Die, value: bigint, isSigned: boolean): Die | undefined {
  const variants = part.children.filter(({ tag }) => tag === TAG.variant);
  const isListed = (variant: Die): boolean => {
    const list = new Cursor(variant.block(AT.discr_list) ?? Buffer.alloc(0), true, variant.unit.label);
    const next = (): bigint => (isSigned ? list.bigSleb() : list.bigUleb());
    while (!list.atEnd) {
      const isRange = list.u8() !== 0;
      const low = next();
      if ((isRange ? next() : low) >= value && value >= low) return true;
    }
    return variant.constant(AT.discr_value) === value;
  };
  return (
    variants.find(isListed) ?? variants.find((variant) => !variant.has(AT.discr_value) && !variant.has(AT.discr_list))
  );
}
