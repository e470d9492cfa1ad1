import { sizeOf, type ArrayType } from '../types/type.js';
import { gapsWithin, type Contents } from './contents.js';
import { pointerText } from './format-scalar.js';
import { arrayLiteral, textEncoding } from './format-text.js';
import { deeper, newLine, type Formatter, type Nesting } from './formatter.js';
import type { Value } from './value.js';

/** How many elements from `first` on are the same as it, in their bytes and in their gaps. */
function runLength({ bytes, gaps }: Contents, size: number, first: number, count: number): number {
  if (size === 0) return count - first;
  const gapsOf = (index: number): string =>
    gapsWithin(gaps, index * size * 8, size * 8)
      .map(({ start, end, reason }) => `${start}-${end} ${reason}`)
      .join();
  const firstGaps = gapsOf(first);
  const isSame = (index: number): boolean =>
    bytes.compare(bytes, first * size, (first + 1) * size, index * size, (index + 1) * size) === 0 &&
    gapsOf(index) === firstGaps;
  let end = first + 1;
  while (end < count && isSame(end)) end++;
  return end - first;
}

/** The elements with commas between them, and no brackets. `total` may be more than the array holds of a longer one. */
export function elementsText(
  formatter: Formatter,
  array: Value,
  type: ArrayType,
  nesting: Nesting,
  total = type.count ?? 0,
  separator = ',',
): string {
  const { options } = formatter;
  const contents = array.contents();
  const size = sizeOf(type.element);
  const count = type.count ?? 0;
  const parts: string[] = [];
  const add = (index: number, text: string, repeats: number): void => {
    const label =
      (options.array ? newLine(nesting.depth + 1) : '') +
      (options.arrayIndexes ? `[${index + (type.lowerBound ?? 0)}] = ` : '');
    parts.push(label + text + (repeats > 1 ? ` <repeats ${repeats} times>` : ''));
  };
  let index = 0;
  let shown = 0;
  while (index < count && shown < options.elements && !formatter.isExhausted) {
    const run = options.repeats === Infinity ? 1 : runLength(contents, size, index, count);
    const isFolded = run > options.repeats;
    add(index, formatter.format(array.element(index), deeper(nesting)), isFolded ? run : 1);
    index += isFolded ? run : 1;
    shown += isFolded ? options.repeats : 1;
  }
  if (index === count && count < total && shown < options.elements) {
    add(index, '<unavailable>', total - count);
    index = total;
  }
  return (
    parts.join(options.array ? separator : `${separator} `) +
    (index < total ? '...' : '') +
    (options.array ? newLine(nesting.depth) : '')
  );
}

export function arrayText(
  formatter: Formatter,
  array: Value,
  type: ArrayType,
  nesting: Nesting,
  total?: number,
): string {
  const { options } = formatter;
  if (!array.size) {
    return array.address === undefined ? '{}' : pointerText(array, type.element, array.address, options);
  }
  const isNatural = !type.isVector && (options.format ?? 's') === 's';
  const encoding = isNatural ? textEncoding(type.element, array.space.memory.littleEndian) : undefined;
  if (!encoding || array.contents().gaps.length) return `{${elementsText(formatter, array, type, nesting, total)}}`;
  const literal = arrayLiteral(array.bytes(), encoding, options);
  return total === undefined || literal.endsWith('...') ? literal : `${literal}...`;
}
