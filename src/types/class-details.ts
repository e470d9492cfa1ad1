import { AT, TAG } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import { evaluateValue, sourceOf } from '../dwarf/expression.js';
import { attempt } from '../util/errors.js';
import type { DebugSymbol, Program } from '../symbols/program.js';
import { typeOfDie } from './dwarf-types.js';
import { findBases } from './members.js';
import type { Access, StructType, Type } from './type.js';

const ACCESS_CODES: Readonly<Partial<Record<number, Access>>> = { 1: 'public', 2: 'protected', 3: 'private' };

export interface TemplateArgument {
  /** Undefined for one of a parameter pack. */
  readonly name: string | undefined;
  /** The argument itself, or for a value its type. */
  readonly type: Type;
  readonly isValue: boolean;
  readonly value?: bigint;
}

/** The DIEs in a class that have this tag, such as its methods. */
export function declaredIn({ symbol }: StructType, tag: number): DebugSymbol[] {
  return symbol?.die.children.filter((die) => die.tag === tag).map((die) => ({ module: symbol.module, die })) ?? [];
}

/** Of a member, base or method. DWARF 2 has the default by the kind of DIE, later versions by the kind of class. */
export function accessOf(die: Die | undefined, owner: StructType): Access {
  const stated = ACCESS_CODES[die?.number(AT.accessibility) ?? 0];
  if (stated || !die) return stated ?? 'public';
  return (die.unit.header.version < 3 ? die.tag === TAG.inheritance : owner.keyword === 'class') ? 'private' : 'public';
}

export function templateArguments(program: Program, { symbol }: StructType): TemplateArgument[] {
  if (!symbol) return [];
  return symbol.die.children
    .flatMap((die) => (die.tag === TAG.GNU_template_parameter_pack ? die.children : die))
    .filter(({ tag }) => tag === TAG.template_type_parameter || tag === TAG.template_value_parameter)
    .map((die) => ({
      name: die.name,
      type: typeOfDie(program, symbol.module, die.type),
      isValue: die.tag === TAG.template_value_parameter,
      value: die.constant(AT.const_value),
    }));
}

/** Which slot of its class's virtual table a method has. */
export function vtableSlot(method: Die): number | undefined {
  const expression = method.block(AT.vtable_elem_location);
  return expression && attempt(() => Number(evaluateValue(expression, sourceOf(method.unit), {}).bits));
}

/** Whether objects of the class start with a pointer to a virtual table. */
export function isDynamicClass(type: StructType): boolean {
  const hasPointer = ({ fields }: StructType): boolean => fields.some(({ name }) => /^_vptr[.$]/.test(name ?? ''));
  return findBases(type, hasPointer).length > 0;
}
