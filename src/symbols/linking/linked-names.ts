import type { MinimalSymbol } from '../../minsyms/minimal-symbols.js';
import { attempt } from '../../util/errors.js';
import { loadedSymbol, type LoadedSymbol } from '../loaded-symbol.js';
import type { Module } from '../module.js';
import { bindName, boundSymbol, type Binding } from './bindings.js';
import { dynamicSymbolsOf, type LinkState } from './link-state.js';

const LINKAGE_NAME = /^[\w.$@]+$/;

function symbolsIn(module: Module, name: string): MinimalSymbol[] {
  const symbols = module.object?.minimalSymbols;
  return (LINKAGE_NAME.test(name) ? symbols?.named(name) : symbols?.namedInSource(name)) ?? [];
}

/**
 * The ELF symbol that a linkage or demangled name means to the code of `user`: what the dynamic linker gave it, or
 * its own, or another module's global. With no user, that of the first module that has one.
 */
export function linkedSymbol(state: LinkState, name: string, user?: Module): LoadedSymbol | undefined {
  const imported = user && bindName(state, user, name);
  if (imported) return boundSymbol(imported);
  for (const module of user ? new Set([user, ...state.modules]) : state.modules) {
    const minimal = symbolsIn(module, name).at(0);
    if (!minimal || (!minimal.isGlobal && (user ?? module) !== module)) continue;
    const bare = name.includes('@') ? name : minimal.linkageName.replace(/@.*/, '');
    const bound = minimal.isGlobal
      ? ((user && bindName(state, user, bare)) ?? bindName(state, module, bare))
      : undefined;
    return bound ? boundSymbol(bound) : loadedSymbol(module, minimal);
  }
  return user ? undefined : mangledSymbol(state, name);
}

/** A plain name may be that of a C++ function or static that has no debug information. */
function mangledSymbol({ modules }: LinkState, name: string): LoadedSymbol | undefined {
  for (const module of /^\w+$/.test(name) ? modules : []) {
    const minimal = module.object?.minimalSymbols.namedInSource(name).find(({ kind }) => kind !== 'plt');
    if (minimal) return loadedSymbol(module, minimal);
  }
  return undefined;
}

/** Where symbols name function descriptors, the code has the same name with a dot in front. */
function codeOf(symbol: LoadedSymbol, name: string): bigint | undefined {
  const { module, minimal, address } = symbol;
  if (!minimal || minimal.kind === 'text') return address;
  const code = module.object?.minimalSymbols.named(`.${name}`).at(0);
  return code && module.runtime(code.address);
}

function entryOf(binding: Binding): bigint | undefined {
  return binding.symbol?.isIndirect ? binding.implementation : codeOf(boundSymbol(binding), binding.name);
}

/** Where a call from `caller` to a function that its unit only declares goes; undefined if that is not certain. */
export function calledFunction(state: LinkState, linkageName: string, caller: Module): bigint | undefined {
  // The static linker's --wrap sends calls to other names than the compiler recorded.
  const wrapper = `__wrap_${linkageName}`;
  const name = symbolsIn(caller, wrapper).length ? wrapper : linkageName.replace(/^__real_/, '');
  const listed = attempt(() => dynamicSymbolsOf(caller)?.named(name)) ?? [];
  if (listed.filter(({ isDefined }) => !isDefined).length > 1) return undefined;
  if (listed.length) {
    const binding = bindName(state, caller, name);
    return binding && entryOf(binding);
  }
  for (const module of new Set([caller, ...state.modules])) {
    if (module !== caller && module.kind === 'kernel module') continue;
    const candidates = symbolsIn(module, name).filter(({ isGlobal }) => isGlobal || module === caller);
    const [minimal] = candidates;
    if (!candidates.length) continue;
    // A hidden function cannot be told from another file's static one.
    const isCertain = minimal.isGlobal || candidates.every(({ address }) => address === minimal.address);
    return isCertain ? codeOf(loadedSymbol(module, minimal), name) : undefined;
  }
  return undefined;
}
