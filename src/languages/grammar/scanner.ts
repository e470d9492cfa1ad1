import { Lexer, matchAt, type Token } from '../../expr/lexer.js';
import { DebuggerError } from '../../util/errors.js';

const SPACE = /\s*/y;
export const IDENTIFIER = /[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*/y;
const PUNCTUATION = /->|::|&&|\|\||(?:<<|>>|[-+*/%&|^<>=!])=?|[^]/y;

/** The text is not in the language's grammar, though it may be in C's. */
export class SyntaxProblem extends DebuggerError {}

/** Knows only words and punctuation. A parser takes its language's literals by their patterns. */
export class Scanner extends Lexer {
  /** `ownOperators` matches those that C lacks. */
  constructor(
    source: string,
    private readonly ownOperators: RegExp,
  ) {
    super(source);
  }

  override get token(): Token {
    const { source, start } = this;
    const word = matchAt(IDENTIFIER, source, start)?.[0];
    const text = word ?? (matchAt(this.ownOperators, source, start) ?? matchAt(PUNCTUATION, source, start))?.[0] ?? '';
    return { kind: word ? 'word' : text ? 'punctuation' : 'end', text, start, end: start + text.length };
  }

  /** Of the next token. */
  get start(): number {
    return this.position + (matchAt(SPACE, this.source, this.position)?.[0].length ?? 0);
  }

  peek(pattern: RegExp): RegExpExecArray | undefined {
    return matchAt(pattern, this.source, this.start) ?? undefined;
  }

  take(pattern: RegExp): RegExpExecArray | undefined {
    const match = this.peek(pattern);
    if (match) this.position = match.index + match[0].length;
    return match;
  }

  /** From an opening bracket to the one that closes it. Undefined, with nothing taken, if none does. */
  takeBracketed(open: string, close: string): string | undefined {
    const { source, start } = this;
    for (let at = start, depth = 0; at < source.length && source[start] === open; at++) {
      const isArrow = source[at] === '>' && source[at - 1] === '-';
      depth += source[at] === open ? 1 : source[at] === close && !isArrow ? -1 : 0;
      if (depth === 0) return source.slice(start, (this.position = at + 1));
    }
    return undefined;
  }

  override fail(): never {
    const { source, start } = this;
    const place = start >= source.length ? `the end of \`${source}'` : `\`${source.slice(start)}'`;
    throw new SyntaxProblem(`A syntax error in expression, near ${place}.`);
  }
}
