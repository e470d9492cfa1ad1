import { AT } from '../../dwarf/constants.js';
import type { Die } from '../../dwarf/die.js';
import type { Module } from '../../symbols/module.js';
import { typeOfDie } from '../../types/dwarf-types.js';
import { bare, sizeOf, type Type } from '../../types/type.js';
import { readVariable } from '../../unwind/variables.js';
import { attempt } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import type { AddressSpace, Value } from '../../values/value.js';

const tablesByModule = new WeakMap<Module, Map<bigint, Die[]>>();

/** rustc describes each virtual table as a variable named `<Type as Trait>::{vtable}`. None has an ELF symbol. */
function virtualTablesOf(space: AddressSpace, module: Module): Map<bigint, Die[]> {
  const tables = new Map<bigint, Die[]>();
  for (const entry of module.object?.index?.entries(['variable']) ?? []) {
    const die = entry.name.endsWith('{vtable}') ? attempt(() => entry.die) : undefined;
    const address = die && attempt(() => readVariable({ module, die }, { space }).address);
    if (die && address !== undefined) memoize(tables, address, (): Die[] => []).push(die);
  }
  return tables;
}

/** The type behind a wide pointer to a trait object, and its alignment. Undefined unless the table tells of just one. */
export function realTypeBehind(pointer: Value): { type: Type; alignment: number } | undefined {
  const { space } = pointer;
  const table = pointer.member('vtable').toBigInt();
  const module = space.program.moduleAt(table);
  if (!module) return undefined;
  const all = memoize(tablesByModule, module, () => virtualTablesOf(space, module)).get(table) ?? [];
  // The linker merges tables that hold the same.
  const declared = bare(pointer.type).name ?? '';
  const ofTrait = all.filter(({ name }) => declared.includes(`dyn ${/ as ([\w:]+)[^ ]*$/.exec(name ?? '')?.[1]}`));
  const types = (ofTrait.length ? ofTrait : all).flatMap((die) => {
    const owner = die.type?.reference(AT.containing_type);
    return owner ? typeOfDie(space.program, module, owner) : [];
  });
  // After the destructor come the size and the alignment.
  const [size, alignment] = [1, 2].map((slot) =>
    Number(space.memory.pointer(table + BigInt(slot * space.memory.pointerSize))),
  );
  const [type] = types;
  const isCertain = types.length > 0 && types.every(({ name }) => name === type.name) && sizeOf(type) === size;
  return isCertain ? { type, alignment } : undefined;
}
