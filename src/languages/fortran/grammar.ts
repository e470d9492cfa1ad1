import { C_GRAMMAR, type Grammar } from '../../expr/grammar.js';
import type { NameOracle } from '../../expr/tree.js';

const DOTTED: Readonly<Record<string, string | undefined>> = {
  eq: '==',
  ne: '!=',
  lt: '<',
  le: '<=',
  gt: '>',
  ge: '>=',
  and: '&&',
  or: '||',
  true: 'true',
  false: 'false',
};
const TOKEN = /"(?:\\.|[^"\\])*"|'[^']*'|\.([a-z]+)\.|(?<=[\w)])%([a-z_]\w*)|(?<![\w$])([a-z_]\w*)|\/=/gi;

/** `.not.` is left out, since it binds more loosely than `!`. Components, the dotted operators and names in any case are respelled; all else is as in C. */
function inC(source: string, names: NameOracle): string {
  return source.replace(TOKEN, (whole, dotted?: string, component?: string, name?: string) => {
    if (component) return `.${component.toLowerCase()}`;
    if (name) return name === name.toLowerCase() || names.isKnown(name) ? name : name.toLowerCase();
    const operator = whole === '/=' ? '!=' : DOTTED[dotted?.toLowerCase() ?? ''];
    return typeof operator === 'string' ? ` ${operator} ` : whole;
  });
}

export const fortranGrammar: Grammar = {
  expression: (source, names) => C_GRAMMAR.expression(inC(source, names), names),
  list: (source, names) => C_GRAMMAR.list(inC(source, names), names),
  typeOrExpression: (source, names) => C_GRAMMAR.typeOrExpression(inC(source, names), names),
};
