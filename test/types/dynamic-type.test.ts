import { describe, expect, it } from 'vitest';
import { build, cannotCrash, coreOf } from '../support/live-crash.js';
import { frameNames, openCrash, openFiles, scratchFile } from '../support/run.js';

describe('C', () => {
  const { print } = openCrash('layouts');

  it.each([
    ['*pointer', '{count = 3, steps = {0, 1, 2}, after = 77, flags = 5}'],
    ['two[1].after', '78'],
    ['sizeof one == size', '1'],
    ['sizeof(row)', '12'],
    ['probe', '{channel = 9, phase = 3 + 4.5i}'],
  ])('p %s', (expression, value) => expect(print(expression)).toBe(value));
});

it.skipIf(cannotCrash('gcc'))('lays out a struct of variable length that points to itself', () => {
  const source = scratchFile(
    'ring.c',
    `int main(int n) {
      struct node { int items[n + 1]; struct node *next; } ring;
      ring.items[0] = 7, ring.items[1] = 8, ring.next = &ring;
      __builtin_trap();
    }`,
  );
  const executable = build('ring', 'gcc', '-g', source);
  const { print } = openFiles({ executable, core: coreOf(executable) });
  expect(['ring.next->next->items', 'sizeof *ring.next'].map(print)).toEqual(['{7, 8}', '16']);
});

describe('Fortran', () => {
  const { print, run } = openCrash('grid');

  it.each([
    ['table', '((1, 2) (3, 4) (5, 6))'],
    ['table(2, 3)', '6'],
    ['table(3, 1)', 'no such vector element'],
    ['shifted(0)', '7'],
    ['digits[5]', '5'],
    ['work', '(9, 9, 9)'],
    ['sizeof(work)', '12'],
    ['row', '(1, 3, 5)'],
    ['back', '(5, 3, 1)'],
    ['plane', '((4, 6) (7, 9) (10, 12))'],
    ['plane(3, 1)', '6'],
    ['anyrank', '((1, 2, 3) (4, 5, 6) (7, 8, 9) (10, 11, 12))'],
    ['rest(4)', '4'],
    ['empty', '()'],
    ['never', '<not allocated>'],
    ['title', "'hello'"],
    ['names', "('abc', 'it\\'')"],
    ['cells(2)%tags', '(9)'],
    ['First%MASS(-1)', '1.5'],
    ['n .gt. 2 .and. ok', 'true'],
    ['z', '(1.5,-2)'],
    ['ok', '.TRUE.'],
    ['tiny', '65'],
    ['shared', '2.5'],
    ['steps', '7'],
    ['field', '(0.5, 0.5)'],
  ])('p %s', (expression, value) => expect(print(expression)).toBe(value));

  it('defines arrays and pointers with their own bounds and order', () => {
    expect(run('ptype table', 'ptype &n')).toBe('type = integer(kind=4) (2,3)\ntype = PTR TO -> ( integer(kind=4) )');
    expect(run('ptype cells')).toMatch(/^type = Type (\w+)\n[^]*\nEnd Type \1, allocatable \(2\)$/);
  });

  it('names procedures and types, and finds what a module lends', () => {
    expect(frameNames(run('bt'))).toEqual(['grid::relax', 'heat']);
    expect(run('whatis table')).toBe('type = integer(kind=4) (2,3)');
    expect(run('up', 'output steps')).toMatch(/\n7$/);
  });
});

describe('Ada', () => {
  const { print } = openCrash('ranges');

  it.each([
    ['one', '(10, 20, 30)'],
    ['neg', '(-2 => 1, 2, 3)'],
    ['dyn', '(3 => 5, 6)'],
    ['m(2, 1)', '4'],
    ['p', '(true, false, true, false, false, false, false, false)'],
    ['r.data', '(4, 4, 4)'],
    ['v', '(k => green, f => 1.5)'],
    ['sm', '-3'],
    ['u', '(4 => 1, 2)'],
    ['s', '"hey"'],
    ['h', '(b => <unknown type>)'],
  ])('p %s', (expression, value) => expect(print(expression)).toBe(value));
});
