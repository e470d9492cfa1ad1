import { ADA } from '../../dwarf/dialects.js';
import type { BareType } from '../../types/type.js';
import { elementsText } from '../../values/format-array.js';
import { stringLiteral, textEncoding } from '../../values/format-text.js';
import { deeper, type Formatter, type Nesting } from '../../values/formatter.js';
import type { Value } from '../../values/value.js';
import type { Language } from '../language.js';

function adaText(formatter: Formatter, value: Value, type: BareType, nesting: Nesting): string | undefined {
  if (type.kind === 'struct') {
    const parts = type.fields.map(
      (field) => `${field.name} => ${formatter.format(value.field(field), deeper(nesting))}`,
    );
    return `(${parts.join(', ') || 'null record'})`;
  }
  if (type.kind !== 'array' || type.count === undefined) return undefined;
  const { options } = formatter;
  const isText = !options.format && /character$/.test(type.element.name ?? '');
  const encoding = isText ? textEncoding(type.element, value.space.memory.littleEndian) : undefined;
  if (encoding) return stringLiteral(value.bytes(), encoding, options);
  const first = type.count && type.lowerBound !== 1 && !options.arrayIndexes ? `${type.lowerBound} => ` : '';
  return `(${first}${elementsText(formatter, value, type, nesting)})`;
}

export const ada: Language = { ...ADA, hasBool: true, valueText: adaText };
