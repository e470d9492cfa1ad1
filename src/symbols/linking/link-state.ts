import { DynamicSymbols } from '../../elf/dynamic-symbols.js';
import type { Memory } from '../../io/memory.js';
import { attempt } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import type { Module } from '../module.js';

/** What a dump shows of the dynamic linker's work. */
export interface LinkRecord {
  /** Only what was dumped: a file's own copy of its global offset table says nothing. */
  readonly memory: Memory;
  /** The modules that the dynamic linker searches for a module's references, if its own lists can be read. */
  scopeOf(module: Module): readonly Module[] | undefined;
}

/** The modules of a program, in the order in which they were loaded. */
export interface LinkState {
  readonly modules: readonly Module[];
  readonly linkRecord: LinkRecord | undefined;
  moduleAt(address: bigint): Module | undefined;
}

const tables = new WeakMap<Module, DynamicSymbols | undefined>();

/** This opens the module's file, but not its debug file. */
export function dynamicSymbolsOf(module: Module): DynamicSymbols | undefined {
  return memoize(
    tables,
    module,
    ({ object }) => object && attempt(() => DynamicSymbols.of(object.elf), object.elf.warn),
  );
}
