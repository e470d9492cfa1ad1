import { homedir } from 'node:os';
import { DebuggerError } from '../../util/errors.js';

const WORD = /(?:"(?:\\.|[^"\\])*"|'[^']*'|\\.|[^\s"'\\])+|\S/g;

/** Splits at spaces as a shell would, with quotes and backslashes. */
export function splitWords(text: string): string[] {
  const words = text.match(WORD) ?? [];
  if (words.some((word) => word === '"' || word === "'")) throw new DebuggerError('Unterminated quotes.');
  const unquote = (_all: string, double?: string, single?: string, escaped?: string): string =>
    double?.replace(/\\(.)/g, '$1') ?? single ?? escaped ?? '';
  return words.map((word) => word.replace(/"((?:\\.|[^"\\])*)"|'([^']*)'|\\(.)/g, unquote));
}

/** As one word for `splitWords`. */
export function quoteWord(word: string): string {
  return `"${word.replace(/["\\]/g, '\\$&')}"`;
}

/** The first word without its quotes, and the rest as it is. */
export function takeWord(text: string): { word: string | undefined; rest: string } {
  const quoted = text.match(WORD)?.[0] ?? '';
  return { word: splitWords(quoted).at(0), rest: text.trimStart().slice(quoted.length).trimStart() };
}

/** Splits a list of expressions at the commas that are outside brackets and literals. */
export function splitAtCommas(text: string): string[] {
  const parts: string[] = [];
  let [depth, start] = [0, 0];
  for (const { 0: token, index } of text.matchAll(/"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[,()[\]{}]/g)) {
    if ('([{'.includes(token)) depth++;
    else if (')]}'.includes(token)) depth--;
    else if (token === ',' && depth === 0) {
      parts.push(text.slice(start, index).trim());
      start = index + 1;
    }
  }
  return [...parts, text.slice(start).trim()];
}

export function expandHome(path: string): string {
  return path.replace(/^~(?=\/|$)/, () => homedir());
}

/** The whole argument as one path. It may be quoted or escaped, or just contain spaces. */
export function pathArgument(text: string): string {
  const isQuoted = /^["']|\\/.test(text);
  return expandHome(isQuoted ? splitWords(text).join(' ') : text);
}

/** Takes the leading flags that are in `known`, or are a prefix of one, and gives their full names. */
export function takeFlags(text: string, known: readonly string[]): { flags: Set<string>; rest: string } {
  const flags = new Set<string>();
  let rest = text;
  for (let word = /^-[a-z-]+(?=\s|$)/.exec(rest)?.[0]; word !== undefined; word = /^-[a-z-]+(?=\s|$)/.exec(rest)?.[0]) {
    const prefix = word;
    const flag = known.find((name) => name === prefix) ?? known.find((name) => name.startsWith(prefix));
    if (!flag && word !== '--') break;
    rest = rest.slice(word.length).trimStart();
    if (!flag) break;
    flags.add(flag);
  }
  return { flags, rest };
}

const ESCAPES: Readonly<Record<string, string | undefined>> = {
  a: '\x07',
  b: '\b',
  e: '\x1b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
};

/** Replaces C escapes such as `\n`. */
export function unescapeText(text: string): string {
  const replace = (_all: string, code: string): string =>
    /^[0-7]/.test(code) ? String.fromCharCode(parseInt(code, 8)) : (ESCAPES[code] ?? code);
  return text.replace(/\\([0-7]{1,3}|.|$)/g, replace);
}
