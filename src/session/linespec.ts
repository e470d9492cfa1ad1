import { DebuggerError } from '../util/errors.js';

/** A place as the user named it, in GDB's short form or with its options. */
export interface Linespec {
  readonly source?: string;
  readonly function?: string;
  readonly label?: string;
  /** A number, an offset with its sign, or a convenience variable. */
  readonly line?: string;
  /** The function's name is whole: it stands in no further scope. */
  readonly isQualified?: boolean;
  /** `a:b` is a file and its function, or else a function and its label. */
  readonly mayBeLabel?: boolean;
}

const PIECE = /operator\s*(?:\(\s*\)|\[\s*\]|<=>|->\*?|[-+*/%&|^<>=!~,]{1,3}(?<!.,))|"[^"]*"|'[^']*'|::|->|[^]/g;
const OPTIONS = ['source', 'function', 'qualified', 'line', 'label'] as const;
const LINE = /^(?:[+-]?\d+|[+-]|\$\w*)$/;

/** Splits at a character where it is outside quotes, brackets and the names of operators. */
export function splitOutside(text: string, separator: string): string[] {
  const parts = [''];
  let depth = 0;
  for (const [piece] of text.matchAll(PIECE)) {
    if (/^[(<[{]$/.test(piece)) depth++;
    else if (/^[)>\]}]$/.test(piece)) depth = Math.max(0, depth - 1);
    if (piece === separator && depth === 0) parts.push('');
    else parts[parts.length - 1] += piece;
  }
  return parts.map((part) => part.trim());
}

function unquoted(text: string): string {
  return /^(["'])((?:(?!\1).)*)\1$/.exec(text)?.[2] ?? text;
}

function parseShortForm(text: string): Linespec {
  const parts = splitOutside(unquoted(text), ':').map(unquoted);
  const [first, second, third] = parts;
  if (parts.length > 3 || parts.includes(''))
    throw new DebuggerError(`malformed linespec error: unexpected ${parts.at(-1) ? 'colon' : 'end of input'}`);
  if (parts.length === 1) return LINE.test(first) ? { line: first } : { function: first };
  if (parts.length === 3) return { source: first, function: second, label: third };
  return LINE.test(second) ? { source: first, line: second } : { source: first, function: second, mayBeLabel: true };
}

export function parseLinespec(text: string): Linespec {
  if (!/^-[a-z]/i.test(text)) return parseShortForm(text);
  const words = splitOutside(text, ' ').filter(Boolean);
  const given: { -readonly [option in keyof Linespec]: Linespec[option] } = {};
  const isOption = (word: string | undefined): boolean => /^-[a-z]/i.test(word ?? '');
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const prefix = word.slice(1);
    const option = OPTIONS.find((name) => name.startsWith(prefix));
    if (!option) throw new DebuggerError(`invalid explicit location argument, "${word}"`);
    const end = words.findIndex(isOption);
    const value = words.splice(0, end < 0 ? words.length : end).join(' ');
    if (option === 'qualified') Object.assign(given, { isQualified: true }, value && parseShortForm(value));
    else if (value) given[option] = unquoted(value);
    else throw new DebuggerError(`missing argument for "${word}"`);
  }
  if (given.line !== undefined && !LINE.test(given.line))
    throw new DebuggerError(`malformed line offset: "${given.line}"`);
  if ((given.function ?? given.label ?? given.line) === undefined)
    throw new DebuggerError(
      `${given.source === undefined ? 'A location' : 'Source filename'} requires function, label, or line offset.`,
    );
  return given;
}
