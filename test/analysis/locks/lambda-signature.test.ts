import { expect, it } from 'vitest';
import { crashOf } from '../../support/linked-programs.js';
import { cannotCrash } from '../../support/live-crash.js';

it.skipIf(cannotCrash('g++'))('signs a deadlock in a lambda with the function around it', () => {
  const { run } = crashOf('lambda-deadlock', 'g++', '-g', '-pthread', 'lambda-deadlock.cc');
  expect(run('report')).toContain('deadlock | lambda in start_worker\n');
});
