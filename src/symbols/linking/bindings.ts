import { displayName } from '../../demangle/demangle.js';
import { SHT } from '../../elf/constants.js';
import type { DynamicSymbol } from '../../elf/dynamic-symbols.js';
import { toUnsigned } from '../../io/bytes.js';
import { attempt } from '../../util/errors.js';
import { loadedSymbol, type LoadedSymbol } from '../loaded-symbol.js';
import type { Module } from '../module.js';
import { dynamicSymbolsOf, type LinkState } from './link-state.js';
import { searchOrder } from './search-order.js';

const MAX_COMPARED_BYTES = 65536;

/** The definition that a module's references to a name lead to. */
export interface Binding {
  readonly module: Module;
  readonly name: string;
  /** In memory; for a thread-local variable, an offset in the module's block. */
  readonly address: bigint;
  /** Absent if the module's file is missing, and only the dump says where the name led. */
  readonly symbol?: DynamicSymbol;
  /** For an indirect function, the implementation that was chosen. */
  readonly implementation?: bigint;
}

function bindingTo(module: Module, symbol: DynamicSymbol): Binding {
  const address = symbol.isThreadLocal ? symbol.value : module.runtime(symbol.value);
  return { module, name: symbol.name, address, symbol };
}

function definitionsIn(module: Module, name: string): DynamicSymbol[] {
  return (dynamicSymbolsOf(module)?.named(name) ?? []).filter(({ isDefined }) => isDefined);
}

/** The dynamic linker's choice among the versions that one file defines. The default version is listed first. */
function versionFor(reference: DynamicSymbol, definitions: readonly DynamicSymbol[]): DynamicSymbol | undefined {
  const unversioned = definitions.find(({ version }) => version === undefined);
  if (reference.version !== undefined)
    return definitions.find(({ version }) => version === reference.version) ?? unversioned;
  return (
    unversioned ?? definitions.find((each) => each.isFirstVersion) ?? definitions.find((each) => !each.isOldVersion)
  );
}

/** What the dynamic linker wrote in the global offset table. A slot counts only if it leads to that name. */
function recordedBinding(state: LinkState, user: Module, reference: DynamicSymbol): Binding | undefined {
  const { name } = reference;
  const memory = reference.isThreadLocal ? undefined : state.linkRecord?.memory;
  for (const slot of memory ? (dynamicSymbolsOf(user)?.slotsOf(reference) ?? []) : []) {
    const address = attempt(() => memory?.pointer(user.runtime(slot)));
    const module = address ? state.moduleAt(address) : undefined;
    if (!address || !module) continue;
    if (!module.object) return { module, name, address };
    const definitions = definitionsIn(module, name);
    const exact = definitions.find(({ value }) => module.runtime(value) === address);
    if (exact) return bindingTo(module, exact);
    // A slot that is filled on the first call leads until then to its own module's PLT.
    const indirect = module === user ? undefined : versionFor(reference, definitions);
    if (indirect?.isIndirect) return { ...bindingTo(module, indirect), implementation: address };
  }
  return undefined;
}

function searchedBinding(state: LinkState, user: Module, reference: DynamicSymbol): Binding | undefined {
  const firstIn = (modules: Iterable<Module>, isWanted: (symbol: DynamicSymbol) => boolean): Binding | undefined => {
    for (const module of modules) {
      const symbol = versionFor(reference, definitionsIn(module, reference.name).filter(isWanted));
      if (symbol) return bindingTo(module, symbol);
    }
    return undefined;
  };
  const found = firstIn(searchOrder(state, user), () => true);
  return found?.symbol?.isUnique ? firstIn(state.modules, ({ isUnique }) => isUnique) : found;
}

function bindReference(state: LinkState, user: Module, reference: DynamicSymbol): Binding | undefined {
  return recordedBinding(state, user, reference) ?? searchedBinding(state, user, reference);
}

