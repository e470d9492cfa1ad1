import { AT } from '../dwarf/constants.js';
import { isChangeableDeclaration } from '../dwarf/declarations.js';
import type { Die } from '../dwarf/die.js';
import { evaluateLocation, evaluateValue, sourceOf, type ExpressionHost } from '../dwarf/expression.js';
import { qualifiedName } from '../dwarf/names.js';
import { DebuggerError } from '../util/errors.js';
import { replacementOf } from '../symbols/linking/linked-definitions.js';
import type { Module } from '../symbols/module.js';
import { findInUnit, findSymbols } from '../symbols/name-lookup.js';
import type { DebugSymbol } from '../symbols/program.js';
import { typeOfSymbol } from '../types/dwarf-types.js';
import type { Field, Type } from '../types/type.js';
import type { AddressSpace } from './address-space.js';
import { constantBytes } from './constant-bytes.js';

/** A static member is in memory, or else a constant. */
type Definition = { readonly type: Type } & ({ readonly address: bigint } | { readonly bytes: Buffer });

function readerOf({ memory }: AddressSpace): ExpressionHost {
  return { read: (address, size) => memory.read(address, size) };
}

/** A virtual base lies wherever the object's virtual table says. */
export function virtualBaseAddress(space: AddressSpace, object: bigint, { location, die }: Field): bigint {
  if (!location || !die) throw new DebuggerError('The base class has no location.');
  return evaluateValue(location, sourceOf(die.unit), readerOf(space), [object]).bits;
}

function needsThread(): never {
  throw new DebuggerError('it is thread-local');
}

function asConstant({ memory }: AddressSpace, type: Type, die: Die): Definition | undefined {
  const bytes = isChangeableDeclaration(die) ? undefined : constantBytes(memory, type, die);
  return bytes && { type, bytes };
}

function definedValue(space: AddressSpace, symbol: DebugSymbol): Definition | undefined {
  const { die, module } = symbol;
  const type = typeOfSymbol(space.program, symbol);
  const location = die.block(AT.location);
  if (!location) return asConstant(space, type, die);
  const replacement = replacementOf(space.program, symbol);
  if (replacement) return { type, address: replacement.symbol?.isThreadLocal ? needsThread() : replacement.address };
  const host = {
    ...readerOf(space),
    relocate: (address: bigint) => module.runtime(address),
    threadLocalAddress: needsThread,
  };
  const [{ place }] = evaluateLocation(location, sourceOf(die.unit), host);
  return place.kind === 'memory' ? { type, address: place.address } : undefined;
}

/** A static data member. The cheap ways to find it come first; the last needs the name index. */
export function findStaticMember(
  space: AddressSpace,
  module: Module | undefined,
  { die, type }: Pick<Field, 'die' | 'type'>,
): Definition | undefined {
  const name = die && qualifiedName(die);
  if (!module || !name) return undefined;
  const constant = asConstant(space, type, die);
  if (constant) return constant;
  for (const candidate of findInUnit(die.unit, name, 'value')) {
    const value = definedValue(space, { module, die: candidate });
    if (value) return value;
  }
  const linked = die.linkageName && space.program.symbolNamed(die.linkageName, module);
  if (linked) return { type, address: linked.minimal?.kind === 'tls' ? needsThread() : linked.address };
  for (const symbol of findSymbols(space.program, name, 'value', { preferred: module })) {
    const value = definedValue(space, symbol);
    if (value) return value;
  }
  return undefined;
}
