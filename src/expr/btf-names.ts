import type { Module } from '../symbols/module.js';
import type { LoadedSymbol, Program } from '../symbols/program.js';
import type { RuntimeSymbols } from '../symbols/runtime-symbols.js';
import { btfTypes, type BtfTypes } from '../types/btf-types.js';
import type { Type } from '../types/type.js';
import { attempt, DebuggerError } from '../util/errors.js';
import { Value, type AddressSpace } from '../values/value.js';

/** What the dump knows of a module for which there is no DWARF. */
export function symbolsInDump(module: Module): RuntimeSymbols | undefined {
  const { runtimeSymbols } = module.options;
  return runtimeSymbols && !attempt(() => module.object?.dwarf) ? runtimeSymbols : undefined;
}

export function btfTypesOf(program: Program, module: Module): BtfTypes | undefined {
  const btf = symbolsInDump(module)?.btf();
  return btf && btfTypes(btf, program.arch);
}

/** The module of the selected frame comes first, since modules may use one name for different things. */
function* sources(program: Program, preferred: Module | undefined): Generator<BtfTypes> {
  for (const module of preferred ? new Set([preferred, ...program.modules]) : program.modules) {
    const types = btfTypesOf(program, module);
    if (types) yield types;
  }
}

/** A struct, union or enum by its tag, or a typedef. */
export function findBtfType(
  program: Program,
  name: string,
  domain: 'tag' | 'type',
  preferred?: Module,
): Type | undefined {
  for (const types of sources(program, preferred)) {
    const type = domain === 'tag' ? types.tagged(name) : types.typedef(name);
    if (type) return type;
  }
  return undefined;
}

export function findBtfEnumerator(space: AddressSpace, name: string, preferred?: Module): Value | undefined {
  for (const types of sources(space.program, preferred)) {
    const found = types.enumerators(name);
    if (!found.length) continue;
    const values = new Set(found.map(({ value }) => value));
    if (values.size > 1)
      throw new DebuggerError(`"${name}" is ambiguous: different enums make it ${[...values].join(' and ')}.`);
    return Value.ofInteger(space, found[0].type, found[0].value);
  }
  return undefined;
}

export function isCode({ module, name, minimal }: LoadedSymbol): boolean {
  if (minimal) return minimal.kind === 'text' || minimal.kind === 'plt';
  return module.options.runtimeSymbols?.named(name).at(0)?.isCode ?? false;
}

/** BTF has no addresses, so a name that several symbols have gets no type. */
export function btfTypeOfSymbol(program: Program, symbol: LoadedSymbol): Type | undefined {
  const { module, name } = symbol;
  const types = btfTypesOf(program, module);
  const named = types && (module.object?.minimalSymbols ?? module.options.runtimeSymbols)?.named(name);
  return named?.length === 1 ? types?.typeOfSymbol(name, isCode(symbol)) : undefined;
}
