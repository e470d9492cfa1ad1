import { TAG } from '../../dwarf/constants.js';
import { GO } from '../../dwarf/dialects.js';
import { namedType } from '../../expr/resolve-type.js';
import type { Scope } from '../../expr/scope.js';
import type { Module } from '../../symbols/module.js';
import { arrayOf, type Type } from '../../types/type.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import { ownEntry } from '../../util/own-entry.js';
import { IDENTIFIER, type Scanner } from '../grammar/scanner.js';
import { goName } from './type-syntax.js';
import { GO_AT, pointerType, predeclaredType, sliceType } from './types.js';

/** As Delve has it: `"net/http".DefaultClient`. */
export const QUOTED_PACKAGE = /"([\w./~-]+)"(?=\.)/y;
/** What may follow a package's name. A method comes first, so that it is not taken for a member. */
const PACKAGE_MEMBERS = [
  /\.(?:\(\*[\w\u0080-\uffff]+\)|[\w\u0080-\uffff]+)(?:\.[\w\u0080-\uffff]+)+/y,
  /\.[\w\u0080-\uffff]+/y,
];
const OTHER_SPELLINGS: Readonly<Partial<Record<string, string>>> = { any: 'interface {}' };

const packagesByModule = new WeakMap<Module, Map<string, Set<string>>>();

/** In a symbol's name, the dots in the last part of its package's path are escaped. */
function symbolPrefix(path: string): string {
  return path.replace(/\.(?=[^/]*$)/g, '%2e');
}

/** The paths of a module's packages, by the names that the source knows them by. */
function packagesOf(module: Module): Map<string, Set<string>> {
  const packages = new Map<string, Set<string>>();
  for (const unit of module.object?.dwarf?.units ?? []) {
    attempt(() => {
      const path = unit.dialect === GO ? unit.name : undefined;
      const name = unit.root.string(GO_AT.packageName) ?? path?.split('/').at(-1);
      if (path && name) memoize(packages, name, () => new Set<string>()).add(symbolPrefix(path));
    });
  }
  return packages;
}

function currentPackage({ context: { frame } }: Scope): string | undefined {
  const name = frame?.dialect === GO ? frame.name?.replace(/\[.*/s, '') : undefined;
  return name?.slice(0, name.indexOf('.', name.lastIndexOf('/')));
}

/** `member` starts with its dot. */
function inPackageNamed(scope: Scope, name: string, member: string): string | undefined {
  if (scope.isKnown(name + member)) return name + member;
  const module = scope.context.frame?.dialect === GO ? scope.context.frame.module : scope.program.executable;
  const paths = (module && memoize(packagesByModule, module, packagesOf).get(name)) ?? [];
  const found = [...paths].filter((path) => scope.isKnown(path + member));
  const own = found.find((path) => path === currentPackage(scope));
  if (found.length > 1 && !own)
    throw new DebuggerError(
      `${name}${member} is ambiguous: write ${found.map((path) => `"${path}"${member}`).join(' or ')}.`,
    );
  return found.length ? (own ?? found[0]) + member : undefined;
}

/**
 * A name as the debug information has it: a local variable's, or else with its package's path. Undefined,
 * with nothing taken, if no name follows.
 */
export function parseGoName(scanner: Scanner, scope: Scope): string | undefined {
  const path = scanner.take(QUOTED_PACKAGE)?.[1];
  const first = path === undefined ? scanner.take(IDENTIFIER)?.[0] : symbolPrefix(path);
  if (first === undefined) return undefined;
  if (path === undefined && scope.findLocal(first)) return first;
  for (const pattern of PACKAGE_MEMBERS) {
    const name = scanner.tentatively(() => {
      const member = scanner.take(pattern)?.[0];
      return member && inPackageNamed(scope, first, member);
    });
    if (name) return name;
  }
  const own = `${currentPackage(scope)}.${first}`;
  // A function has no members, so the `main` of `main.x` is never that.
  const hasMembers = scanner.at('.') !== undefined;
  const isMeant = (name: string): boolean => {
    const tag = scope.find(name, ['value', 'type'])?.die.tag;
    return tag !== undefined && !(hasMembers && tag === TAG.subprogram);
  };
  const whole = (): string =>
    first + (PACKAGE_MEMBERS.map((pattern) => scanner.take(pattern)).find(Boolean)?.[0] ?? '');
  return (path === undefined ? [own, first].find(isMeant) : undefined) ?? whole();
}

function typeNamed(scope: Scope, name: string): Type | undefined {
  const type = scope.isKnown(name) && scope.isType(name) ? namedType(scope, name) : undefined;
  // `whatis` looks through one typedef, and must not come to the insides of a map.
  return type?.kind === 'typedef' ? { kind: 'typedef', name: type.name, target: type, dialect: GO } : type;
}

function compoundType(scanner: Scanner, scope: Scope): Type | undefined {
  const { space } = scope.context;
  const around = (make: (inner: Type) => Type | undefined): Type | undefined => {
    const inner = tryGoType(scanner, scope);
    return inner && make(inner);
  };
  if (scanner.accept('*')) return around((target) => pointerType(space, target));
  if (scanner.take(/\[\s*\]/y)) return around((element) => sliceType(space, element, goName(element)));
  const count = scanner.take(/\[\s*(\d{1,15})\s*\]/y);
  if (count) return around((element) => ({ ...arrayOf(element, Number(count[1])), dialect: GO }));
  if (scanner.accept('chan')) return around((element) => typeNamed(scope, `chan ${goName(element)}`));
  if (scanner.take(/map\s*\[/y))
    return around(
      (key) => scanner.accept(']') && around((element) => typeNamed(scope, `map[${goName(key)}]${goName(element)}`)),
    );
  if (scanner.take(/interface\s*\{\s*\}/y)) return typeNamed(scope, 'interface {}');
  const { text } = scanner.token;
  const predeclared = predeclaredType(space, text);
  if (predeclared && !scope.findLocal(text)) return scanner.next() && predeclared;
  const name = scanner.take(/'([^']{2,})'/y)?.[1] ?? parseGoName(scanner, scope);
  if (name === undefined || scope.findLocal(name)) return undefined;
  const instance = scanner.tentatively(() => {
    const typeArguments = scanner.takeBracketed('[', ']');
    return typeArguments && typeNamed(scope, name + typeArguments.replace(/, /g, ','));
  });
  return instance || typeNamed(scope, ownEntry(OTHER_SPELLINGS, name) ?? name);
}

/** Undefined, with nothing taken, if what follows is not a type. */
export function tryGoType(scanner: Scanner, scope: Scope): Type | undefined {
  return scanner.nested(() => scanner.tentatively(() => compoundType(scanner, scope)));
}
