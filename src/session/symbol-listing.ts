import { demangle } from '../demangle/demangle.js';
import { AT, TAG } from '../dwarf/constants.js';
import type { CookedIndex } from '../dwarf/cooked-index/cooked-index.js';
import type { EntryKind, IndexEntry } from '../dwarf/cooked-index/index-entry.js';
import type { Die } from '../dwarf/die.js';
import { declarationOf, releaseWithLineTable } from '../dwarf/line-table.js';
import { codeRanges } from '../dwarf/lists.js';
import { isAggregateTag } from '../dwarf/names.js';
import type { Unit } from '../dwarf/unit.js';
import { languageOf } from '../languages/index.js';
import { attempt } from '../util/errors.js';
import type { SafeRegex } from '../util/safe-regex.js';
import { compare } from '../util/sorted.js';
import type { MinimalKind } from '../minsyms/minimal-symbols.js';
import type { Module } from '../symbols/module.js';
import type { ObjectFile } from '../symbols/object-file.js';
import { loadedSymbol, type DebugSymbol, type LoadedSymbol, type Program } from '../symbols/program.js';
import { typeOfDie, typeOfSymbol } from '../types/dwarf-types.js';
import { functionSignature } from '../types/function-name.js';
import { declaration, typeName } from '../types/type-name.js';
import { bare, qualified, qualifiersOf, type Type } from '../types/type.js';
import { CPrototypes } from './c-prototypes.js';
import { C } from '../dwarf/dialects.js';
import type { Language } from '../languages/language.js';
import { btfTypesIn, runtimeSymbolsOf } from './runtime-listing.js';

export type ListingKind = 'functions' | 'variables' | 'types';

export interface ListingQuery {
  readonly kind: ListingKind;
  readonly name?: SafeRegex;
  /** Matched against what `whatis` prints. */
  readonly type?: SafeRegex;
  readonly withDetails?: boolean;
}

export interface ListedSymbol {
  /** For a C++ function, with its parameters. */
  readonly name: string;
  readonly file: string;
  /** 0 if it is not known. */
  readonly line: number;
  readonly isStatic: boolean;
  /** Such as `static int count;`. */
  readonly declaration: string;
  /** Only if the query asks. */
  readonly details?: { readonly type: string; readonly path: string | undefined };
}

const ENTRY_KINDS: Readonly<Record<ListingKind, readonly EntryKind[]>> = {
  functions: ['function'],
  variables: ['variable'],
  types: ['type', 'namespace'],
};

/** Units are read one after the other, and all but the last few are let go again. */
const KEPT_UNITS = 2;

type OtherSymbol = Required<LoadedSymbol>;

interface Candidate {
  readonly entry: IndexEntry;
  readonly name: string;
}

interface Described {
  readonly listed: ListedSymbol;
  /** Only if the query has a pattern for it. */
  readonly type: string;
}

function matching<T>(regex: SafeRegex | undefined, items: Iterable<T>, textOf: (item: T) => string): Iterable<T> {
  return regex ? regex.filter(items, textOf) : items;
}

/** A function's name already ends in its parameters in C++, and then only the return type is written around it. */
function declareSymbol(type: Type, name: string, die: Die): string {
  const language = languageOf(die.unit.dialect);
  if (language.declareSymbol) return language.declareSymbol(type, name);
  if (type.kind !== 'function' || !language.hasClasses || !name.includes('('))
    return declaration(type, name, { language });
  return declaration(type.returns, name, { language });
}

function declareTypedef(type: Type, name: string, language: Language): string {
  return `typedef ${typeName(qualified(bare(type), qualifiersOf(type)), { language })} ${name};`;
}

function declareType(type: Type, name: string, language: Language): string {
  return type.kind === 'typedef' ? declareTypedef(type, name, language) : `${typeName(type, { language })};`;
}

function isFromGcc({ producer }: Unit): boolean {
  return producer.startsWith('GNU');
}

class ModuleListing {
  private readonly recentUnits = new Set<Unit>();
  private readonly prototypes: CPrototypes;

