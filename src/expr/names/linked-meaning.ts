import { AT, TAG } from '../../dwarf/constants.js';
import { originOfCopy } from '../../symbols/linking/bindings.js';
import { functionStartingAt, linkedAddressOf } from '../../symbols/linking/linked-definitions.js';
import { findSymbols } from '../../symbols/name-lookup.js';
import type { DebugSymbol, LoadedSymbol, Program } from '../../symbols/program.js';
import { first } from './meaning.js';

function describedVariable(program: Program, { module, minimal }: LoadedSymbol): DebugSymbol | undefined {
  const { object } = module;
  if (!minimal || !object?.dwarf) return undefined;
  const isThere = ({ die }: DebugSymbol): boolean =>
    die.tag === TAG.variable &&
    (minimal.kind === 'tls' ? die.has(AT.location) : linkedAddressOf(die) === minimal.address);
  const aliases = minimal.kind === 'tls' ? [] : object.minimalSymbols.startingAt(minimal.address);
  const names = [minimal, ...aliases.filter(({ size }) => size === minimal.size)].map(({ linkageName }) => linkageName);
  for (const name of new Set(names.map((each) => each.replace(/@.*/, '')))) {
    const linked = (object.index?.withLinkageName(name) ?? []).flatMap(({ die }) => (die ? { module, die } : []));
    const found = linked.find(isThere) ?? first(findSymbols(program, name, 'value', { only: module }), isThere);
    if (found) return found;
  }
  return undefined;
}

/** The debug information for an ELF symbol that it knows by another name: an alias, a version or an assembler name. */
export function describedAs(program: Program, symbol: LoadedSymbol): DebugSymbol | undefined {
  const { minimal, address } = symbol;
  // The code at an indirect function's address only chooses the implementation.
  if (minimal?.kind === 'text') return minimal.isIndirect ? undefined : functionStartingAt(program, address);
  if (minimal?.kind !== 'data' && minimal?.kind !== 'tls') return undefined;
  return describedVariable(program, originOfCopy(program, symbol) ?? symbol);
}
