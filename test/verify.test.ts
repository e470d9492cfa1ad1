import { beforeAll, describe, expect, test } from 'vitest';
import { checkCrash, shows } from '../verify/check.js';
import { buildRuntime } from '../verify/compile.js';
import { gdbWitness } from '../verify/second-opinion.js';
import { INT } from '../verify/types.js';
import { verifySeed } from '../verify/verify.js';
import { cannotCrash } from './support/live-crash.js';
import { scratch } from './support/run.js';

const TOOLS = { compilers: ['gcc', 'gcc', 'clang', 'clang'], linkers: ['bfd', 'gold', 'lld', 'mold'] };

describe.skipIf(cannotCrash('gcc', 'clang', ...TOOLS.linkers.map((name) => `ld.${name}`)))('generated programs', () => {
  let runtime: string;
  beforeAll(() => {
    runtime = buildRuntime(scratch, 'gcc');
  });

  test.each([
    [73, 'blocks that link-time optimisation took apart'],
    [94, 'values that Clang spilled'],
    [338, 'a dropped thread-local variable whose name is part of another'],
    [654, 'a copied variable of a library that mold linked with -Bsymbolic'],
    [666, 'a block that has ended and left no trace'],
    [698, 'variables in the frame that a tail call gave up'],
    [12, 'a variable that Clang left out of its block'],
  ])('seed %i has only true frames and values, with %s', (seed) => {
    const { failures, frames, values } = verifySeed(seed, scratch, runtime, TOOLS);
    expect(failures.map(({ text }) => text)).toEqual([]);
    expect(frames).toBeGreaterThan(2);
    expect(values).toBeGreaterThan(20);
  });

  test('a value or a line that is not the recorded one is found', () => {
    const { program, crash } = verifySeed(0, scratch, runtime, TOOLS);
    const recorded = new Map([...crash.recorded].map(([id, value]) => [id, value + 1n]));
    const { failures } = checkCrash(program, { ...crash, recorded }, true);
    expect(new Set(failures.map(({ kind }) => kind))).toEqual(new Set(['line', 'value']));
  });
});

test('a part of a number is not taken for it', () => {
  expect(["97 'a'", '970', '-97', '{97}'].map((text) => shows(text, INT, 97n))).toEqual([true, false, false, false]);
  const question = { thread: 1, level: 0, command: 'p a', answer: '12\n' };
  const answers = ['$1 = 12\n', '$1 = 112\n', '$1 = -12\n', '$1 = 123\n', ''];
  expect(answers.filter((output) => gdbWitness('gdb').agrees(question, output))).toEqual(['$1 = 12\n']);
});