  constructor(
    private readonly program: Program,
    private readonly module: Module,
    private readonly query: ListingQuery,
  ) {
    this.prototypes = new CPrototypes(program, module);
  }

  *symbols(): Generator<ListedSymbol> {
    const described = this.described(matching(this.query.name, this.candidates(), ({ name }) => name));
    for (const { listed } of matching(this.query.type, described, ({ type }) => type)) yield listed;
  }

  private *candidates(): Generator<Candidate> {
    const { kind } = this.query;
    for (const entry of this.module.object?.index?.entries(ENTRY_KINDS[kind], { withRepeats: true }) ?? []) {
      if (entry.isDeclaration || (kind === 'functions' ? !entry.isPlaced : entry.isLocal)) continue;
      const name = this.nameOf(entry);
      if (name !== undefined) yield { entry, name };
    }
  }

  /** The DIE is only read for a C++ function that has no linkage name to take its parameters from. */
  private nameOf(entry: IndexEntry): string | undefined {
    if (!entry.isCxx) return entry.qualifiedName;
    const { linkageName } = entry;
    if (linkageName !== undefined) return demangle(linkageName, { returnType: false }) ?? linkageName;
    if (entry.kind !== 'function') return entry.qualifiedName;
    return this.withSymbol(entry, (symbol) => functionSignature(this.program, symbol));
  }

  private *described(candidates: Iterable<Candidate>): Generator<Described> {
    for (const { entry, name } of candidates) {
      const described = this.withSymbol(entry, ({ die }) => this.describe(entry, name, die));
      if (described) yield described;
    }
  }

  private describe(entry: IndexEntry, name: string, die: Die): Described | undefined {
    const { kind, isStatic } = entry;
    const language = languageOf(die.unit.dialect);
    const type = (): Type => typeOfSymbol(this.program, { module: this.module, die });
    if (kind === 'function' && !codeRanges(die).length) return undefined;
    // GDB takes a constant of an enum type for an enumerator.
    if (kind === 'variable' && die.holder(AT.const_value) && bare(type()).kind === 'enum') return undefined;

    let text = name;
    const isBase = die.tag === TAG.base_type || die.tag === TAG.unspecified_type;
    if (kind === 'type') text = isBase ? name : this.declareNamedType(die, name, language);
    else if (kind === 'function' && language.isFlat) text = this.prototypes.declare(die, name);
    else if (kind !== 'namespace') text = declareSymbol(type(), name, die);
    if (kind === 'function' || kind === 'variable') text = `${isStatic ? 'static ' : ''}${text};`;
    const { file, line } = positionOf(die);
    const { withDetails } = this.query;
    const typeText = this.query.type || (withDetails && kind !== 'namespace') ? typeName(type(), { language }) : '';
    const details = withDetails && { details: { type: typeText, path: declarationOf(die)?.file.path } };
    return { listed: { name, file, line, isStatic, declaration: text, ...details }, type: typeText };
  }

  /** The index has spelt the name already, and building the type would do that again. */
  private declareNamedType(die: Die, name: string, language: Language): string {
    const typeOf = (of: Die | undefined): Type => typeOfDie(this.program, this.module, of);
    if (die.tag === TAG.typedef) return declareTypedef(typeOf(die.type), name, language);
    // Clang may leave a template's arguments out of its name.
    const isWhole = language.hasClasses && isAggregateTag(die.tag) && (name.endsWith('>') || isFromGcc(die.unit));
    return isWhole ? `${name};` : declareType(typeOf(die), name, language);
  }

  private withSymbol<T>(entry: IndexEntry, use: (symbol: DebugSymbol) => T): T | undefined {
    const { die } = entry;
    if (!die) return undefined;
    if (this.recentUnits.add(die.unit).size > KEPT_UNITS) {
      const [oldest] = this.recentUnits;
      this.recentUnits.delete(oldest);
      releaseWithLineTable(oldest);
    }
    return attempt(() => use({ module: this.module, die }), die.unit.file.warn);
  }
}

