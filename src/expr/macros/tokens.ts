/** A token as the preprocessor sees it. */
export interface MacroToken {
  readonly text: string;
  /** The white space before it. */
  readonly space: string;
  /** The macros that it came out of, which may not expand it again. */
  readonly origins?: ReadonlySet<string>;
}

const TEXT = String.raw`(?:u8|[LuU])?(?:"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')`;
const NUMBER = String.raw`\.?\d(?:[eEpP][-+]|'(?=\w)|[\w.])*`;
const NAME = String.raw`[\w$\u0080-\uffff]+`;
const PUNCTUATION = String.raw`\.\.\.|##|::|->\*?|\+\+|--|&&|\|\||(?:<<|>>|[-+*/%&|^<>=!])=?|\S`;
const TOKEN = new RegExp(String.raw`(\s*)(${TEXT}|${NUMBER}|${NAME}|${PUNCTUATION})`, 'gsy');

export function tokenize(text: string): MacroToken[] {
  return Array.from(text.matchAll(TOKEN), ([, space, token]) => ({ text: token, space }));
}

export function isIdentifier(text: string): boolean {
  return /^[A-Za-z_][\w$]*$/.test(text);
}

/** As text, with a space wherever two tokens would otherwise read as one. */
export function spelled(tokens: readonly MacroToken[]): string {
  const wouldJoin = (before: string, after: string): boolean => tokenize(before + after)[0].text !== before;
  const gap = ({ space, text }: MacroToken, index: number): string =>
    index === 0 ? '' : space || (wouldJoin(tokens[index - 1].text, text) ? ' ' : '');
  return tokens.map((token, index) => gap(token, index) + token.text).join('');
}
