const LITERAL = /\([\w: ]+\)(?=-?\d)|(?<![\w'])(\d+)[ul]+\b|'(?:\\x([\da-f]+)|\\([0-7]+)|\\?(.))'/gi;
const ESCAPES: Readonly<Record<string, number | undefined>> = { n: 10, t: 9, r: 13 };

/**
 * A name whose constant template arguments are plain numbers. A linkage name, GCC, Clang and a person each write them
 * in their own way: `16ul`, `16`, `16UL`, `(char)97`, `'a'`.
 */
export function withPlainLiterals(name: string): string {
  return name.replace(LITERAL, (whole, number?: string, hex?: string, octal?: string, character?: string) => {
    if (character) return String((whole[1] === '\\' ? ESCAPES[character] : undefined) ?? character.codePointAt(0));
    return hex || octal ? String(parseInt(hex ?? octal ?? '', hex ? 16 : 8)) : (number ?? '');
  });
}
