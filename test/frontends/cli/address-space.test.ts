import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { fixture, ROOT } from '../../support/run.js';

const canRelaunch =
  process.platform === 'linux' && process.allowedNodeEnvironmentFlags.has('--disable-wasm-trap-handler');

it.skipIf(!canRelaunch)('answers, and keeps its exit status, under a limit on the address space', () => {
  const command = [process.execPath, join(ROOT, 'dist', 'cli.js'), '-batch', '-nx', '--no-cache', fixture('ledger-O2')];
  const questions = ['-ex', 'whatis close_day', '-ex', 'quit 7'];
  const run = spawnSync('sh', ['-c', 'ulimit -v 6000000; exec "$@"', 'sh', ...command, ...questions], {
    encoding: 'utf8',
  });
  expect(run).toMatchObject({ status: 7, stdout: expect.stringMatching(/^type = int \(/), stderr: '' });
});
