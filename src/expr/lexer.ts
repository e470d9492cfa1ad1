import { DebuggerError } from '../util/errors.js';
import { parseEscapes, parseNumber } from './literals.js';
import type { Literal } from './tree.js';

/** A `quoted` token is a name in single quotes, which may hold anything; its text is without them. */
export type Token = { readonly text: string; readonly start: number; readonly end: number } & (
  | { readonly kind: 'word' | 'quoted' | 'dollar' | 'punctuation' | 'end' }
  | { readonly kind: 'literal'; readonly literal: Literal }
);

const SPACE = /\s*/y;
const TEXT_START = /(u8|[LuU])?(["'])/y;
const WORD = /[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*|\(anonymous namespace\)/y;
const ABI_TAGS = /(?:\[abi:\w+\])*/y;
const DOLLAR = /\$[\w$]*/y;
const NUMBER =
  /0x(?:[pP][-+]|\w|'(?=\w))*(?:\.(?:[pP][-+]|\w)*)?|(?=\.?\d)(?:[eE][-+]|\w|'(?=\d))*(?:\.(?:[eE][-+]|\w)*)?/iy;
const PUNCTUATION = /->\*?|\.\*|\.\.\.|::|\+\+|--|&&|\|\||(?:<<|>>|[-+*/%&|^<>=!])=?|[~?:,.@()[\]{}]/y;
const BODIES = { '"': /(?:\\.|[^"\\])*"/sy, "'": /(?:\\.|[^'\\])*'/sy };

/** Deeper or longer expressions than these are not written by people, and would overflow the stack. */
const MAX_NESTING = 200;
const MAX_OPERATORS = 1000;

export function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

function textToken(source: string, start: number, [opening, mark]: RegExpExecArray): Token {
  const isString = opening.endsWith('"');
  const rest = matchAt(BODIES[isString ? '"' : "'"], source, start + opening.length)?.[0];
  if (rest === undefined)
    throw new DebuggerError(isString ? 'Unterminated string in expression.' : 'Unmatched single quote.');
  const token = { text: rest.slice(0, -1), start, end: start + opening.length + rest.length };
  const prefix = mark === 'L' || mark === 'u' || mark === 'U' ? mark : '';
  const pieces = parseEscapes(token.text);
  if (isString) return { ...token, kind: 'literal', literal: { kind: 'string', prefix, pieces } };
  if (!pieces.length) throw new DebuggerError('Empty character constant.');
  const isOne = pieces.length === 1 && (typeof pieces[0] === 'number' || [...pieces[0]].length === 1);
  return isOne
    ? { ...token, kind: 'literal', literal: { kind: 'character', prefix, pieces } }
    : { ...token, kind: 'quoted' };
}

function tokenAt(source: string, position: number): Token {
  const start = position + (matchAt(SPACE, source, position)?.[0].length ?? 0);
  const match = (pattern: RegExp): { text: string; start: number; end: number } | undefined => {
    const text = matchAt(pattern, source, start)?.[0];
    return text ? { text, start, end: start + text.length } : undefined;
  };
  if (start >= source.length) return { kind: 'end', text: '', start, end: start };
  const opening = matchAt(TEXT_START, source, start);
  if (opening) return textToken(source, start, opening);
  const word = match(WORD);
  if (word) return { ...word, kind: 'word', end: word.end + (matchAt(ABI_TAGS, source, word.end)?.[0].length ?? 0) };
  const number = match(NUMBER);
  if (number) return { ...number, kind: 'literal', literal: parseNumber(number.text) };
  const dollar = match(DOLLAR);
  if (dollar) return { ...dollar, kind: 'dollar' };
  const punctuation = match(PUNCTUATION);
  if (!punctuation) throw new DebuggerError(`Invalid character '${source[start]}' in expression.`);
  return { ...punctuation, kind: 'punctuation' };
}

/** Reads tokens on demand, so that the parser can go back by setting `position`, or take raw text. */
export class Lexer {
  position = 0;
  private nesting = 0;
  private operators = 0;
  private cached: { readonly position: number; readonly token: Token } | undefined;

  constructor(readonly source: string) {}

  get token(): Token {
    const { position } = this;
    if (this.cached?.position !== position) this.cached = { position, token: tokenAt(this.source, position) };
    return this.cached.token;
  }

  /** The token after the current one. */
  get following(): Token {
    return tokenAt(this.source, this.token.end);
  }

  next(): Token {
    const { token } = this;
    this.position = token.end;
    return token;
  }

  /** Which of these words or punctuators the current token is. */
  at<T extends string>(...texts: readonly T[]): T | undefined {
    const { kind, text } = this.token;
    return kind === 'word' || kind === 'punctuation' ? texts.find((each) => each === text) : undefined;
  }

  accept<T extends string>(...texts: readonly T[]): T | undefined {
    const text = this.at(...texts);
    if (text !== undefined) this.next();
    return text;
  }

  expect(text: string): void {
    if (!this.accept(text)) this.fail();
  }

  fail(): never {
    const { kind, start } = this.token;
    const place = kind === 'end' ? `the end of \`${this.source}'` : `\`${this.source.slice(start)}'`;
    throw new DebuggerError(`A syntax error in expression, near ${place}.`);
  }

  /** Goes back to where it started if `parse` gives nothing. */
  tentatively<T>(parse: () => T | undefined): T | undefined {
    const { position } = this;
    const result = parse();
    if (result === undefined) this.position = position;
    return result;
  }

  nested<T>(parse: () => T): T {
    if (++this.nesting > MAX_NESTING) throw new DebuggerError('The expression is nested too deeply.');
    const result = parse();
    this.nesting--;
    return result;
  }

  /** For an operator that is parsed in a loop, but still makes the tree deeper. */
  countOperator(): void {
    if (++this.operators > MAX_OPERATORS) throw new DebuggerError('The expression is too long.');
  }
}
