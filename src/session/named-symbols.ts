import { displayName } from '../demangle/demangle.js';
import {
  splitParameters,
  splitQualifiedName,
  withoutAbiTags,
  withoutTemplateArguments,
} from '../demangle/qualified-name.js';
import { TAG } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import { declarationOf } from '../dwarf/line-table.js';
import { qualifiedName } from '../dwarf/names.js';
import { first, MAX_SCOPES } from '../expr/names/meaning.js';
import { Scope } from '../expr/scope.js';
import { EmptyMemory } from '../io/memory.js';
import { MinimalSymbols } from '../minsyms/minimal-symbols.js';
import { hasDebugInfo } from '../symbols/dwarf-sections.js';
import { overriderOf } from '../symbols/linking/linked-definitions.js';
import type { Module } from '../symbols/module.js';
import { findSymbols, findUnitsByFileName } from '../symbols/name-lookup.js';
import type { ObjectFile } from '../symbols/object-file.js';
import type { DebugSymbol, Program } from '../symbols/program.js';
import { attempt } from '../util/errors.js';
import { memoize } from '../util/lazy.js';

export interface NamedSymbolOptions {
  readonly isQualified?: boolean;
  /** Only those that are written in the file whose path ends so. */
  readonly fileName?: string;
}

export function endsWithPath(path: string, name: string): boolean {
  return path === name || path.endsWith(`/${name.replace(/^(\.\/)+/, '')}`);
}

const ownSymbols = new WeakMap<ObjectFile, MinimalSymbols>();

/** How the linkage name of a C++ function starts, so that few have to be demangled. */
function mangledStarts([outermost, ...inner]: readonly string[]): string[] {
  if (outermost === 'std') return ['_ZSt', '_ZNS', '_ZNKS'];
  return (inner.length ? ['_ZN', '_ZNK'] : ['_Z', '_ZL']).map((start) => `${start}${outermost.length}${outermost}`);
}

/** By the module's own file, so that the question builds no index and fetches no debug file. */
function hasSymbol({ object }: Module, name: string): boolean {
  if (!object) return false;
  const symbols = hasDebugInfo(object.elf)
    ? object.minimalSymbols
    : memoize(ownSymbols, object, ({ elf, arch }) => new MinimalSymbols(elf, [], arch.symbols));
  const parts = splitQualifiedName(name).map(withoutTemplateArguments);
  const word = /\w*$/.exec(parts[parts.length - 1])?.[0] ?? '';
  const isMeant = (linkageName: string): boolean => {
    if (!linkageName.includes(word)) return false;
    const shown = splitQualifiedName(splitParameters(withoutAbiTags(displayName(linkageName))).name);
    return withoutTemplateArguments(shown[shown.length - 1]) === parts[parts.length - 1];
  };
  return (
    symbols.named(name).length > 0 ||
    mangledStarts(parts).some((start) => [...symbols.namesStartingWith(start)].some(isMeant))
  );
}

/**
 * The functions that a location's name stands for, or else the variables. Unless the name is said to be whole, it may
 * stand in any scope and lack its template arguments. To spare the indexes, a module after the first that has any
 * is searched only if it has an ELF symbol of that name.
 */
export function symbolsNamed(
  program: Program,
  text: string,
  { isQualified, fileName }: NamedSymbolOptions,
): DebugSymbol[] {
  const { name, parameters } = splitParameters(withoutAbiTags(text));
  const scope = new Scope({ space: { program, memory: new EmptyMemory(program.arch) } });
  const isInFile = ({ die }: DebugSymbol): boolean => {
    const file = fileName === undefined ? undefined : attempt(() => declarationOf(die))?.file;
    return fileName === undefined || [file?.path, file?.name].some((path) => endsWithPath(path ?? '', fileName));
  };
  const modules =
    fileName === undefined ? program.modules : [first(findUnitsByFileName(program, fileName))?.module ?? []].flat();
  const search = (spelling: string): DebugSymbol[] => {
    const matching = { anyScope: !isQualified, anyTemplateArguments: true };
    const found: DebugSymbol[] = [];
    for (const only of modules) {
      // Every session may ask for `main`, which is no reason to open the libraries.
      if (found.length && (spelling === 'main' || !hasSymbol(only, spelling.replace(/^::/, '')))) continue;
      const named = [...findSymbols(program, spelling, 'value', { only, matching })].filter(isInFile);
      const isInUse = (symbol: DebugSymbol): boolean => fileName !== undefined || overriderOf(symbol) === undefined;
      const functions = named.filter((symbol) => symbol.die.tag === TAG.subprogram && isInUse(symbol));
      const fitting = parameters === undefined ? functions : [...scope.withParameters(functions, spelling, parameters)];
      found.push(...fitting);
      if (found.length) continue;
      const variables = [...findSymbols(program, spelling, 'value', { only })].filter(isInFile);
      if (parameters === undefined && variables.length) return variables;
    }
    return found;
  };
  const found = search(name);
  if (found.length || splitQualifiedName(name).length < 2) return found;
  // Through a typedef, a namespace's alias or a derived class.
  const meant = scope.find(name, ['value']);
  const whole = meant && qualifiedName(meant.die);
  return whole === undefined || whole === name ? [] : search(`::${whole}`);
}

/** The label of that name anywhere in a function. */
export function labelIn(block: Die, name: string, depth = 0): Die | undefined {
  for (const die of block.children) {
    if (die.tag === TAG.label && die.name === name) return die;
    const inner = die.tag === TAG.lexical_block && depth < MAX_SCOPES ? labelIn(die, name, depth + 1) : undefined;
    if (inner) return inner;
  }
  return undefined;
}
