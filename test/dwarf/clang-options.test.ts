import { expect, it } from 'vitest';
import { finderOfFiles } from '../search/support.js';
import { fixture, frameNames, openCrash, openFiles } from '../support/run.js';

it.each(['expressions', 'form'])('reads addresses that are minimised as %s', (way) => {
  const { run } = openCrash(`blocks-${way}`);
  expect(frameNames(run('bt'))).toEqual(['sink', 'twice', 'work', 'main']);
  expect(run('frame 2', 'info locals')).toMatch(/\ninner = 7\ntotal = 5$/);
  const find = finderOfFiles([fixture(`blocks-${way}`)]);
  const [work] = find({ name: 'work' });
  expect(find({ address: work.address ?? '' })).toMatchObject([{ name: 'work', line: 12 }]);
  expect(find({ name: 'spare' })).toMatchObject([{ line: 2, section: '.data' }]);
});

it('applies compact relocations', () => {
  const { run } = openFiles({ executable: fixture('blocks-crel.o') });
  expect(run('info functions k$')).toMatch(/blocks.c:\n4:\tint sink\(int \*\);\n12:\tint work\(int\);$/);
  expect(run('output spare')).toBe('6');
});
