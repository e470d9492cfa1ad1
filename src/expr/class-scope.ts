import { canonicalName } from '../demangle/canonical-name.js';
import { withoutTemplateArguments } from '../demangle/qualified-name.js';
import { AT, TAG } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import { isAggregateTag, ownName } from '../dwarf/names.js';
import type { Domain } from '../symbols/name-lookup.js';
import type { DebugSymbol } from '../symbols/program.js';
import { forEachSubobject } from '../types/members.js';
import type { StructType } from '../types/type.js';

const VALUE_TAGS: readonly number[] = [
  TAG.variable,
  TAG.formal_parameter,
  TAG.constant,
  TAG.enumerator,
  TAG.subprogram,
  TAG.member,
];

export function isInDomain({ tag, unit }: Die, domain: Domain): boolean {
  const isTag = isAggregateTag(tag) || tag === TAG.enumeration_type;
  if (domain === 'value') return VALUE_TAGS.includes(tag);
  if (domain === 'namespace') return tag === TAG.namespace;
  if (domain === 'tag') return isTag;
  return isTag ? !unit.dialect.isFlat : [TAG.typedef, TAG.base_type, TAG.unspecified_type].some((each) => each === tag);
}

/** Those of a block's or class's declarations that have the name. Enumerators of plain enums count among them. */
export function namedAmong(declarations: readonly Die[], name: string, domain: Domain): Die[] {
  const wanted = canonicalName(name);
  return declarations
    .flatMap((die) => (die.tag === TAG.enumeration_type && !die.flag(AT.enum_class) ? [die, ...die.children] : die))
    .filter((die) => isInDomain(die, domain) && ownName(die) === wanted);
}

function isConstructor({ tag, name = '' }: Die, owner: Die): boolean {
  return tag === TAG.subprogram && withoutTemplateArguments(name) === withoutTemplateArguments(owner.name ?? '');
}

/** What a class declares under a name, or else the first of its bases that declares any. */
export function classMembers(type: StructType, name: string, domain: Domain): DebugSymbol[] {
  let found: DebugSymbol[] = [];
  forEachSubobject(type, ({ symbol }) => {
    if (!symbol || found.length) return true;
    // Within a class, its own name is the class and not its constructor.
    if (withoutTemplateArguments(symbol.die.name ?? '') === name && domain !== 'value')
      found = isInDomain(symbol.die, domain) ? [symbol] : [];
    else
      found = namedAmong(symbol.die.children, name, domain)
        .filter((die) => !isConstructor(die, symbol.die))
        .map((die) => ({ ...symbol, die }));
    return found.length > 0;
  });
  return found;
}

export function isInstanceField(die: Die): boolean {
  return die.tag === TAG.member && !die.flag(AT.declaration) && !die.flag(AT.external);
}
