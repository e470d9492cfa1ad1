import { splitQualifiedName } from '../demangle/qualified-name.js';
import { AT, TAG } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import { ownName, qualifiedName } from '../dwarf/names.js';
import { attempt } from '../util/errors.js';

/** `using namespace a`, `using a::b` or `namespace c = a`. */
function spelledThrough(statement: Die, name: string): string | undefined {
  const target = statement.reference(AT.import);
  if (!target) return undefined;
  if (statement.tag === TAG.imported_module) return `${qualifiedName(target)}::${name}`;
  const [first, ...rest] = splitQualifiedName(name);
  const whole = (statement.name ?? ownName(target)) === first ? qualifiedName(target) : undefined;
  return whole && [whole, ...rest].join('::');
}

/** The qualified names that `name` may stand for because of the using-declarations and aliases in a scope. */
export function importedSpellings(scope: Die, name: string): string[] {
  if (!scope.unit.dialect.hasClasses) return [];
  return scope.lineage
    .filter((link) => link === scope || scope.tag !== TAG.namespace)
    .flatMap((link) => link.children)
    .filter(({ tag }) => tag === TAG.imported_module || tag === TAG.imported_declaration)
    .flatMap((statement) => attempt(() => spelledThrough(statement, name)) ?? []);
}
