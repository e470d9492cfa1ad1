import { AT } from '../dwarf/constants.js';
import { evaluateLocation, evaluateValue, sourceOf, type ExpressionHost } from '../dwarf/expression.js';
import { qualifiedName } from '../dwarf/names.js';
import { DebuggerError } from '../io/errors.js';
import type { Module } from '../symbols/module.js';
import { findInUnit, findSymbols } from '../symbols/name-lookup.js';
import type { DebugSymbol } from '../symbols/program.js';
import { typeOfSymbol } from '../types/dwarf-types.js';
import type { Field } from '../types/type.js';
import { constantValue } from './constant-value.js';
import { Value, type AddressSpace } from './value.js';

function readerOf({ memory }: AddressSpace): ExpressionHost {
  return { read: (address, size) => memory.read(address, size) };
}

/** A virtual base lies wherever the object's virtual table says. */
export function virtualBaseAddress(object: Value, { location, die }: Field): bigint {
  if (!location || !die) throw new DebuggerError('The base class has no location.');
  return evaluateValue(location, sourceOf(die.unit), readerOf(object.space), [object.requireAddress()]).bits;
}

function needsThread(): never {
  throw new DebuggerError('it is thread-local');
}

function definedValue(space: AddressSpace, symbol: DebugSymbol): Value | undefined {
  const { die, module } = symbol;
  const type = typeOfSymbol(space.program, symbol);
  const location = die.block(AT.location);
  if (!location) return constantValue(space, type, die);
  const host = {
    ...readerOf(space),
    relocate: (address: bigint) => module.runtime(address),
    threadLocalAddress: needsThread,
  };
  const [{ place }] = evaluateLocation(location, sourceOf(die.unit), host);
  return place.kind === 'memory' ? Value.at(space, type, place.address) : undefined;
}

/** A static data member. The cheap ways to find it come first; the last needs the name index. */
export function staticMember(
  space: AddressSpace,
  module: Module | undefined,
  { die, type }: Pick<Field, 'die' | 'type'>,
): Value {
  const name = die && qualifiedName(die);
  const lost = Value.absent(space, type, 'optimized out');
  if (!module || !name) return lost;
  const constant = constantValue(space, type, die);
  if (constant) return constant;
  for (const candidate of findInUnit(die.unit, name, 'value')) {
    const value = definedValue(space, { module, die: candidate });
    if (value) return value;
  }
  const linked = die.linkageName && space.program.symbolNamed(die.linkageName, module);
  if (linked) return Value.at(space, type, linked.minimal?.kind === 'tls' ? needsThread() : linked.address);
  for (const symbol of findSymbols(space.program, name, 'value', { preferred: module })) {
    const value = definedValue(space, symbol);
    if (value) return value;
  }
  return lost;
}
