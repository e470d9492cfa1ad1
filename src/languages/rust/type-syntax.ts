import { RUST } from '../../dwarf/dialects.js';
import { asStruct } from '../../types/members.js';
import { declaration, typeName, type NameStyle } from '../../types/type-name.js';
import { checkTypeDepth, completed, dialectOfType, type Field, type StructType, type Type } from '../../types/type.js';

/** Tuples, references and slices, whose names say all. */
const STRUCTURAL_NAME = /^[(&*]/;

/** Rust writes arrays, pointers and functions its own way. */
export function rustName(type: Type, style: NameStyle = { language: RUST }, depth = 0): string {
  checkTypeDepth(depth);
  const inner = (part: Type): string => rustName(part, style, depth + 1);
  if (type.kind === 'array') return `[${inner(type.element)}; ${type.count ?? '_'}]`;
  if (type.kind === 'pointer') return `*mut ${inner(type.target)}`;
  if (type.kind !== 'function' || type.name) return declaration(type, '', style);
  const parameters = type.parameters.map((parameter) => inner(parameter.type)).join(', ');
  return `fn (${parameters})${type.returns.kind === 'void' ? '' : ` -> ${inner(type.returns)}`}`;
}

export function isTupleLike({ fields }: StructType): boolean {
  return fields.every(({ name }, index) => name === `__${index}`);
}

function fieldTexts(type: StructType): string[] {
  return type.fields.map((field) => `${isTupleLike(type) ? '' : `${field.name}: `}${rustName(field.type)}`);
}

function variantText({ name = '', type }: Field): string {
  const held = asStruct(type);
  // The states of a future are numbered, and named only by their types.
  const own = /^\d/.test(name) ? (held?.name?.split('::').at(-1) ?? name) : name;
  if (!held?.fields.length) return own;
  const fields = fieldTexts(held).join(', ');
  return isTupleLike(held) ? `${own}(${fields})` : `${own}{${fields}}`;
}

function block(head: string, lines: readonly string[], [open, close] = '{}'): string {
  return `${head} ${open}\n${lines.map((line) => `  ${line},\n`).join('')}${close}`;
}

export function rustDefinition(declared: Type): string | undefined {
  const type = completed(declared);
  if (type.kind === 'pointer' || type.kind === 'array' || type.kind === 'function') return rustName(type);
  if (dialectOfType(type) !== RUST) return undefined;
  if (type.kind === 'enum')
    return block(
      `enum ${type.name}`,
      type.enumerators.map(({ name }) => name.split('::').at(-1) ?? name),
    );
  if (type.kind !== 'struct' || STRUCTURAL_NAME.test(type.name ?? '')) return type.name;
  const { name, keyword, variantPart } = type;
  if (variantPart)
    return block(
      `enum ${name}`,
      variantPart.variants.map(({ field }) => variantText(field)),
    );
  if (!type.fields.length) return `${keyword} ${name}`;
  return block(`${keyword} ${name}`, fieldTexts(type), isTupleLike(type) ? '()' : '{}');
}

export function declareInRust(type: Type, name: string): string {
  if (type.kind !== 'function') return `${name}: ${typeName(type)}`;
  const parameters = type.parameters.map((parameter) => typeName(parameter.type)).join(', ');
  return `fn ${name}(${parameters})${type.returns.kind === 'void' ? '' : ` -> ${typeName(type.returns)}`}`;
}
