import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseExpression } from '../../src/expr/parser.js';
import type { Expression } from '../../src/expr/tree.js';
import { openCrash } from '../support/run.js';

const NAMES = { isType: (name: string) => name === 'T', isKnown: (name: string) => /^[abT]$/.test(name) };
const SEEDED = { seed: 20_240_611, numRuns: 500 };

/** C's table, written out apart from the parser's. */
const BINDING = {
  '||': 1,
  '&&': 2,
  '|': 3,
  '^': 4,
  '&': 5,
  '==': 6,
  '!=': 6,
  '<': 7,
  '>=': 7,
  '<<': 8,
  '>>': 8,
  '@': 9,
  '+': 10,
  '-': 10,
  '*': 11,
  '/': 11,
  '%': 11,
};
const UNARY = 12;
const POSTFIX = 13;

const { tree } = fc.letrec<{ tree: Expression }>((tie) => ({
  tree: fc.oneof(
    { maxDepth: 5 },
    fc.record({ kind: fc.constant('name'), name: fc.constantFrom('a', 'b') }),
    fc.record({
      kind: fc.constant('integer'),
      value: fc.bigInt(1n, 99n),
      isDecimal: fc.constant(true),
      suffix: fc.constant(''),
    }),
    fc.record({
      kind: fc.constant('binary'),
      operator: fc.constantFrom(...(Object.keys(BINDING) as (keyof typeof BINDING)[])),
      left: tie('tree'),
      right: tie('tree'),
    }),
    fc.record({ kind: fc.constant('unary'), operator: fc.constantFrom('-', '!', '~', '*', '&'), operand: tie('tree') }),
    fc.record({ kind: fc.constant('conditional'), condition: tie('tree'), then: tie('tree'), otherwise: tie('tree') }),
    fc.record({ kind: fc.constant('index'), object: tie('tree'), index: tie('tree') }),
    fc.record({
      kind: fc.constant('cast'),
      style: fc.constant('c'),
      type: fc.constant({ kind: 'named', name: 'T' } as const),
      operand: tie('tree'),
    }),
  ),
}));

/** With only the parentheses that C needs. */
function written(node: Expression, least = 0): string {
  const bound = (binding: number, text: string) => (binding < least ? `(${text})` : text);
  if (node.kind === 'name') return node.name;
  if (node.kind === 'unary') return bound(UNARY, `${node.operator} ${written(node.operand, UNARY)}`);
  if (node.kind === 'cast') return bound(UNARY, `(T) ${written(node.operand, UNARY)}`);
  if (node.kind === 'index') return `${written(node.object, POSTFIX)}[${written(node.index)}]`;
  if (node.kind === 'conditional')
    return bound(0, `${written(node.condition, 1)} ? ${written(node.then)} : ${written(node.otherwise)}`);
  if (node.kind !== 'binary') return 'value' in node ? String(node.value) : '';
  const binding = BINDING[node.operator as keyof typeof BINDING];
  return bound(binding, `${written(node.left, binding)} ${node.operator} ${written(node.right, binding + 1)}`);
}

describe('the expression parser', () => {
  it("gives back any tree that is written with C's precedence", () => {
    fc.assert(
      fc.property(tree, (expected) => void expect(parseExpression(written(expected), NAMES)).toEqual(expected)),
      SEEDED,
    );
  });

  it.each([
    [
      'values',
      'answer origin cursor primes bits text pi wave lanes handle compare x point_t struct point int char void',
    ],
    [
      'classes',
      'diamond root geo Point Ring Root this coordinate getter kind fail operator static_cast typeid int const',
    ],
  ])('answers any sequence of tokens with a value or a message (%s)', (program, words) => {
    const { run } = openCrash(program);
    const tokens = [
      ...words.split(' '),
      ...'( ) ( ) [ ] { } * & - ! < > , . -> :: .* @ ? : = ~ 0 1 -1 2.5 "s" \'c\' $ $v sizeof'.split(' '),
    ];
    const line = fc.tuple(
      fc.constantFrom('p', 'p/x', 'p/c', 'ptype', 'whatis', 'x/2s'),
      fc.array(fc.constantFrom(...tokens), { minLength: 1, maxLength: 6 }),
    );
    fc.assert(
      fc.property(
        line,
        ([command, parts]) =>
          void expect(run(`${command} ${parts.join(' ')}`)).not.toMatch(/^$|undefined|NaN|\[object/),
      ),
      { ...SEEDED, numRuns: 3000 },
    );
  });
});
