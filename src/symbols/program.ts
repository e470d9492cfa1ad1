import type { Architecture } from '../arch/architecture.js';
import { displayName } from '../demangle/demangle.js';
import type { Die } from '../dwarf/die.js';
import { RangeTable, type AddressRange } from '../util/sorted.js';
import type { MinimalSymbol } from '../minsyms/minimal-symbols.js';
import type { Module } from './module.js';

/** A DIE, and the module that gives its addresses their meaning. */
export interface DebugSymbol {
  readonly module: Module;
  readonly die: Die;
}

/** An ELF symbol at its address in memory. `minimal` is absent for a symbol that only the dump knows. */
export interface LoadedSymbol {
  readonly module: Module;
  /** Demangled. */
  readonly name: string;
  readonly address: bigint;
  readonly minimal?: MinimalSymbol;
}

export function loadedSymbol(module: Module, minimal: MinimalSymbol): Required<LoadedSymbol> {
  const isFixed = minimal.kind === 'absolute' || minimal.kind === 'tls';
  const address = isFixed ? minimal.address : module.runtime(minimal.address);
  return { module, name: displayName(minimal.linkageName), address, minimal };
}

/** The modules of one address space, in the order in which names are searched: the executable first. */
export class Program {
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

  add(module: Module): void {
    this.list = [...this.list, module];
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
    const known = module.options.runtimeSymbolAt?.(address);
    return known && { module, ...known };
  }

  /** The ELF symbol with this linkage or demangled name. With `user`, as that module's code sees it: its own, or another's global. */
  symbolNamed(name: string, user?: Module): LoadedSymbol | undefined {
    const isLinkageName = /^[\w.$@]+$/.test(name);
    for (const module of user ? new Set([user, ...this.list]) : this.list) {
      const symbols = module.object?.minimalSymbols;
      const minimal = (isLinkageName ? symbols?.named(name) : symbols?.namedInSource(name))?.at(0);
      if (minimal && (minimal.isGlobal || (user ?? module) === module)) return loadedSymbol(module, minimal);
    }
    return undefined;
  }

  /** Where the function with this linkage name starts, as a call from `caller` would find it. */
  functionNamed(linkageName: string, caller: Module): bigint | undefined {
    for (const module of new Set([caller, ...this.list])) {
      // Where symbols name function descriptors, the code has the same name with a dot in front.
      const symbols = module.kind === 'kernel module' && module !== caller ? undefined : module.object?.minimalSymbols;
      const named = symbols?.named(linkageName) ?? [];
      const code =
        named.find(({ kind }) => kind === 'text') ??
        (named.length ? symbols?.named(`.${linkageName}`).at(0) : undefined);
      if (code) return module.runtime(code.address);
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
