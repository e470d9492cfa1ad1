import { hex } from '../../io/bytes.js';
import { dimensionsOf } from '../../types/dwarf-arrays.js';
import type { ArrayType, BareType, StructType } from '../../types/type.js';
import { elementsText } from '../../values/format-array.js';
import { stringLiteral, type TextEncoding } from '../../values/format-text.js';
import { deeper, type Formatter, type Nesting } from '../../values/formatter.js';
import type { Value } from '../../values/value.js';
import { isString } from './type-syntax.js';

function stringText({ options }: Formatter, value: Value, { count = 0 }: ArrayType): string {
  const encoding: TextEncoding = {
    prefix: '',
    width: count ? value.size / count : 1,
    littleEndian: value.space.memory.littleEndian,
  };
  // The pieces of a C literal, which repeats may split, are requoted.
  return stringLiteral(value.bytes(), encoding, options).replace(
    /'(?:\\.|[^'\\])+'|"((?:\\.|[^"\\])*)"/g,
    (whole, text?: string) =>
      text === undefined
        ? whole
        : `'${text.replace(/\\.|'/g, (part) => (part === "'" ? "\\'" : part === '\\"' ? '"' : part))}'`,
  );
}

function arrayText(formatter: Formatter, value: Value, type: ArrayType, nesting: Nesting): string {
  if (type.count === undefined || type.isUnresolved) return `<unknown length at ${hex(value.requireAddress())}>`;
  if (isString(type) && !formatter.options.format) return stringText(formatter, value, type);
  const isMatrix = dimensionsOf(type).dimensions.length > 1;
  return `(${elementsText(formatter, value, type, nesting, type.count, isMatrix ? '' : ',')})`;
}

function structText(formatter: Formatter, value: Value, { bases, fields }: StructType, nesting: Nesting): string {
  const parts = [...bases, ...fields].map(
    (field) => `${field.name ?? field.type.name} = ${formatter.format(value.field(field), deeper(nesting))}`,
  );
  return `( ${parts.join(', ')} )`;
}

export function fortranText(formatter: Formatter, value: Value, type: BareType, nesting: Nesting): string | undefined {
  if (type.kind === 'array') return arrayText(formatter, value, type, nesting);
  if (type.kind === 'struct') return structText(formatter, value, type, nesting);
  if (formatter.options.format || value.contents().gaps.length) return undefined;
  if (type.kind === 'bool') return value.toBigInt() ? '.TRUE.' : '.FALSE.';
  if (type.kind !== 'complex') return undefined;
  return `(${[0, type.size / 2].map((at) => formatter.format(value.part(type.part, at), nesting)).join(',')})`;
}