/** Once a variable has been copied, only code that bypasses the copy changes the original. Relocated pointers do not count. */
function wasWritten(state: LinkState, module: Module, { value, size }: DynamicSymbol): boolean {
  const [memory, section] = [state.linkRecord?.memory, module.object?.sectionAt(value)];
  if (!memory || !section || !module.object) return false;
  const now = memory.read(module.runtime(value), Math.min(size, MAX_COMPARED_BYTES));
  const initial =
    section.type === SHT.NOBITS
      ? Buffer.alloc(now.length)
      : module.object.elf.sectionSource(section).read(Number(value - section.address), now.length);
  for (let at = 0; at < now.length; at += memory.pointerSize) {
    const [word, before] = [now, initial].map((bytes) => bytes.subarray(at, at + memory.pointerSize));
    if (!word.equals(before) && !state.moduleAt(toUnsigned(word, memory.littleEndian))) return true;
  }
  return false;
}

/** Where the module's own code finds something that the module defines and exports. */
export function bindDefinition(state: LinkState, user: Module, symbol: DynamicSymbol): Binding {
  const own = bindingTo(user, symbol);
  const table = dynamicSymbolsOf(user);
  if (!table || user.kind !== 'library') return own;
  const isRelocated = (name: DynamicSymbol): boolean => table.isRelocated(name);
  // The C library uses `__environ`, and programs `environ`.
  const reference = isRelocated(symbol)
    ? symbol
    : symbol.isCode
      ? undefined
      : table.aliasesOf(symbol).find(isRelocated);
  const recorded = reference && recordedBinding(state, user, reference);
  if (recorded) return recorded;
  // With no relocation, a function is called directly, whereas a variable may be one that only other modules use.
  if (symbol.isProtected || table.entries().isSymbolic || (symbol.isCode && !reference)) return own;
  const found = searchedBinding(state, user, reference ?? symbol);
  const isCopy = found?.symbol && dynamicSymbolsOf(found.module)?.isCopy(found.symbol);
  if (isCopy && !reference && attempt(() => wasWritten(state, user, symbol))) return own;
  return found && (isCopy || !table.seemsSymbolic()) ? found : own;
}

/** What a name means in a module that imports or exports it; undefined in any other. */
export function bindName(state: LinkState, user: Module, name: string): Binding | undefined {
  return attempt(() => {
    const symbols = dynamicSymbolsOf(user)?.named(name) ?? [];
    // A library may define an old version of a name and import the current one.
    const symbol = symbols.find(({ isOldVersion }) => !isOldVersion) ?? symbols.at(0);
    if (!symbol) return undefined;
    return symbol.isDefined ? bindDefinition(state, user, symbol) : bindReference(state, user, symbol);
  });
}

/** The binding as an ELF symbol. This needs the defining module's symbol tables. */
export function boundSymbol({ module, name, address, symbol }: Binding): LoadedSymbol {
  const candidates = symbol ? (module.object?.minimalSymbols.named(name) ?? []) : [];
  const minimal = candidates.find((each) => each.address + BigInt(each.isMarked ?? false) === symbol?.value);
  return minimal ? loadedSymbol(module, minimal) : { module, name: displayName(name), address };
}

/** The library's variable that the executable has this copy of. */
export function originOfCopy(state: LinkState, { module, minimal }: LoadedSymbol): LoadedSymbol | undefined {
  const table = module.kind === 'executable' && minimal ? dynamicSymbolsOf(module) : undefined;
  const own = table?.named(minimal?.linkageName.replace(/@.*/, '') ?? '').find(({ isDefined }) => isDefined);
  const copy = own && table && [own, ...table.aliasesOf(own)].find((each) => table.isCopy(each));
  for (const other of copy ? searchOrder(state, module) : []) {
    const origin = other !== module && copy && versionFor(copy, definitionsIn(other, copy.name));
    if (origin) return boundSymbol(bindingTo(other, origin));
  }
  return undefined;
}
