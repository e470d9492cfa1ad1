import { lazy, memoize } from '../util/lazy.js';
import type { MinimalSymbol } from '../minsyms/minimal-symbols.js';
import type { ObjectFile } from '../symbols/object-file.js';
import {
  baseNameOf,
  originalOf,
  shortNameOf,
  sourceNameOf,
  unifiedName,
  withoutCopySuffixes,
  withoutVersion,
} from './linkage-names.js';
import type { SymbolNames } from './name-patterns.js';
import type { SymbolKind } from './plain-data.js';
import type { SymbolRecord } from './symbol-source.js';

/** A base name that is written out in every linkage name that has it. The others have abbreviations or codes. */
const SPELT_IN_LINKAGE_NAMES = /^(?!basic_|allocator$|operator|(?:string|[io]+stream)$)[A-Za-z_]\w*$/;
/** After this many lookups, demangling every symbol for a table costs less than more passes over them. */
const LOOKUPS_BEFORE_TABLE = 8;
/** Where there are function descriptors, they have the functions' names, and the code has the same after a dot. */
const DESCRIPTORS = '.opd';

/** Its name is demangled when it is first needed. */
export class ElfSymbol implements SymbolNames {
  readonly linkageName: string;
  private sourceName: string | undefined;

  constructor(
    readonly minimal: MinimalSymbol,
    hasDescriptors: boolean,
  ) {
    const isDotted = hasDescriptors && this.kind === 'function' && minimal.linkageName.startsWith('.');
    this.linkageName = withoutVersion(minimal.linkageName.slice(isDotted ? 1 : 0));
  }

  get identity(): string {
    return `${this.minimal.address} ${this.linkageName}`;
  }

  get name(): string {
    return (this.sourceName ??= sourceNameOf(this.linkageName));
  }

  get shortName(): string | null {
    return shortNameOf(this.name);
  }

  get kind(): SymbolKind {
    return this.minimal.kind === 'text' || this.minimal.kind === 'plt' ? 'function' : 'variable';
  }

  get record(): SymbolRecord {
    const { name, shortName, linkageName, kind, minimal } = this;
    // The value of a thread-local symbol is an offset in each thread's block, and not an address.
    const address = minimal.kind === 'tls' ? null : minimal.address;
    const section = minimal.section?.name ?? null;
    return { name, shortName, linkageName, kind, address, size: minimal.size || null, section, file: null, line: null };
  }
}

/** What the debug information calls a function or variable. */
export interface DwarfNames {
  readonly linkageName: string | undefined;
  readonly baseName: string;
}

/** The ELF symbols of an object, each once. */
export class ElfSymbols {
  private lookups = 0;
  private readonly hasDescriptors: boolean;

  constructor(private readonly object: ObjectFile) {
    this.hasDescriptors = object.elf.section(DESCRIPTORS) !== undefined;
  }

  at(address: bigint): ElfSymbol | undefined {
    const minimal = this.object.minimalSymbols.at(address);
    return minimal && new ElfSymbol(minimal, this.hasDescriptors);
  }

  /** The variable that other files would link to by this name. */
  globalVariable(linkageName: string): MinimalSymbol | undefined {
    return this.object.minimalSymbols.named(linkageName).find(({ isGlobal, kind }) => isGlobal && kind === 'data');
  }

  /** In the order of their addresses. */
  get all(): readonly ElfSymbol[] {
    return this.loadAll();
  }

  /** Of the symbols at or around this value, the one that stands for the same thing as a DIE. The others are its aliases. */
  twinOf(names: DwarfNames, value: bigint, isThreadLocal = false): ElfSymbol | undefined {
    const exact = this.twinAt(names, value, isThreadLocal);
    const around = exact || isThreadLocal ? undefined : this.object.minimalSymbols.at(value);
    return around?.kind === 'text' && around.address < value ? this.twinAt(names, around.address, false) : exact;
  }

  private twinAt({ linkageName, baseName }: DwarfNames, value: bigint, isThreadLocal: boolean): ElfSymbol | undefined {
    const wanted = linkageName ?? baseName;
    let copy: ElfSymbol | undefined;
    for (const minimal of this.object.minimalSymbols.startingAt(value)) {
      if ((minimal.kind === 'tls') !== isThreadLocal) continue;
      const symbol = new ElfSymbol(minimal, this.hasDescriptors);
      if (symbol.linkageName === wanted) return symbol;
      const original = originalOf(symbol.linkageName);
      // GCC states no linkage name for what has internal linkage.
      const isCopy =
        linkageName === undefined
          ? baseNameOf(sourceNameOf(original)) === baseName
          : original === linkageName || unifiedName(original) === linkageName;
      if (isCopy) copy ??= symbol;
    }
    return copy;
  }

  /** All that have the base name or the linkage name, and perhaps others. */
  mayBeCalled(baseName: string, linkageName: string): ElfSymbol[] {
    if (++this.lookups <= LOOKUPS_BEFORE_TABLE && SPELT_IN_LINKAGE_NAMES.test(baseName))
      return this.all.filter((symbol) => symbol.linkageName.includes(baseName));
    return [...new Set([baseName, linkageName].flatMap((key) => this.byName().get(key) ?? []))];
  }

  private readonly loadAll = lazy((): ElfSymbol[] => {
    const all: ElfSymbol[] = [];
    // .symtab and .dynsym may list one symbol with and without its version.
    const namesAtAddress = new Set<string>();
    for (const minimal of this.object.minimalSymbols) {
      if (minimal.section?.name === DESCRIPTORS) continue;
      const symbol = new ElfSymbol(minimal, this.hasDescriptors);
      const previous = all.at(-1);
      if (previous?.minimal.address === minimal.address) namesAtAddress.add(previous.linkageName);
      else if (namesAtAddress.size) namesAtAddress.clear();
      if (!namesAtAddress.has(symbol.linkageName)) all.push(symbol);
    }
    return all;
  });

  private readonly byName = lazy((): Map<string, ElfSymbol[]> => {
    const table = new Map<string, ElfSymbol[]>();
    for (const symbol of this.all) {
      const { name, linkageName } = symbol;
      for (const key of new Set([baseNameOf(name), linkageName, withoutCopySuffixes(linkageName)]))
        memoize(table, key, () => []).push(symbol);
    }
    return table;
  });
}
