import { AT, TAG } from '../../dwarf/constants.js';
import type { Die } from '../../dwarf/die.js';
import { sourceOf } from '../../dwarf/expression.js';
import { entryAddress } from '../../dwarf/lists.js';
import { scopeOf } from '../../dwarf/names.js';
import { decodeOperations } from '../../dwarf/operations.js';
import type { DynamicSymbol } from '../../elf/dynamic-symbols.js';
import { attempt } from '../../util/errors.js';
import type { Module } from '../module.js';
import type { DebugSymbol, Program } from '../program.js';
import { bindDefinition, bindName, type Binding } from './bindings.js';
import { dynamicSymbolsOf } from './link-state.js';
import { calledFunction } from './linked-names.js';

/** The name that the linkers know a function or variable by; undefined for one that only its own unit sees. */
export function externalNameOf(die: Die): string | undefined {
  return die.holder(AT.external) ? (die.linkageName ?? die.name) : undefined;
}

/** The address of a variable of static storage, as linked, or the offset of a thread-local one. */
function fixedPlaceOf(die: Die): { value: bigint; isThreadLocal: boolean } | undefined {
  const location = die.block(AT.location);
  const [first, second, ...rest] = location ? decodeOperations(location, sourceOf(die.unit)) : [];
  const isThreadLocal = second?.name === 'form_tls_address';
  if (!first || rest.length || (second && !isThreadLocal)) return undefined;
  if (!(isThreadLocal ? /^(addr|const)x?$/ : /^addrx?$/).test(first.name)) return undefined;
  const [operand] = first.operands;
  return { value: first.name.endsWith('x') ? die.unit.indexedAddress(Number(operand)) : operand, isThreadLocal };
}

/** Where a function or a variable of static storage is, as linked. */
export function linkedAddressOf(die: Die): bigint | undefined {
  if (die.tag === TAG.subprogram) return entryAddress(die);
  const place = fixedPlaceOf(die);
  return place?.isThreadLocal ? undefined : place?.value;
}

/** The static of an inline function or a template is one for the whole process, although DWARF gives it no linkage name. */
function exportedNameOf({ module, die }: DebugSymbol): string | undefined {
  if (die.tag !== TAG.variable || !die.unit.dialect.hasClasses || die.linkageName) return externalNameOf(die);
  const place = fixedPlaceOf(die);
  const exported = place && dynamicSymbolsOf(module)?.definedAt(place.value, place.isThreadLocal);
  const own = exported?.find(({ name }) => name === die.name || name.includes(`${die.name?.length}${die.name}`));
  return own?.name ?? (scopeOf(die) ? undefined : externalNameOf(die));
}

/** Where the function is that the static linker took in place of this weak one, whose code stays in the file unused. */
export function overriderOf({ module, die }: DebugSymbol): bigint | undefined {
  const mayBeWeak =
    die.tag === TAG.subprogram && !die.has(AT.abstract_origin) && !die.unit.dialect.hasLossyLinkageNames;
  const name = mayBeWeak ? externalNameOf(die) : undefined;
  const entry = name === undefined ? undefined : attempt(() => entryAddress(die));
  if (name === undefined || entry === undefined) return undefined;
  const symbols = module.object?.minimalSymbols.named(name) ?? [];
  const [winner] = symbols;
  const isOverridden =
    winner?.isGlobal &&
    winner.kind === 'text' &&
    !winner.isIndirect &&
    symbols.every(({ address }) => address !== entry);
  return isOverridden ? module.runtime(winner.address) : undefined;
}

/**
 * What takes the place of a definition for the code of `user`: a copy in the executable, another module's definition,
 * or another version. Undefined if nothing does.
 */
export function replacementOf(
  program: Program,
  { module, die }: DebugSymbol,
  user: Module = module,
): Binding | undefined {
  if (module.kind !== 'library' && user === module) return undefined;
  return attempt(() => {
    const name = exportedNameOf({ module, die });
    if (name === undefined) return undefined;
    const address = linkedAddressOf(die);
    // The symbol of a Thumb function is one past its address.
    const isIt = ({ isDefined, isCode, value }: DynamicSymbol): boolean =>
      isDefined && (address === undefined || value === address || (isCode && value === address + 1n));
    const own = dynamicSymbolsOf(module)?.named(name).find(isIt);
    const binding =
      (user === module ? undefined : bindName(program, user, name)) ?? (own && bindDefinition(program, module, own));
    return binding?.module === module && binding.symbol && isIt(binding.symbol) ? undefined : binding;
  });
}

/** A static function that is also inlined is named by its abstract DIE, and other files may have one of that name. */
function outOfLineCopy(program: Program, { module, die }: DebugSymbol): bigint | undefined {
  const symbols = module.object?.minimalSymbols;
  const name = die.linkageName ?? die.name ?? '';
  const named = symbols?.named(name) ?? [];
  // Where symbols name function descriptors, the code has the same name with a dot in front.
  const code = named.every(({ kind }) => kind === 'text') ? named : (symbols?.named(`.${name}`) ?? []);
  const starts = [...new Set(code.map(({ address }) => module.runtime(address)))];
  const isCopy = (start: bigint): boolean => program.functionAt(start)?.die.lineage.includes(die) ?? false;
  return starts.length === 1 && (die.linkageName || !code[0].isGlobal) ? starts[0] : starts.find(isCopy);
}

/** Where a direct call goes, given the DIE by which the caller's unit names the callee. */
export function calledAddress(program: Program, callee: DebugSymbol): bigint | undefined {
  const { module, die } = callee;
  const name = externalNameOf(die) ?? (die.flag(AT.declaration) ? die.linkageName : undefined);
  if (!die.has(AT.low_pc) && !die.has(AT.ranges))
    return name === undefined ? outOfLineCopy(program, callee) : calledFunction(program, name, module);
  if (name !== undefined && (overriderOf(callee) ?? replacementOf(program, callee)))
    return calledFunction(program, name, module);
  const entry = entryAddress(die);
  return entry === undefined ? undefined : module.runtime(entry);
}

/** The function that is entered at an address. */
export function functionStartingAt(program: Program, address: bigint): DebugSymbol | undefined {
  const found = program.functionAt(address);
  const entry = found && attempt(() => entryAddress(found.die));
  return entry !== undefined && found?.module.runtime(entry) === address ? found : undefined;
}
