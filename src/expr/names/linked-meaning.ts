import { AT, TAG } from '../../dwarf/constants.js';
import { functionStartingAt, linkedAddressOf, replacementOf } from '../../symbols/linking/linked-definitions.js';
import { findSymbols } from '../../symbols/name-lookup.js';
import type { DebugSymbol, LoadedSymbol, Program } from '../../symbols/program.js';
import { first } from './meaning.js';

/** The debug information for an ELF symbol that it knows by another name: an alias, a version or an assembler name. */
export function describedAs(program: Program, { module, address, minimal }: LoadedSymbol): DebugSymbol | undefined {
  const { object } = module;
  if (!minimal || !object) return undefined;
  // The code at an indirect function's address only chooses the implementation.
  if (minimal.kind === 'text') return minimal.isIndirect ? undefined : functionStartingAt(program, address);
  if (minimal.kind !== 'data' && minimal.kind !== 'tls') return undefined;
  const isThere = (symbol: DebugSymbol): boolean => {
    if (symbol.die.tag !== TAG.variable) return false;
    const linked = linkedAddressOf(symbol.die);
    if (minimal.kind === 'tls')
      return symbol.module === module && linked === undefined && !symbol.die.flag(AT.declaration);
    return (
      linked !== undefined && (replacementOf(program, symbol)?.address ?? symbol.module.runtime(linked)) === address
    );
  };
  const aliases = minimal.kind === 'tls' ? [] : object.minimalSymbols.startingAt(minimal.address);
  const names = [minimal, ...aliases.filter(({ size }) => size === minimal.size)].map(({ linkageName }) =>
    linkageName.replace(/@.*/, ''),
  );
  for (const name of new Set(names)) {
    const linked = (object.index?.withLinkageName(name) ?? []).flatMap(({ die }) => (die ? { module, die } : []));
    const found =
      linked.find(isThere) ?? (name === names[0] ? undefined : first(findSymbols(program, name, 'value'), isThere));
    if (found) return found;
  }
  return undefined;
}
