import { hex } from '../../io/bytes.js';
import { asStruct } from '../../types/members.js';
import { bare, sizeOf, type ArrayType, type BareType, type StructType } from '../../types/type.js';
import { elementsText } from '../../values/format-array.js';
import { countedText } from '../../values/format-text.js';
import { deeper, newLine, type Formatter, type Nesting } from '../../values/formatter.js';
import { activeVariant } from '../../values/variants.js';
import { isTupleLike } from './type-syntax.js';
import { sliceElements, textKindOf } from './values.js';
import type { Value } from '../../values/value.js';

/** A slice may be far longer than `max-value-size`, so no more of it is read than can be shown. */
function rustArrayText(formatter: Formatter, array: Value, type: ArrayType, nesting: Nesting): string {
  const count = Math.min(type.count ?? 0, Math.floor(formatter.options.maxValueSize / (sizeOf(type.element) || 1)));
  const start = { ...type, count };
  return `[${elementsText(formatter, array.part(start), start, nesting, type.count)}]`;
}

function rustFieldsText(
  formatter: Formatter,
  value: Value,
  type: StructType,
  nesting: Nesting,
  isPretty: boolean,
): string {
  const isTuple = isTupleLike(type);
  // A future lists an argument again after the variable that it was moved to.
  const fields = type.fields.filter(
    ({ name }, index) => type.fields.findIndex((other) => other.name === name) === index,
  );
  const indent = isPretty ? newLine(nesting.depth + 1) : '';
  const parts = fields.map(
    (field) => `${indent}${isTuple ? '' : `${field.name}: `}${formatter.format(value.field(field), deeper(nesting))}`,
  );
  const body = parts.join(isPretty ? ',' : ', ') + (isPretty ? newLine(nesting.depth) : '');
  return isTuple ? `(${body})` : `{${body}}`;
}

function rustStructText(formatter: Formatter, value: Value, type: StructType, nesting: Nesting): string {
  const { name = '', fields } = type;
  const elements = value.contents().gaps.length ? undefined : sliceElements(value);
  const array = elements && bare(elements.type);
  if (elements && array?.kind === 'array') return `${name} ${rustArrayText(formatter, elements, array, nesting)}`;
  if (textKindOf(value) === 'str' && !value.contents().gaps.length)
    return countedText(
      value,
      value.member('data_ptr').toBigInt(),
      value.member('length').toNumber(),
      formatter.options,
    );
  if (type.variantPart?.variants.length === 0) return `${name} {<No data fields>}`;
  const variant = activeVariant(value);
  const held = variant && asStruct(variant.type);
  if (variant && held)
    return `${held.name}${held.fields.length ? rustFieldsText(formatter, variant, held, nesting, false) : ''}`;
  if (!fields.length) return name;
  return (
    (name.startsWith('(') ? '' : `${name} `) + rustFieldsText(formatter, value, type, nesting, formatter.options.pretty)
  );
}

export function rustText(formatter: Formatter, value: Value, type: BareType, nesting: Nesting): string | undefined {
  if (type.kind === 'struct') return rustStructText(formatter, value, type, nesting);
  if (type.kind === 'array') return rustArrayText(formatter, value, type, nesting);
  if (type.name === '()') return '()';
  const target = type.kind === 'pointer' && !formatter.options.format ? bare(type.target) : undefined;
  if (target?.kind !== 'array' || bare(target.element).name !== 'u8' || value.contents().gaps.length) return undefined;
  return `${hex(value.toBigInt())} b${countedText(value, value.toBigInt(), target.count ?? 0, formatter.options)}`;
}
