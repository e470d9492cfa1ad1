import { canonicalName } from '../demangle/canonical-name.js';
import { AT, TAG } from './constants.js';
import type { Die } from './die.js';

export const ANONYMOUS_NAMESPACE = '(anonymous namespace)';

const MAX_SCOPE_DEPTH = 256;

export function isAggregateTag(tag: number): boolean {
  return tag === TAG.structure_type || tag === TAG.class_type || tag === TAG.union_type || tag === TAG.interface_type;
}

/** Fortran's modules are namespaces too. */
export function isNamespaceTag(tag: number): boolean {
  return tag === TAG.namespace || tag === TAG.module;
}

/**
 * The namespace, class, scoped enum or function that a DIE is declared in; undefined at file scope. It is the tree
 * parent of the first declaration, not of the definition, which may stand anywhere.
 */
export function scopeOf(die: Die): Die | undefined {
  let inner = die;
  for (let depth = 0; depth < MAX_SCOPE_DEPTH; depth++) {
    const parent = inner.lineage.at(-1)?.parent;
    if (!parent || parent === parent.unit.root) return undefined;
    const { tag } = parent;
    if (isAggregateTag(tag)) return parent.reference(AT.signature) ?? parent;
    if (isNamespaceTag(tag) || tag === TAG.subprogram || tag === TAG.inlined_subroutine) return parent;
    if (tag === TAG.enumeration_type && (parent.holder(AT.enum_class)?.flag(AT.enum_class) ?? false)) return parent;
    inner = parent;
  }
  return die.unit.fail('scopes nest too deeply');
}

export function isMovedVariable(die: Die): boolean {
  return Boolean(die.unit.dialect.marksMovedVariables && die.name?.startsWith('&'));
}

/** As the source has it. */
export function variableName(die: Die): string | undefined {
  return isMovedVariable(die) ? die.name?.slice(1) : die.name;
}

/** One component of a qualified name, in canonical spelling. */
export function ownName(die: Die): string | undefined {
  const name = variableName(die) ?? die.reference(AT.signature)?.name;
  if (name === undefined) return die.tag === TAG.namespace ? ANONYMOUS_NAMESPACE : undefined;
  const { hasClasses, isFlat } = die.unit.dialect;
  return hasClasses || (isFlat && die.tag === TAG.base_type) ? canonicalName(name) : name;
}

/** The names of the enclosing namespaces and classes, outermost first. As in GDB, a function starts the list anew. */
export function scopeNames(die: Die): string[] {
  const names: string[] = [];
  if (!die.unit.dialect.hasScopedNames) return names;
  let depth = 0;
  for (let scope = scopeOf(die); scope; scope = scopeOf(scope)) {
    if (scope.tag === TAG.subprogram || scope.tag === TAG.inlined_subroutine) break;
    if (++depth > MAX_SCOPE_DEPTH) die.unit.fail('scopes nest too deeply');
    const name = ownName(scope);
    if (name !== undefined) names.unshift(name);
  }
  return names;
}

/** Such as `net::Router::handle`, with no parameters. */
export function qualifiedName(die: Die): string | undefined {
  const name = ownName(die);
  const scope = name !== undefined && die.unit.dialect.hasScopedNames ? scopeOf(die) : undefined;
  if (!scope) return name;
  scope.scopePrefix ??= [...scopeNames(die), ''].join('::');
  return scope.scopePrefix + name;
}