/** What states no file is listed under its unit's. */
function positionOf(die: Die): { file: string; line: number } {
  const line = die.holder(AT.decl_line)?.number(AT.decl_line) ?? 0;
  const file = declarationOf(die)?.file;
  if (!file) return { file: die.unit.name ?? '<unknown>', line };
  // A unit's own file goes by the unit's name, but not in the artificial units of LTO.
  const declaringUnit = die.holder(AT.decl_file)?.unit;
  return { file: declaringUnit !== die.unit && file.name === declaringUnit?.name ? file.path : file.name, line };
}

/** BTF names no source files. */
function listBtfTypes(program: Program, module: Module, query: ListingQuery): ListedSymbol[] {
  return Array.from(matching(query.name, btfTypesIn(program, module), ({ name }) => name)).flatMap(({ name, type }) => {
    const text = attempt(() => declareType(type(), name, languageOf(C)));
    return text === undefined
      ? []
      : [{ name, file: `<BTF of ${module.name}>`, line: 0, isStatic: false, declaration: text }];
  });
}

function inListingOrder(a: ListedSymbol, b: ListedSymbol): number {
  return compare(a.file, b.file) || Number(a.isStatic) - Number(b.isStatic) || compare(a.name, b.name);
}

/** The symbols with debug information of all modules, each once: by file, externals before statics, and by name. */
export function listDebugSymbols(program: Program, query: ListingQuery): ListedSymbol[] {
  const all = program.modules.flatMap((module) => [
    ...new ModuleListing(program, module, query).symbols(),
    ...(query.kind === 'types' ? listBtfTypes(program, module, query) : []),
  ]);
  // In C a struct and a typedef may share a name.
  const isRepeat = (symbol: ListedSymbol, before: ListedSymbol): boolean =>
    inListingOrder(symbol, before) === 0 && (query.kind !== 'types' || symbol.declaration === before.declaration);
  return all
    .sort((a, b) => inListingOrder(a, b) || (query.kind === 'types' ? a.line - b.line : 0))
    .filter((symbol, i) => i === 0 || !isRepeat(symbol, all[i - 1]));
}

/** As in GDB, a declaration is enough. */
function isDescribed(index: CookedIndex, { minimal, name }: OtherSymbol): boolean {
  const entries = [...index.named(name), ...index.withLinkageName(minimal.linkageName)];
  return entries.some((entry) => entry.kind === 'variable');
}

function otherSymbolsOf(module: Module, object: ObjectFile, { kind, name }: ListingQuery): OtherSymbol[] {
  const { addressMap, debugElf, minimalSymbols } = object;
  const isWanted = (own: MinimalKind, address: bigint): boolean =>
    own === 'text' || own === 'plt' ? kind === 'functions' && !addressMap?.covers(address) : kind === 'variables';
  const ofKind = Array.from(minimalSymbols.unsorted(isWanted), (minimal) => loadedSymbol(module, minimal));
  // GDB lists a separate debug file first, and only the stripped file has a PLT.
  const isLate = ({ minimal }: OtherSymbol): number => Number(debugElf !== undefined && minimal.kind === 'plt');
  const order = (a: OtherSymbol, b: OtherSymbol): number =>
    isLate(a) - isLate(b) || compare(a.address, b.address) || compare(a.name, b.name);
  const named = name ? [...name.filter(ofKind, (symbol) => symbol.name)] : ofKind;
  const { index } = object;
  return (index ? named.filter((symbol) => !isDescribed(index, symbol)) : named)
    .sort(order)
    .filter((symbol, i, all) => i === 0 || symbol.name !== all[i - 1].name || symbol.address !== all[i - 1].address);
}

/** The ELF symbols that no debug information describes, module by module and in the order of their addresses. */
export function listOtherSymbols(program: Program, query: ListingQuery): LoadedSymbol[] {
  return program.modules.flatMap((module) =>
    module.object
      ? otherSymbolsOf(module, module.object, query)
      : [...matching(query.name, runtimeSymbolsOf(module, query.kind === 'functions'), ({ name }) => name)],
  );
}
