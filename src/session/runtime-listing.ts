import { KIND } from '../btf/btf.js';
import { btfTypesOf, symbolsInDump } from '../expr/btf-names.js';
import type { Module } from '../symbols/module.js';
import type { LoadedSymbol, Program } from '../symbols/program.js';
import { TAGGED_KINDS } from '../types/btf-types.js';
import type { Type } from '../types/type.js';

/** The functions or the variables of a module whose file is missing, as far as the dump itself names them. */
export function* runtimeSymbolsOf(module: Module, isCode: boolean): Generator<LoadedSymbol> {
  for (const symbol of symbolsInDump(module)?.all() ?? [])
    if (symbol.isCode === isCode) yield { module, name: symbol.name, address: symbol.address };
}

/** The named types of a module that has BTF and no DWARF. */
export function* btfTypesIn(program: Program, module: Module): Generator<{ name: string; type: () => Type }> {
  const types = btfTypesOf(program, module);
  if (!types) return;
  for (const { name, id } of types.btf.ofKind([...TAGGED_KINDS, KIND.typedef]))
    if (name) yield { name, type: () => types.read(id) };
}
