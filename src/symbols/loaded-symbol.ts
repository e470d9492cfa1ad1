import { displayName } from '../demangle/demangle.js';
import type { MinimalSymbol } from '../minsyms/minimal-symbols.js';
import type { Module } from './module.js';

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
