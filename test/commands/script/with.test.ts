import { expect, it } from 'vitest';
import { commandTree } from '../../../src/commands/registry.js';
import { openCrash } from '../../support/run.js';

it('puts back every setting that "with" has changed', () => {
  const { session, run } = openCrash('ledger-O0');
  // These would write a file, and look for files again.
  const isQuiet = (name: string) => !/logging enabled|debuginfod urls/.test(name);
  const settings = commandTree(session)
    .under('set')
    .filter(({ name, setting, examples }) => setting && examples.length && isQuiet(name));
  const shown = () => settings.map(({ name, setting }) => `${name} ${setting?.text(session)}`);
  const before = shown();
  for (const { examples } of settings) run(`with ${examples[0].slice('set '.length)} -- echo`);
  expect(settings.length).toBeGreaterThan(30);
  expect(shown()).toEqual(before);
});

it('keeps the selected frame while the end of the stack moves', () => {
  const { session, run } = openCrash('ledger-O0');
  run('up', 'with backtrace past-main -- bt');
  expect(session.frame?.level).toBe(1);
});
