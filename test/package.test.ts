import { spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import * as library from '../src/index.js';
import { ROOT, scratch, scratchFile } from './support/run.js';

// Whatever is listed here has been released, and must stay.
it('exports what it promises', () => {
  expect(Object.keys(library).sort()).toEqual([
    'DebuggerError',
    'indexFiles',
    'openSession',
    'reportCrash',
    'reportFolder',
    'searchDatabase',
    'searchFiles',
  ]);
});

it("has types that compile without Node's or any other package's", () => {
  mkdirSync(join(scratch, 'node_modules'));
  symlinkSync(ROOT, join(scratch, 'node_modules', 'tsdbg-core'));
  scratchFile(
    'user.mts',
    "import { openSession } from 'tsdbg-core';\nexport const line: number | undefined = openSession({}).backtrace().frames[0].line;\n",
  );
  const tsc = [
    join(ROOT, 'node_modules', 'typescript', 'bin', 'tsc'),
    '--noEmit',
    '--strict',
    '--module',
    'nodenext',
    '--lib',
    'es2022',
    'user.mts',
  ];
  expect(spawnSync(process.execPath, tsc, { cwd: scratch, encoding: 'utf8' })).toMatchObject({ status: 0, stdout: '' });
});
