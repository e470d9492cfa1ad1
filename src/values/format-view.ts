import { attempt } from '../util/errors.js';
import { stringAt, textEncoding } from './format-text.js';
import { deeper, errorText, newLine, TOO_DEEP, type Formatter, type Nesting } from './formatter.js';
import type { Child, Shown, TextSpan, View } from './printer.js';

function spanText({ first, length }: TextSpan, { options }: Formatter): string {
  const { memory } = first.space;
  const encoding = textEncoding(first.type, memory.littleEndian) ?? { prefix: '', width: 1, littleEndian: true };
  return stringAt(memory, first.requireAddress(), encoding, options, length).literal;
}

function shownText(formatter: Formatter, shown: Shown, nesting: Nesting): string {
  return typeof shown === 'string' ? shown : formatter.format(shown, nesting);
}

function childText(formatter: Formatter, { name, key, value }: Child, index: number, nesting: Nesting): string {
  const text = shownText(formatter, value, nesting);
  // A key is needed to make sense of its value, so it may go one level deeper.
  if (key !== undefined)
    return `[${shownText(formatter, key, { ...nesting, maxDepth: nesting.maxDepth + 1 })}] = ${text}`;
  if (name !== undefined) return `${name} = ${text}`;
  return formatter.options.arrayIndexes ? `[${index}] = ${text}` : text;
}

/** The children in braces; empty if there are none. A failure ends the list with its message. */
function childrenText(formatter: Formatter, view: View, nesting: Nesting): string {
  const { options } = formatter;
  const parts: string[] = [];
  let isPretty = false;
  let ending: 'complete' | 'cut' | 'hidden' = 'complete';
  const collect = (): typeof ending => {
    let shown = 0;
    for (const child of view.children?.() ?? []) {
      if (options.summary || nesting.depth >= nesting.maxDepth) return 'hidden';
      isPretty = child.name === undefined && child.key === undefined ? options.array : options.pretty;
      parts.push(childText(formatter, child, parts.length, deeper(nesting)));
      shown += child.key === undefined ? 1 : 2;
      if (shown >= options.elements || formatter.isExhausted) return 'cut';
    }
    return 'complete';
  };
  ending = attempt(collect, (message) => parts.push(errorText(message))) ?? ending;
  if (ending === 'hidden') return TOO_DEEP;
  if (!parts.length) return '';
  if (!isPretty) return `{${parts.join(', ')}${ending === 'cut' ? '...' : ''}}`;
  const indent = newLine(nesting.depth + 1);
  return `{${indent}${parts.join(`,${indent}`)}${ending === 'cut' ? `${indent}...` : ''}${newLine(nesting.depth)}}`;
}

export function viewText(formatter: Formatter, view: View, nesting: Nesting): string {
  if (view.text) return spanText(view.text, formatter);
  const summary = [view.summary ?? []]
    .flat()
    .map((part) => shownText(formatter, part, deeper(nesting)))
    .join('');
  return [summary, childrenText(formatter, view, nesting)].filter(Boolean).join(' = ');
}
