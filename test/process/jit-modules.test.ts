import { expect, test } from 'vitest';
import { patchPointer } from '../support/core-patching.js';
import { fixture, fixtureBytes, frameNames, openCrash, openFiles, scratchFile } from '../support/run.js';

test('code that a JIT compiler announced has frames, lines and variables', () => {
  const { run, print, warnings } = openCrash('jit');
  expect(frameNames(run('bt'))).toEqual(['callback', 'compiled_query', 'execute', '_start']);
  expect(run('up')).toMatch(/key=4\) at jit\.c:7/);
  expect(print('slots[0]')).toBe('4');
  expect(run('ptype compiled_query')).toBe('type = int (int (*)(int), int)');
  expect(warnings).toEqual([]);
});

test.each([
  ['next', '&entry', /it loops at/, true],
  ['size', '-1', /has a size of/, false],
  ['image', '&entry', /in-memory@/, false],
])('a damaged %s is a warning', (member, value, warning, isFound) => {
  const { print } = openCrash('jit');
  const numberOf = (expression: string) => BigInt(print(`(unsigned long) ${expression}`));
  const core = fixtureBytes('jit.core');
  patchPointer(core, numberOf(`&entry.${member}`), numberOf(value));
  const { run, warnings } = openFiles({ executable: fixture('jit'), core: scratchFile(`${member}.core`, core) });
  expect(warnings).toEqual([expect.stringMatching(warning)]);
  expect(run('bt').includes('compiled_query')).toBe(isFound);
});
