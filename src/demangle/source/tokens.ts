import { Budget, fail } from '../reader.js';

/** What may follow `operator`, other than a type. Some of these hold brackets that do not pair up. */
export const OPERATOR_SYMBOL =
  /\(\s*\)|\[\s*\]|<=>|->\*?|<<=?|>>=?|&&|\|\||\+\+|--|[-+*/%^&|!=<>]=?|[~,]|(?:new|delete)\b(?:\s*\[\s*\])?|co_await\b/;
export const ANONYMOUS_NAMESPACE = '(anonymous namespace)';
export const CHARACTER_LITERAL = /'(?:\\.[0-9a-fA-F]*|[^\\'])'/;

const TOKEN = new RegExp(
  [
    String.raw`operator\b\s*(?:${OPERATOR_SYMBOL.source})`,
    String.raw`\d(?:[eE][-+]|[\w.])*`,
    String.raw`[\w$\u0080-\uffff]+`,
    String.raw`::|&&|\.\.\.|\(anonymous namespace\)`,
    CHARACTER_LITERAL.source,
    String.raw`\S`,
  ].join('|'),
  'g',
);

export function isWord(token: string): boolean {
  const first = token.charCodeAt(0);
  const letter = first | 0x20;
  return (
    (letter >= 0x61 && letter <= 0x7a) ||
    first === 0x5f ||
    first === 0x24 ||
    first >= 0x80 ||
    token === ANONYMOUS_NAMESPACE
  );
}

/** A C or C++ name as source text. An operator's whole name is one token, and `>>` is two. */
export class Tokens extends Budget {
  private readonly tokens: readonly string[];
  position = 0;

  constructor(name: string) {
    super();
    this.tokens = name.match(TOKEN) ?? [];
  }

  /** The empty string past the end. */
  peek(ahead = 0): string {
    const at = this.position + ahead;
    return at < this.tokens.length ? this.tokens[at] : '';
  }

  next(): string {
    return this.tokens[this.position++] ?? fail();
  }

  eat(token: string): boolean {
    if (this.peek() !== token) return false;
    this.position++;
    return true;
  }

  expect(token: string): void {
    if (!this.eat(token)) fail();
  }

  /** One or more items between commas, then `closer`. */
  commaList<T>(parseItem: (tokens: Tokens) => T, closer: string): T[] {
    const items = [parseItem(this)];
    while (this.eat(',')) items.push(parseItem(this));
    this.expect(closer);
    return items;
  }
}
