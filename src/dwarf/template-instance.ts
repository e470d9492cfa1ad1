import { AT, TAG } from './constants.js';
import type { Die } from './die.js';
import { isAggregateTag, ownName, scopeOf } from './names.js';

/** Bounds the depth as well as the work, so that cyclic types end. */
const MAX_COMPARED_DIES = 1000;

/** The children that tell types of one name apart. A name that spells its template arguments needs none. */
function distinguishingChildren(die: Die): Die[] {
  if (die.tag === TAG.namespace || ownName(die)?.includes('<')) return [];
  const isCompound = die.tag === TAG.array_type || die.tag === TAG.subroutine_type;
  if (isCompound || die.tag === TAG.GNU_template_parameter_pack) return [...die.children];
  return die.children.filter(
    ({ tag }) =>
      tag === TAG.template_type_parameter ||
      tag === TAG.template_value_parameter ||
      tag === TAG.GNU_template_parameter_pack,
  );
}

/**
 * Whether two types of one qualified name have the same template arguments, as have the classes around them. Clang's
 * `-gsimple-template-names` calls both `Box<int>` and `Box<float>` just `Box`.
 */
export function isSameInstance(first: Die, second: Die): boolean {
  let budget = MAX_COMPARED_DIES;
  const isSameArgument = (a: Die, b: Die | undefined): boolean =>
    --budget > 0 &&
    a.tag === b?.tag &&
    a.constant(AT.const_value) === b.constant(AT.const_value) &&
    a.constant(AT.count) === b.constant(AT.count) &&
    isSameType(a.type, b.type) &&
    haveSameChildren(a, b);
  const haveSameChildren = (a: Die, b: Die): boolean => {
    const [ours, theirs] = [distinguishingChildren(a), distinguishingChildren(b)];
    return ours.length === theirs.length && ours.every((child, i) => isSameArgument(child, theirs.at(i)));
  };
  const isSameType = (a: Die | undefined, b: Die | undefined): boolean => {
    if (!a || !b) return a === b;
    if (--budget <= 0 || ownName(a) !== ownName(b)) return false;
    if (a.tag !== b.tag && !(isAggregateTag(a.tag) && isAggregateTag(b.tag))) return false;
    const isNamed = ownName(a) !== undefined;
    return haveSameChildren(a, b) && (isNamed ? isSameType(scopeOf(a), scopeOf(b)) : isSameType(a.type, b.type));
  };
  return !first.unit.dialect.hasClasses || isSameType(first, second);
}
