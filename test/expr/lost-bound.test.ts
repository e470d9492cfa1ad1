import { expect, it } from 'vitest';
import { crashOf } from '../support/linked-programs.js';
import { cannotCrash } from '../support/live-crash.js';
import { openCrash } from '../support/run.js';

it.skipIf(cannotCrash('clang'))('gives no size for an array whose length is optimised out', () => {
  const { run, print } = crashOf('lost-bound', 'clang', '-g', '-O2', 'lost-bound.c');
  run('frame function fill');
  expect([print('sizeof(row)'), print('sizeof(row[0])')]).toEqual(['<optimized out>', '4']);
});

it.skipIf(cannotCrash('gcc'))('gives none for a struct that holds such an array', () => {
  const { run, print } = crashOf('lost-bound-gcc', 'gcc', '-g', '-O2', 'lost-bound.c');
  run('frame function fill');
  expect(print('sizeof(box)')).toBe('<optimized out>');
});

it.skipIf(cannotCrash('clang'))('does not take the first row for the others when their length is not recorded', () => {
  const { run, print } = crashOf('lost-rows', 'clang', '-g', 'lost-bound.c');
  run('frame function main');
  expect([print('rows[0][1]'), print('((int (*)[3]) rows)[1][1]')]).toEqual(['2', '5']);
  expect(print('rows[1][1]')).toContain('The length of a row is not known');
  expect(print('sizeof(*rows)')).toBe("The size of `int []' is not known.");
});

it('gives a flexible array member the size 0', () => {
  expect(openCrash('values').print('sizeof(flexible.items)')).toBe('0');
});
