import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { lacks } from '../../support/programs.js';
import { CLI, PROGRAMS, scratch, scratchFile } from '../../support/run.js';
import { ISOLATION, kernelCrash, programCrash } from '../editor-crashes.js';

const tmux = (...args: string[]) =>
  spawnSync('tmux', ['-S', join(scratch, 'tmux'), '-f', '/dev/null', ...args], { encoding: 'utf8' }).stdout;
afterAll(() => tmux('kill-server'));

/** Runs `M-x gdb` with its many windows, and types into it. */
async function startEmacs(name: string, { program, coreFile }: { program: string; coreFile: string }) {
  const init = scratchFile('isolation.gdb', ISOLATION.join('\n'));
  const settings = '(setq gdb-many-windows t)';
  tmux('new-session', '-d', '-s', name, '-x', '200', '-y', '60', 'emacs', '-nw', '-Q', '--eval', settings);
  const screen = () => tmux('capture-pane', '-p', '-t', name);
  const shows = (pattern: RegExp) => expect.poll(screen, { timeout: 25_000, interval: 150 }).toMatch(pattern);
  const type = (line: string) => {
    tmux('send-keys', '-t', name, '-l', line);
    tmux('send-keys', '-t', name, 'Enter');
  };
  const command = (line: string) => {
    tmux('send-keys', '-t', name, 'M-x');
    type(line);
  };
  await shows(/\*scratch\*/);
  command('gdb');
  await shows(/Run gdb/);
  tmux('send-keys', '-t', name, 'C-a', 'C-k');
  type(`${process.execPath} ${CLI} -i=mi -ix ${init} -d ${PROGRAMS} ${program} ${coreFile}`);
  return { shows, type, command };
}

describe.skipIf(lacks('emacs', 'tmux'))('M-x gdb', () => {
  it("browses a program's crash", async () => {
    const { shows, type, command } = await startEmacs('program', programCrash('ledger-O0'));
    await shows(/1 in within_limit of ledger.c:27/);
    await shows(/=> *long spare = account->balance - limit/);
    type('frame 3');
    await shows(/int +count +77/);
    type('thread 2');
    await shows(/=>in clerk of ledger.c/);
    command('gdb-display-registers-buffer');
    await shows(/rbx +0x/);
  });

  it("browses a kernel's crash and its tasks", async () => {
    const { shows, type } = await startEmacs('kernel', kernelCrash());
    await shows(/\d in panic/);
    type('task 8');
    await shows(/0 in schedule/);
  });
});
