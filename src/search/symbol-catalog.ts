import { posix } from 'node:path';
import type { IndexEntry } from '../dwarf/cooked-index/index-entry.js';
import { lazy, memoize } from '../util/lazy.js';
import { compare } from '../util/sorted.js';
import type { ObjectFile } from '../symbols/object-file.js';
import { DwarfSymbol, SymbolDescriber, type Description } from './dwarf-symbols.js';
import { ElfSymbol, type ElfSymbols } from './elf-symbols.js';
import type { KeptUnits } from './kept-units.js';
import { baseNameOf, isRustTypeExpression, originalOf, sourceNameOf, unifiedName } from './linkage-names.js';
import { SYMBOL_KINDS } from './query.js';
import type { SymbolFilter, SymbolRecord } from './symbol-source.js';

type Candidate = DwarfSymbol | ElfSymbol;

/** DIEs are read a batch at a time, in the order of the file. A small first batch makes the first results prompt. */
const FIRST_BATCH = 256;
const LATER_BATCHES = 65536;

function compareOptional<T extends bigint | number | string>(a: T | null, b: T | null): number {
  return a === null || b === null ? Number(a === null) - Number(b === null) : compare(a, b);
}

function inResultOrder(a: SymbolRecord, b: SymbolRecord): number {
  return (
    SYMBOL_KINDS.indexOf(a.kind) - SYMBOL_KINDS.indexOf(b.kind) ||
    compareOptional(a.address, b.address) ||
    compareOptional(a.file, b.file) ||
    compareOptional(a.line, b.line) ||
    compareOptional(a.linkageName, b.linkageName) ||
    compareOptional(a.size, b.size)
  );
}

/**
 * Sorts the records of one name and drops the repeats: what several units describe, and the abstract description of
 * a function that also has code.
 */
function distinct(records: SymbolRecord[]): SymbolRecord[] {
  if (records.length < 2) return records;
  const seen = new Set<string>();
  return records.sort(inResultOrder).filter(({ kind, linkageName, address, file, line, size }) => {
    const original = linkageName?.startsWith('_Z') ? unifiedName(originalOf(linkageName)) : '';
    const source = `${kind} ${file && posix.normalize(file)} ${line} ${kind === 'type' ? size : ''}`;
    const key = address === null ? `${source} ${original}` : `${kind} ${address} ${linkageName}`;
    const isNew = !seen.has(key);
    seen.add(key).add(`${source} ${original}`).add(`${source} `);
    return isNew;
  });
}

function mayHaveTwin({ isPlaced, kind }: IndexEntry): boolean {
  return isPlaced || kind === 'variable';
}

function definitions(entries: Iterable<IndexEntry>): DwarfSymbol[] {
  const symbols: DwarfSymbol[] = [];
  for (const entry of entries) {
    const symbol = DwarfSymbol.of(entry);
    if (symbol) symbols.push(symbol);
  }
  return symbols;
}

/** The symbols of one object, from its debug information and its ELF tables together. */
export class SymbolCatalog {
  private readonly describer: SymbolDescriber;
  private readonly unmangledByBaseName = new Map<string, DwarfSymbol[]>();

  constructor(
    private readonly object: ObjectFile,
    private readonly elfSymbols: ElfSymbols,
    units: KeptUnits,
  ) {
    this.describer = new SymbolDescriber(object, elfSymbols, units);
  }

  /** Those that the filter allows, and a few more, in the order of the results. Without a filter, all. */
  *records(filter?: SymbolFilter): Generator<SymbolRecord> {
    const candidates = (filter ? this.candidates(filter) : this.everything()).sort((a, b) => compare(a.name, b.name));
    const twins = new TwinFinder(this.describer, (symbol) => this.mayDescribe(symbol));
    for (let start = 0; start < candidates.length;) {
      let end = Math.min(start + (start ? LATER_BATCHES : FIRST_BATCH), candidates.length);
      while (candidates[end]?.name === candidates[end - 1].name) end++;
      yield* recordsOfBatch(candidates.slice(start, end), twins);
      start = end;
    }
  }

  private readonly everything = lazy((): Candidate[] => [
    ...definitions(this.object.index?.entries() ?? []),
    ...this.elfSymbols.all,
  ]);

