import { matchAt, type Lexer } from './lexer.js';
import type { NameOracle } from './tree.js';

const OPERATOR_NAME =
  /\s*(\(\s*\)|\[\s*\]|(?:new|delete)\b(?:\s*\[\s*\])?|->\*?|<=>|\+\+|--|&&|\|\||(?:<<|>>|[-+*/%&|^<>=!])=?|[~,]|[A-Za-z_][\w: *&]*)/y;
const TEMPLATE_PIECE = /'(?:\\.|[^\\'])+'|->|\|\||[^]/y;

/** Where the template argument list that opens at `start` ends; undefined if the text there cannot be one. */
function templateArgumentsEnd(source: string, start: number): number | undefined {
  let angles = 0;
  let parentheses = 0;
  for (let at = start; at < source.length;) {
    const piece = matchAt(TEMPLATE_PIECE, source, at)?.[0] ?? '';
    at += piece.length;
    if (piece === '(' || piece === '[') parentheses++;
    else if ((piece === ')' || piece === ']') && --parentheses < 0) return undefined;
    else if (parentheses > 0) continue;
    else if (['||', '?', '=', '"', '$', '->'].includes(piece)) return undefined;
    else if (piece === '<') angles++;
    else if (piece === '>' && --angles === 0) return at;
  }
  return undefined;
}

/** After these, a `>` cannot be a comparison. */
const NO_OPERAND = /\s*(?:$|[),\]]|::|\.(?!\d))/y;

function parseComponent(lexer: Lexer, hasOperators: boolean): string {
  const tilde = lexer.accept('~') ?? '';
  if (lexer.token.kind !== 'word' && lexer.token.kind !== 'quoted') lexer.fail();
  const { kind, text } = lexer.next();
  const operator =
    hasOperators && kind === 'word' && text === 'operator'
      ? matchAt(OPERATOR_NAME, lexer.source, lexer.position)
      : null;
  if (!operator) return tilde + text;
  lexer.position += operator[0].length;
  const symbol = operator[1].trim();
  return /^\w/.test(symbol) ? `operator ${symbol}` : `operator${symbol.replaceAll(' ', '')}`;
}

export function startsName({ token }: Lexer): boolean {
  return token.kind === 'word' || token.kind === 'quoted' || (token.kind === 'punctuation' && token.text === '::');
}

/** `::a::b<int>::c`, as one string. It stops before the `::*` of a pointer to a member. */
export function parseName(lexer: Lexer, names: NameOracle): string {
  let name = lexer.accept('::') ?? '';
  for (;;) {
    lexer.countOperator();
    name += parseComponent(lexer, name !== '' || !names.isInC);
    const end = lexer.at('<') && templateArgumentsEnd(lexer.source, lexer.token.start);
    const instance = end && name + (name.endsWith('<') ? ' ' : '') + lexer.source.slice(lexer.token.start, end);
    if (instance && (matchAt(NO_OPERAND, lexer.source, end) || names.isKnown(instance) || !names.isKnown(name)))
      [name, lexer.position] = [instance, end];
    if (!lexer.at('::') || lexer.following.text === '*') return name;
    name += lexer.next().text;
  }
}
