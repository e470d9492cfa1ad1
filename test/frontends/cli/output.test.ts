import { closeSync, existsSync, openSync } from 'node:fs';
import { expect, it } from 'vitest';
import { fixture, fixtureBytes, openFiles, runCli, scratchFile } from '../../support/run.js';

it('keeps paths and symbols that hold a newline on one line', () => {
  const bytes = fixtureBytes('stacks')
    .toString('latin1')
    .replaceAll('stacks.c', 'st\ncks.c')
    .replaceAll('alternate', 'alte\nnate');
  const executable = scratchFile('newlines', Buffer.from(bytes, 'latin1'));
  const { run, warnings } = openFiles({ executable, core: fixture('stacks-null-call.core') });
  for (const command of ['up', 'info line touch', 'info source', 'list touch', 'disassemble /s touch']) {
    const text = run(command);
    expect(text, command).toContain('st\\012cks.c');
    expect(text, command).not.toContain('st\ncks.c');
  }
  expect(warnings.join()).toContain('st\\012cks.c');
  expect(run("p &'alte\nnate'")).toContain('<alte\\012nate>');
});

it.runIf(existsSync('/dev/full'))('stops with one message when the output cannot be written', () => {
  const full = openSync('/dev/full', 'w');
  const result = runCli(['-batch', '-ex', 'p 1', '-ex', 'p 2'], { stdio: ['ignore', full, 'pipe'] });
  closeSync(full);
  expect(result).toMatchObject({
    status: 1,
    stderr: 'tsdbg-core: cannot write the output: No space left on device.\n',
  });
});
