import { afterAll, expect, it } from 'vitest';
import { Random } from '../fuzz/mutate.js';
import { fuzzTargets } from '../fuzz/targets.js';
import { Workspace } from '../fuzz/workspace.js';

const CASES_PER_SHARE = 8;

const workspace = new Workspace();
afterAll(() => workspace.remove());

it.each(fuzzTargets(workspace))('meets damaged $name with nothing worse than a message', ({ share, run }) => {
  for (let seed = 0; seed < share * CASES_PER_SHARE; seed++)
    expect(() => run(new Random(seed)), `seed ${seed}`).not.toThrow();
});
