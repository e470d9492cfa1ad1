import { AT, TAG } from '../../dwarf/constants.js';
import { dimensionsOf } from '../../types/dwarf-arrays.js';
import { checkTypeDepth, unqualified, type ArrayType, type StructType, type Type } from '../../types/type.js';

export function isString({ symbol }: ArrayType): boolean {
  return symbol?.die.tag === TAG.string_type;
}

function extent({ count, lowerBound = 1, isUnresolved }: ArrayType): string {
  if (isUnresolved) return ':';
  return (lowerBound === 1 ? '' : `${lowerBound}:`) + (count === undefined ? '*' : lowerBound + count - 1);
}

function declare(declared: Type, name: string, depth: number): string {
  checkTypeDepth(depth);
  const type = unqualified(declared);
  const named = (text: string): string => (name ? `${text} :: ${name}` : text);
  const inner = (part: Type): string => declare(part, '', depth + 1);
  if (type.kind === 'pointer' || type.kind === 'reference')
    return named(`${type.kind === 'pointer' ? 'PTR' : 'REF'} TO -> ( ${inner(type.target)} )`);
  if (type.kind === 'function')
    return named(`${inner(type.returns)} (${type.parameters.map((parameter) => inner(parameter.type)).join(', ')})`);
  if (type.kind === 'struct') return named(`Type ${type.symbol?.die.name ?? type.name}`);
  if (type.kind !== 'array') return named(type.name ?? '?');
  if (isString(type)) return named(`character*${type.isUnresolved ? '(*)' : (type.count ?? '(*)')}`);
  const { dimensions, element } = dimensionsOf(type);
  const base = inner(element) + (type.symbol?.die.has(AT.allocated) ? ', allocatable' : '');
  return `${name ? named(base) : `${base} `}(${dimensions.map(extent).reverse().join(',')})`;
}

export function fortranName(type: Type): string {
  return declare(type, '', 0);
}

export function declareInFortran(type: Type, name: string): string {
  return declare(type, name, 0);
}

export function fortranDefinition(type: StructType): string {
  const lines = type.fields.map((field) => `    ${declare(field.type, field.name ?? '', 0)}\n`);
  return `${fortranName(type)}\n${lines.join('')}End ${fortranName(type)}`;
}

/** `ptype` of an array, a pointer or a procedure, with the definition of a type that it holds or points to. */
export function compoundDefinition(declared: Type): string | undefined {
  const type = unqualified(declared);
  if (type.kind === 'function') return fortranName(type);
  if (type.kind !== 'array' && type.kind !== 'pointer' && type.kind !== 'reference') return undefined;
  const inner = unqualified(type.kind === 'array' ? dimensionsOf(type).element : type.target);
  const name = fortranName(type);
  return inner.kind === 'struct' ? name.replace(fortranName(inner), () => fortranDefinition(inner)) : name;
}
