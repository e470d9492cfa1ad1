import type { Die } from '../../dwarf/die.js';
import { isAggregateTag, isNamespaceTag, qualifiedName } from '../../dwarf/names.js';
import { findInUnit } from '../../symbols/name-lookup.js';
import type { Frame } from '../../unwind/frame.js';
import { importsOf } from './imports.js';

/** Qualified names that a name may be short for, nearest first. Those of one level are equally near. */
export type Levels = readonly (readonly string[])[];

const MAX_NOMINATED = 256;

/** A namespace may be opened several times in a unit and the units that it imports. */
export function partsOf(namespace: Die): Die[] {
  const name = isNamespaceTag(namespace.tag) ? qualifiedName(namespace) : undefined;
  return [...new Set([namespace, ...(name === undefined ? [] : findInUnit(namespace.unit, name, 'namespace'))])];
}

/** `a::name`, and what `a` has under that name by a using-declaration. */
function spellingsIn(parts: readonly Die[], name: string, frame?: Frame): string[] {
  const own = isNamespaceTag(parts[0].tag) ? `${qualifiedName(parts[0])}::${name}` : name;
  return [own, ...parts.flatMap((part) => importsOf(part, frame).spellings(name))];
}

/** The namespaces that using-directives name, then those that theirs name, and so on. Each is given by its parts. */
function* nominatedBy(parts: readonly Die[], frame?: Frame): Generator<Die[][]> {
  const seen = new Set(parts.map(qualifiedName));
  const isNew = (namespace: Die): boolean =>
    seen.size < MAX_NOMINATED && seen.size < seen.add(qualifiedName(namespace)).size;
  for (let last = parts; last.length;) {
    const next = last.flatMap((part) => importsOf(part, frame).namespaces().filter(isNew)).map(partsOf);
    if (next.length) yield next;
    last = next.flat();
  }
}

/** For `a::name`: what `a` declares, and only failing that what its using-directives bring in. */
export function levelsWithin(parts: readonly Die[], name: string): Levels {
  const further = [...nominatedBy(parts)].map((step) => step.flatMap((each) => spellingsIn(each, name)));
  return [spellingsIn(parts, name), ...further];
}

/**
 * For a name that is used inside `scopes`, which run from the innermost block to the unit. A using-directive makes
 * names appear in the nearest namespace that holds both it and them, so it hides nothing that is further in.
 */
export function levelsAround(scopes: readonly Die[], name: string, frame: Frame | undefined): Levels {
  const levels: string[][] = [];
  let waiting: Die[][] = [];
  for (const scope of scopes) {
    const isUnit = scope === scope.unit.root;
    const parts = partsOf(scope);
    waiting.push(...[...nominatedBy(parts, frame)].flat());
    if (!isUnit && !isNamespaceTag(scope.tag)) {
      const isPrefix = isAggregateTag(scope.tag) && name.includes('::');
      levels.push(isPrefix ? [`${qualifiedName(scope)}::${name}`] : importsOf(scope, frame).spellings(name));
      continue;
    }
    const prefix = isUnit ? '' : `${qualifiedName(scope)}::`;
    const appearing = waiting.filter(([namespace]) => `${qualifiedName(namespace)}::`.startsWith(prefix));
    waiting = waiting.filter((each) => !appearing.includes(each));
    levels.push([...new Set([parts, ...appearing].flatMap((each) => spellingsIn(each, name, frame)))]);
  }
  return scopes.length ? levels.filter((level) => level.length) : [[name]];
}
