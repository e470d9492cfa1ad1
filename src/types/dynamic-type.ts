import { AT } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import { checkTypeDepth, type Type } from './type.js';

/** The value of a bound that is an expression, a location list or a reference to a variable; undefined if it is lost. */
export type EvaluateBound = (range: Die, attribute: number) => bigint | undefined;

function countOf(range: Die, evaluate: EvaluateBound): number | undefined {
  const isCount = range.has(AT.count);
  const bound = evaluate(range, isCount ? AT.count : AT.upper_bound);
  if (bound === undefined) return undefined;
  const signed = BigInt.asIntN(range.unit.header.addressSize * 8, bound);
  return Math.max(0, Number(signed) + (isCount ? 0 : 1 - (range.number(AT.lower_bound) ?? 0)));
}

/** Gives the variable-length arrays in a variable's type their lengths. A type without any is returned as it is. */
export function resolveDynamicType(type: Type, evaluate: EvaluateBound, depth = 0): Type {
  checkTypeDepth(depth);
  if (type.kind === 'array') {
    const element = resolveDynamicType(type.element, evaluate, depth + 1);
    const count = type.dynamicBound ? countOf(type.dynamicBound, evaluate) : type.count;
    if (element === type.element && count === type.count) return type;
    return { ...type, element, count, dynamicBound: count === undefined ? type.dynamicBound : undefined };
  }
  // Go has pointer types that lead back to themselves, and no variable-length arrays.
  if (!('target' in type) || type.symbol?.die.unit.dialect.namesDerivedTypes) return type;
  const target = resolveDynamicType(type.target, evaluate, depth + 1);
  return target === type.target ? type : { ...type, target };
}
