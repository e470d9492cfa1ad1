import type { Architecture } from '../arch/architecture.js';
import type { Die } from '../dwarf/die.js';
import { RangeTable, type AddressRange } from '../util/sorted.js';
import type { CodeTables } from './code-tables.js';
import type { LinkRecord } from './linking/link-state.js';
import { linkedSymbol } from './linking/linked-names.js';
import { loadedSymbol, type LoadedSymbol } from './loaded-symbol.js';
import type { Module } from './module.js';

export { loadedSymbol, type LoadedSymbol };

/** A DIE, and the module that gives its addresses their meaning. */
export interface DebugSymbol {
  readonly module: Module;
  readonly die: Die;
}

/** The modules of one address space, in the order in which names are searched: the executable first. */
export class Program {
  /** Set for a process. */
  linkRecord: LinkRecord | undefined;
  /** Set for a process, where a language's runtime may know a module's code. */
  codeTablesOf: ((module: Module | undefined) => CodeTables | undefined) | undefined;
  private list: Module[] = [];
  private byAddress: RangeTable<AddressRange & { module: Module }> | undefined;

  constructor(readonly arch: Architecture) {}

  /** A new array after each change, so that it can key what is derived from it. */
  get modules(): readonly Module[] {
    return this.list;
  }

  get executable(): Module | undefined {
    return this.list.find(({ kind }) => kind === 'executable');
  }

  add(modules: Module | readonly Module[]): void {
    this.list = this.list.concat(modules);
    this.byAddress = undefined;
  }

  remove(module: Module): void {
    this.list = this.list.filter((other) => other !== module);
    this.byAddress = undefined;
  }

  moduleAt(address: bigint): Module | undefined {
    // Reversed, so that a file that the user added takes the place of a module at the same address.
    const rangesOf = (module: Module): (AddressRange & { module: Module })[] =>
      module.ranges.map(({ start, end }) => ({ start, end, module }));
    this.byAddress ??= new RangeTable(this.list.toReversed().flatMap(rangesOf));
    return this.byAddress.find(address)?.module;
  }

  /** The ELF symbol that an address is in. */
  symbolAt(address: bigint): LoadedSymbol | undefined {
    const module = this.moduleAt(address);
    if (!module) return undefined;
    const minimal = module.object?.minimalSymbols.at(module.linked(address));
    if (minimal) return loadedSymbol(module, minimal);
    const known = module.options.runtimeSymbols?.at(address) ?? this.codeTablesOf?.(module)?.functionAt(address);
    return known && { module, name: known.name, address: known.address };
  }

  /** The ELF symbol with this linkage or demangled name. With `user`, the one that the code of that module uses. */
  symbolNamed(name: string, user?: Module): LoadedSymbol | undefined {
    return linkedSymbol(this, name, user) ?? this.runtimeSymbolNamed(name, user);
  }

  private runtimeSymbolNamed(name: string, user: Module | undefined): LoadedSymbol | undefined {
    for (const module of user ? [user, ...this.list] : this.list) {
      const known = module.options.runtimeSymbols?.named(name).at(0);
      if (known && (known.isGlobal || (user ?? module) === module)) return { module, name, address: known.address };
    }
    return undefined;
  }

  /** The out-of-line function whose code holds the address. */
  functionAt(address: bigint): DebugSymbol | undefined {
    const module = this.moduleAt(address);
    const die = module?.object?.addressMap?.functionAt(module.linked(address));
    return module && die && { module, die };
  }
}
