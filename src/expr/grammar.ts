import { parseExpression, parseExpressionList, parseTypeOrExpression } from './parser.js';
import type { Scope } from './scope.js';
import type { Expression } from './tree.js';

/** How one language reads what the user types. */
export interface Grammar {
  expression(source: string, scope: Scope): Expression;
  /** The arguments of `printf`. */
  list(source: string, scope: Scope): Expression[];
  /** What `ptype` and `whatis` take. */
  typeOrExpression(source: string, scope: Scope): Expression;
}

export const C_GRAMMAR: Grammar = {
  expression: parseExpression,
  list: parseExpressionList,
  typeOrExpression: parseTypeOrExpression,
};
