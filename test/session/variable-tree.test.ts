import { expect, it } from 'vitest';
import { expressionNode } from '../../src/session/browse/frame-variables.js';
import type { VariableNode } from '../../src/session/browse/variable-node.js';
import type { Printer } from '../../src/values/printer.js';
import { openCrash } from '../support/run.js';

const shown = (node: VariableNode, start = 0, end = 9) =>
  node.children(start, end).map((child) => `${child.name}=${child.preview()}`);

function* descendants(node: VariableNode, depth: number): Generator<VariableNode> {
  yield node;
  for (const child of depth && node.isExpandable ? node.children(0, 8) : []) yield* descendants(child, depth - 1);
}

it.each([
  ['classes', ['diamond', 'both', 'root', 'right', 'root_ref', 'rings', 'either', 'this']],
  ['containers-libstdcxx', ['points', 'rows', 'places', 'owned', 'some_numbers', 'path', 'age_at']],
])('gives each part in %s an expression that leads to that same part', (program, names) => {
  const { session } = openCrash(program);
  const nodes = names.flatMap((name) => [...descendants(expressionNode(session, name, { object: true }), 3)]);
  const reachable = nodes.filter(({ part, value }) => part.expression && value?.address !== undefined);
  expect(reachable.length).toBeGreaterThan(20);
  for (const { part, value } of reachable) {
    const again = expressionNode(session, part.expression!, { object: part.role !== 'base' }).value;
    expect([part.expression, again?.address, again?.size]).toEqual([part.expression, value?.address, value?.size]);
  }
});

it('reads only the page that is asked for', () => {
  const { session } = openCrash('containers-libstdcxx');
  const huge = expressionNode(session, '*(int (*)[2000000000]) numbers.data()');
  expect(huge.childCount).toBe(2e9);
  expect(shown(huge, 1, 3)).toEqual(['1=2', '2=3']);
  expect(shown(huge, 2e9 - 1, 3e9)).toEqual([expect.stringContaining('1999999999=<error reading variable')]);
  let made = 0;
  const endless: Printer = {
    view: () => ({
      *children() {
        for (;;) yield { value: `item ${made++}` };
      },
    }),
  };
  const node = expressionNode(session, 'couple', { printers: [endless] });
  expect([node.childCount, shown(node, 5, 7), shown(node, 0, 1), made]).toEqual([
    undefined,
    ['[5]=item 5', '[6]=item 6'],
    ['[0]=item 0'],
    7,
  ]);
});

it('shows what is intact of a corrupt container', () => {
  const { session } = openCrash('containers-libstdcxx');
  expect(shown(expressionNode(session, 'looped'))).toEqual(['[0]=1', '[1]=2', expect.stringMatching(/^<error>=/)]);
  const backwards = expressionNode(session, 'backwards');
  expect(backwards.preview()).toContain('<error');
  expect(backwards.children(0, 1)[0].part.role).toBe('base');
});

it('opens an object as its dynamic class, and a wrapper to what it holds', () => {
  const root = expressionNode(openCrash('classes').session, 'root', { object: true, staticMembers: false });
  expect(root.typeName).toBe('Diamond *');
  expect(root.children(0, 9).map(({ name }) => name)).toEqual(['Left', 'Right', 'state', 'inner', 'total', 'twin']);
  const { session } = openCrash('containers-libstdcxx');
  expect(expressionNode(session, 'word').isExpandable).toBe(false);
  expect(shown(expressionNode(session, 'age_at'), 1)).toEqual(['first="ann"', 'second=30']);
});
