import { RUST } from '../../dwarf/dialects.js';
import { asStruct } from '../../types/members.js';
import { declaration, typeName, type NameStyle } from '../../types/type-name.js';
import { checkTypeDepth, type Field, type StructType, type Type } from '../../types/type.js';

/** Rust writes arrays and pointers its own way. */
export function rustName(type: Type, style: NameStyle, depth = 0): string {
  checkTypeDepth(depth);
  if (type.kind === 'array') return `[${rustName(type.element, style, depth + 1)}; ${type.count ?? '_'}]`;
  return type.kind === 'pointer' ? `*mut ${rustName(type.target, style, depth + 1)}` : declaration(type, '', style);
}

export function rustDefinition({ name, keyword, fields, variantPart }: StructType): string {
  const fieldText = (field: Field): string =>
    `${field.name?.replace(/^__(?=\d)/, '')}: ${rustName(field.type, { language: RUST })}`;
  const variantText = ({ field }: { field: Field }): string => {
    const held = asStruct(field.type)?.fields ?? [];
    return `${field.name}${held.length ? `{${held.map(fieldText).join(', ')}}` : ''}`;
  };
  const lines = variantPart ? variantPart.variants.map(variantText) : fields.map(fieldText);
  return `${variantPart ? 'enum' : keyword} ${name} {\n${lines.map((line) => `  ${line},\n`).join('')}}`;
}

export function declareInRust(type: Type, name: string): string {
  if (type.kind !== 'function') return `${name}: ${typeName(type)}`;
  const parameters = type.parameters.map((parameter) => typeName(parameter.type)).join(', ');
  return `fn ${name}(${parameters})${type.returns.kind === 'void' ? '' : ` -> ${typeName(type.returns)}`}`;
}
