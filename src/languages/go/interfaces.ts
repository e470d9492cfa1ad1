import type { Die } from '../../dwarf/die.js';
import type { Unit } from '../../dwarf/unit.js';
import { hex } from '../../io/bytes.js';
import type { Module } from '../../symbols/module.js';
import { typeOfDie } from '../../types/dwarf-types.js';
import { bare, sizeOf } from '../../types/type.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import { Value } from '../../values/value.js';
import { readTypeHeader, typeNameAt } from './descriptors.js';
import { GO_AT } from './types.js';

const typesByUnit = new WeakMap<Unit, Map<bigint, Die>>();

/** The linker describes all types in one unit, each with the place of the runtime's description of it. */
function describedTypes(unit: Unit): Map<bigint, Die> {
  const types = new Map<bigint, Die>();
  for (const die of unit.root.children) {
    const place = die.address(GO_AT.runtimeType) ?? die.constant(GO_AT.runtimeType);
    if (place) types.set(place, die);
  }
  return types;
}

function startOfTypes(module: Module | undefined): bigint | undefined {
  const symbol = module?.object?.minimalSymbols.named('runtime.types').at(0);
  return symbol && module?.runtime(symbol.address);
}

/** The value in an interface; undefined if that is nil. */
export function dynamicValue(holder: Value): Value | undefined {
  const { space } = holder;
  const { memory, program } = space;
  const isEmpty = holder.hasMember('_type');
  const first = holder.member(isEmpty ? '_type' : 'tab').toBigInt();
  if (first === 0n) return undefined;
  // A table of methods starts with the interface's type and then the value's.
  const descriptor = isEmpty ? first : memory.pointer(first + BigInt(memory.pointerSize));
  const header = readTypeHeader(memory, descriptor);
  const module = program.moduleAt(descriptor);
  const start = startOfTypes(module);
  const { symbol } = bare(holder.type);
  const types = symbol && symbol.module === module ? memoize(typesByUnit, symbol.die.unit, describedTypes) : undefined;
  // The place was an address up to Go 1.20, and is an offset since.
  const die = module && (types?.get(module.linked(descriptor)) ?? types?.get(descriptor - (start ?? 0n)));
  const type = die && typeOfDie(program, module, die);
  if (!type || sizeOf(type) !== header.size) {
    const name = start === undefined ? undefined : attempt(() => typeNameAt(memory, start, header));
    throw new DebuggerError(`the interface holds a type that has no debug information: ${name ?? hex(descriptor)}`);
  }
  const data = holder.member('data');
  return header.isDirect ? data.part(type) : Value.at(space, type, data.toBigInt());
}
