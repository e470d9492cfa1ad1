import { canonicalName } from '../demangle/canonical-name.js';
import { displayName } from '../demangle/demangle.js';
import { withPlainLiterals } from '../demangle/loose-name.js';
import { splitQualifiedName, withoutTemplateArguments } from '../demangle/qualified-name.js';
import { instanceName } from '../dwarf/instance-names.js';
import { buildUnitIndex } from '../dwarf/cooked-index/build.js';
import { Flag } from '../dwarf/cooked-index/columns.js';
import { CookedIndex, type NameOptions } from '../dwarf/cooked-index/cooked-index.js';
import type { IndexEntry } from '../dwarf/cooked-index/index-entry.js';
import { AT, TAG } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import { declarationOf, readLineTable } from '../dwarf/line-table.js';
import { codeRanges } from '../dwarf/lists.js';
import { isAggregateTag } from '../dwarf/names.js';
import { isTypeUnit } from '../dwarf/unit-header.js';
import type { Unit } from '../dwarf/unit.js';
import { attempt } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import { findGlobalByAddress } from './global-variables.js';
import type { Module } from './module.js';
import type { ObjectFile } from './object-file.js';
import type { DebugSymbol, Program } from './program.js';

/**
 * - `value`: functions, variables and enumerators
 * - `type`: typedefs and base types, and in languages other than C also what `tag` finds
 * - `tag`: structs, classes, unions and enums
 * - `namespace`: namespaces; an alias gives the namespace that it stands for
 */
export type Domain = 'value' | 'type' | 'tag' | 'namespace';

export interface LookupOptions {
  /** Searched before the executable. */
  readonly preferred?: Module;
  /** No other module is searched. */
  readonly only?: Module;
  readonly matching?: NameOptions;
}

const MAX_ALIAS_CHAIN = 16;

function isInDomain({ kind, tag, flags }: IndexEntry, domain: Domain): boolean {
  if (kind === 'namespace' || kind === 'import') return domain === 'namespace';
  if (kind !== 'type') return domain === 'value';
  const isTag = isAggregateTag(tag) || tag === TAG.enumeration_type;
  return domain === 'tag' ? isTag : domain === 'type' && !(isTag && flags & Flag.C);
}

function namespaceBehind(alias: Die): Die | undefined {
  let target: Die | undefined = alias;
  for (let links = 0; target?.tag === TAG.imported_declaration && links < MAX_ALIAS_CHAIN; links++) {
    target = target.reference(AT.import);
  }
  return target?.tag === TAG.namespace ? target : undefined;
}

/** What the abstract, concrete and discarded DIEs of one function or variable have in common. */
function identityOf(entry: IndexEntry): string {
  // An external name without overloads is one thing. Constructors have several linkage names, but one line.
  if (!entry.isStatic && (entry.kind === 'variable' || entry.flags & Flag.C)) return entry.qualifiedName;
  const place = attempt(() => {
    const first = entry.die?.lineage.at(-1);
    const declared = first && declarationOf(first);
    const line = first?.number(AT.decl_line);
    return `${declared?.file.path} ${line ?? entry.linkageName} ${first?.number(AT.decl_column)}`;
  });
  return `${entry.qualifiedName} ${place}`;
}

function isSymbol({ kind }: IndexEntry): boolean {
  return kind === 'function' || kind === 'variable';
}

/** Whether the code at `start` is a part or a specialised copy of a function, such as `f.part.0` or `f.isra.0`. */
function isClone(object: ObjectFile | undefined, start: bigint): boolean {
  return /\.(part|isra|constprop|cold)\b/.test(object?.minimalSymbols.at(start)?.linkageName ?? '');
}

/** Each function that has code, once. Every unit that uses an inline function describes the copy that the linker kept. */
function* withCode(entries: readonly IndexEntry[], object: ObjectFile | undefined): Generator<IndexEntry> {
  const starts = new Set<bigint>();
  const clones: IndexEntry[] = [];
  for (const entry of entries) {
    if (entry.kind !== 'function') {
      yield entry;
      continue;
    }
    const { die } = entry;
    const start = die && attempt(() => codeRanges(die))?.at(0)?.start;
    if (start === undefined || starts.has(start)) continue;
    starts.add(start);
    if (entries.length > 1 && isClone(object, start)) clones.push(entry);
    else yield entry;
  }
  yield* clones;
}

/**
 * The definitions among the entries, best first: those with an address or a value, externals before statics, and then
 * the functions that were only inlined and the variables that were optimised out. DIEs are read as they are reached.
 */
function* definitions(entries: readonly IndexEntry[], object?: ObjectFile): Generator<Die> {
  const defined = entries.filter((entry) => !entry.isDeclaration).sort((a, b) => +a.isStatic - +b.isStatic);
  const placed = new Set<IndexEntry>();
  for (const entry of withCode(
    defined.filter((entry) => entry.isPlaced || !isSymbol(entry)),
    object,
  )) {
    placed.add(entry);
    const { die } = entry;
    const found = die && entry.kind === 'import' ? attempt(() => namespaceBehind(die)) : die;
    if (found) yield found;
  }
  if (placed.size === defined.length) return;
  const known = new Set([...placed].map(identityOf));
  for (const entry of defined.filter((other) => !placed.has(other))) {
    const { die } = entry;
    const identity = identityOf(entry);
    if (die && !known.has(identity)) yield die;
    known.add(identity);
  }
}

function declarations(entries: readonly IndexEntry[]): Die[] {
  return entries.filter((entry) => entry.isDeclaration).flatMap((entry) => entry.die ?? []);
}