  private candidates({ pattern, kinds }: SymbolFilter): Candidate[] {
    const { hint } = pattern;
    // The index would split a Rust type's name at its `::`.
    const pool =
      hint.kind === 'name' && !isRustTypeExpression(hint.baseName)
        ? this.mayBeCalled(hint.baseName, hint.linkageName)
        : this.everything();
    const ofKind = pool.filter(({ kind }) => kinds.includes(kind));
    // Which records are repeats must not depend on the query, so all of a name are taken if one matches.
    const names = new Set(
      Array.from(
        pattern.select(ofKind, (symbol) => symbol),
        ({ name }) => name,
      ),
    );
    const matching = ofKind.filter(({ name }) => names.has(name));
    // A DIE takes the linkage name of its ELF symbol, so it may match although its index entry does not.
    const owners = new Set(matching.flatMap((symbol) => (symbol instanceof ElfSymbol ? this.mayDescribe(symbol) : [])));
    const byIdentity = new Map<number | ElfSymbol, Candidate>();
    for (const symbol of [...matching, ...[...owners].flat()])
      byIdentity.set(symbol instanceof ElfSymbol ? symbol : symbol.entry.id, symbol);
    return [...byIdentity.values()];
  }

  private mayBeCalled(baseName: string, linkageName: string): Candidate[] {
    const { index } = this.object;
    const mangled = index?.withLinkageName(linkageName) ?? [];
    const namesakes = [...new Set(mangled.map((entry) => entry.qualifiedName))].flatMap(
      (name) => index?.named(name) ?? [],
    );
    const entries = [...this.withBaseName(baseName), ...mangled, ...namesakes];
    return [...definitions(entries), ...this.elfSymbols.mayBeCalled(baseName, linkageName)];
  }

  private withBaseName(baseName: string): IndexEntry[] {
    return this.object.index?.named(baseName, { anyScope: true, anyTemplateArguments: true }) ?? [];
  }

  /** Lists of the entries that may have this symbol as their twin. Long lists are shared between symbols. */
  private mayDescribe({ linkageName }: ElfSymbol): DwarfSymbol[][] {
    const { index } = this.object;
    if (!index) return [];
    const original = originalOf(linkageName);
    const mangled = [...new Set([linkageName, original, unifiedName(original)])].flatMap((name) =>
      index.withLinkageName(name),
    );
    const unmangled = memoize(this.unmangledByBaseName, baseNameOf(sourceNameOf(original)), (baseName) =>
      definitions(this.withBaseName(baseName).filter((entry) => mayHaveTwin(entry) && entry.linkageName === undefined)),
    );
    return [definitions(mangled.filter(mayHaveTwin)), unmangled];
  }
}

/** Describes DIEs for one query, and learns from them which ELF symbols need no result of their own. */
class TwinFinder {
  private readonly twins = new Set<string>();
  private readonly checked = new WeakSet<DwarfSymbol[]>();

  constructor(
    private readonly describer: SymbolDescriber,
    private readonly mayDescribe: (symbol: ElfSymbol) => DwarfSymbol[][],
  ) {}

  describe(symbol: DwarfSymbol): Description | undefined {
    const description = this.describer.describe(symbol);
    if (description?.twin) this.twins.add(description.twin.identity);
    return description;
  }

  isTwin(symbol: ElfSymbol): boolean {
    if (this.twins.has(symbol.identity)) return true;
    for (const owners of this.mayDescribe(symbol)) {
      if (!this.checked.has(owners)) for (const owner of owners) this.describe(owner);
      this.checked.add(owners);
    }
    return this.twins.has(symbol.identity);
  }
}

/** `batch` is sorted by name, and has all the candidates of each name in it. */
function* recordsOfBatch(batch: readonly Candidate[], finder: TwinFinder): Generator<SymbolRecord> {
  const inFileOrder = batch.filter((symbol) => symbol instanceof DwarfSymbol).sort((a, b) => a.entry.id - b.entry.id);
  const described = new Map(inFileOrder.map((symbol) => [symbol, finder.describe(symbol)?.record]));
  let ofOneName: SymbolRecord[] = [];
  for (const [i, symbol] of batch.entries()) {
    const record =
      symbol instanceof DwarfSymbol ? described.get(symbol) : finder.isTwin(symbol) ? undefined : symbol.record;
    if (record) ofOneName.push(record);
    if (batch[i + 1]?.name === symbol.name) continue;
    yield* distinct(ofOneName);
    ofOneName = [];
  }
}
