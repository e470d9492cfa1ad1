import { canonicalName } from '../demangle/canonical-name.js';
import { splitQualifiedName } from '../demangle/qualified-name.js';
import { AT, TAG } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import { hasScopedNames } from '../dwarf/language.js';
import { lineTableOf } from '../dwarf/line-table.js';
import { ANONYMOUS_NAMESPACE, isAggregateTag, ownName, qualifiedName, scopeOf } from '../dwarf/names.js';
import type { Unit } from '../dwarf/unit.js';
import { attempt } from '../io/errors.js';
import type { Module } from './module.js';
import type { DebugSymbol, Program } from './program.js';

/**
 * - `value`: functions, variables and enumerators
 * - `type`: typedefs and base types, and in languages other than C also what `tag` finds
 * - `tag`: structs, classes, unions and enums
 */
export type Domain = 'value' | 'type' | 'tag' | 'namespace';

export interface LookupOptions {
  /** Searched before the executable. */
  readonly preferred?: Module;
}

const MAX_DEPTH = 64;

function inDomain({ tag, unit }: Die, domain: Domain): boolean {
  const isTag = isAggregateTag(tag) || tag === TAG.enumeration_type;
  if (domain === 'tag') return isTag;
  if (domain === 'namespace') return tag === TAG.namespace;
  if (domain === 'value')
    return tag === TAG.subprogram || tag === TAG.variable || tag === TAG.enumerator || tag === TAG.constant;
  return (
    tag === TAG.typedef || tag === TAG.base_type || tag === TAG.unspecified_type || (isTag && unit.language !== 'c')
  );
}

function* namedDies(scope: Die, seen: Set<Unit>, depth = 0): Generator<Die> {
  if (depth > MAX_DEPTH) return;
  for (const die of scope.children) {
    const imported = die.tag === TAG.imported_unit ? die.reference(AT.import) : undefined;
    if (imported && !seen.has(imported.unit)) yield* namedDies(imported, seen.add(imported.unit), depth + 1);
    yield die;
    if (die.tag === TAG.namespace || die.tag === TAG.enumeration_type || isAggregateTag(die.tag))
      yield* namedDies(die, seen, depth + 1);
  }
}

function isInScopes(die: Die, scopes: readonly string[], depth = 0): boolean {
  const scope = hasScopedNames(die.unit.language) && depth < MAX_DEPTH ? scopeOf(die) : undefined;
  if (!scope) return !scopes.length;
  const name = ownName(scope);
  if (scopes.length && name === scopes.at(-1) && isInScopes(scope, scopes.slice(0, -1), depth + 1)) return true;
  const isOpen = name === undefined || name === ANONYMOUS_NAMESPACE || scope.flag(AT.export_symbols);
  return isOpen && isInScopes(scope, scopes, depth + 1);
}

function rank(die: Die): number {
  const isPlaced = [AT.low_pc, AT.ranges, AT.location, AT.const_value].some((attribute) => die.has(attribute));
  return (die.flag(AT.declaration) ? 4 : 0) + (isPlaced ? 0 : 2) + (die.holder(AT.external) ? 0 : 1);
}

/** What one unit, with the units that it imports, has under the name: definitions first. Needs no index. */
export function findInUnit(unit: Unit, name: string, domain: Domain): Die[] {
  const scopes = splitQualifiedName(name).filter(Boolean).map(canonicalName);
  const last = scopes.pop();
  const found: Die[] = [];
  attempt(() => {
    for (const die of namedDies(unit.full.root, new Set())) {
      if (inDomain(die, domain) && ownName(die) === last && isInScopes(die, scopes)) found.push(die);
    }
  }, unit.file.warn);
  return found.sort((a, b) => rank(a) - rank(b));
}

/** Definitions of the name, best first. A module is indexed only when the iteration reaches it. */
export function* findSymbols(
  program: Program,
  name: string,
  domain: Domain,
  { preferred }: LookupOptions = {},
): Iterable<DebugSymbol> {
  for (const module of new Set(preferred ? [preferred, ...program.modules] : program.modules)) {
    const dies = (module.object?.dwarf?.units ?? []).flatMap((unit) => findInUnit(unit, name, domain));
    for (const die of dies.sort((a, b) => rank(a) - rank(b))) if (!die.flag(AT.declaration)) yield { module, die };
  }
}

/** The units whose main file, or failing that one of whose headers, has a path that ends in `name`. */
export function* findUnitsByFileName(program: Program, name: string): Iterable<{ module: Module; unit: Unit }> {
  const matches = (path: string | undefined): boolean => path === name || (path?.endsWith(`/${name}`) ?? false);
  for (const module of program.modules) {
    const units = (module.object?.dwarf?.units ?? []).map((unit) => unit.full);
    for (const unit of units) if (matches(unit.name)) yield { module, unit };
    for (const unit of units) {
      if (!matches(unit.name) && lineTableOf(unit)?.files.some((file) => matches(file?.path))) yield { module, unit };
    }
  }
}

/** Up to `limit` qualified names that start with `prefix`, sorted. */
export function completeNames(program: Program, prefix: string, limit: number): string[] {
  const units = program.executable?.object?.dwarf?.units ?? [];
  const names = units.flatMap((unit) =>
    [...namedDies(unit.full.root, new Set())].map((die) => qualifiedName(die) ?? ''),
  );
  return [...new Set(names.filter((name) => name && name.startsWith(prefix)))].sort().slice(0, limit);
}