function entriesIn(index: CookedIndex | undefined, name: string, domain: Domain, matching?: NameOptions): IndexEntry[] {
  const named = (spelling: string): IndexEntry[] =>
    index?.named(spelling, matching).filter((entry) => isInDomain(entry, domain)) ?? [];
  const entries = named(name);
  if (entries.length || !name.includes('<')) return entries;
  // With -gsimple-template-names, all instances of a template are listed under its bare name.
  const wanted = canonicalName(name);
  const instances = named(splitQualifiedName(name).map(withoutTemplateArguments).join('::'));
  const exact = instances.filter(({ die }) => die && attempt(() => instanceName(die)) === wanted);
  return exact.length || !index ? exact : spelledOtherwise(index, wanted).filter((entry) => isInDomain(entry, domain));
}

/** GCC gives a variable template's arguments only in its linkage name. */
function fullNameOf({ kind, linkageName, qualifiedName }: IndexEntry): string {
  return kind === 'variable' && linkageName ? canonicalName(displayName(linkageName)) : qualifiedName;
}

/** The instance that `wanted` names but for the spelling of its constants, if there is only one. */
function spelledOtherwise(index: CookedIndex, wanted: string): IndexEntry[] {
  const base = withoutTemplateArguments(splitQualifiedName(wanted).at(-1) ?? '');
  const hasLiteral = /[<,()] ?[-\d']/.test(wanted);
  const plain = withPlainLiterals(wanted);
  const found = index
    .named(base, { anyScope: true, anyTemplateArguments: hasLiteral })
    .filter((entry) => (hasLiteral || entry.kind === 'variable') && withPlainLiterals(fullNameOf(entry)) === plain);
  return new Set(found.map(fullNameOf)).size === 1 ? found : found.filter((entry) => fullNameOf(entry) === wanted);
}

const unitIndexes = new WeakMap<Unit, CookedIndex>();

/** The index of one unit and of those that it imports. */
function indexOfUnit(unit: Unit): CookedIndex {
  return memoize(unitIndexes, unit, () => {
    const { columns, units } = buildUnitIndex(unit);
    return new CookedIndex(columns, unit.file.sections.str, (number) => units[number]);
  });
}

/** What one unit, with the units that it imports, has under the name: definitions first. The file is not indexed. */
export function findInUnit(unit: Unit, name: string, domain: Domain): Die[] {
  const entries = entriesIn(indexOfUnit(unit), name, domain);
  return [...definitions(entries), ...declarations(entries)];
}

/**
 * The definitions of a name, best first. A module is indexed only when the iteration reaches it. If no module defines
 * a variable, its first declaration is given, since an ELF symbol may still say where it is.
 */
export function* findSymbols(
  program: Program,
  name: string,
  domain: Domain,
  { preferred, only, matching }: LookupOptions = {},
): Iterable<DebugSymbol> {
  let isDefined = false;
  let declared: { module: Module; entry: IndexEntry } | undefined;
  for (const module of only ? [only] : new Set(preferred ? [preferred, ...program.modules] : program.modules)) {
    const global = domain === 'value' && module.object ? findGlobalByAddress(module.object, name) : undefined;
    if (global) yield { module, die: global };
    const entries = entriesIn(module.object?.index, name, domain, matching);
    for (const die of definitions(entries, module.object)) {
      isDefined = true;
      if (die.offset !== global?.offset) yield { module, die };
    }
    const entry = entries.find(({ isDeclaration, kind }) => isDeclaration && kind === 'variable');
    declared ??= entry && { module, entry };
  }
  const die = isDefined ? undefined : declared?.entry.die;
  if (declared && die) yield { module: declared.module, die };
}

/**
 * The units whose main file, and then those one of whose headers, has a path that ends in `name`.
 * With `mainFilesOf`, only the former in that module, which reads no line table.
 */
export function* findUnitsByFileName(
  program: Program,
  name: string,
  mainFilesOf?: Module,
): Iterable<{ module: Module; unit: Unit }> {
  const tail = name.replace(/^(\.\/)+/, '');
  const matches = (path: string | undefined): boolean => path === tail || (path?.endsWith(`/${tail}`) ?? false);
  const isMainFile = (unit: Unit): boolean =>
    matches(unit.name) || matches(`${unit.compilationDirectory}/${unit.name?.replace(/^(\.\/)+/, '')}`);
  const includes = (unit: Unit): boolean => readLineTable(unit)?.files.some((file) => matches(file?.path)) ?? false;
  for (const module of mainFilesOf ? [mainFilesOf] : program.modules) {
    const others: Unit[] = [];
    for (const listed of module.object?.dwarf?.units ?? []) {
      const unit = isTypeUnit(listed.header) ? undefined : attempt(() => listed.full);
      if (!unit || attempt(() => unit.root.tag) !== TAG.compile_unit) continue;
      if (attempt(() => isMainFile(unit))) yield { module, unit };
      else if (!mainFilesOf) others.push(unit);
    }
    for (const unit of others) if (includes(unit)) yield { module, unit };
  }
}

/** Up to `limit` qualified names that start with `prefix`, sorted. Libraries are indexed only while there is room. */
export function completeNames(program: Program, prefix: string, limit: number): string[] {
  const names = new Set<string>();
  for (const module of program.modules) {
    if (names.size >= limit) break;
    for (const entry of module.object?.index?.withPrefix(prefix) ?? []) {
      if (names.add(entry.qualifiedName).size >= limit) break;
    }
  }
  return [...names].sort();
}
