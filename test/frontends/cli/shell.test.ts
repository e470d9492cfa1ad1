import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { History, MAX_HISTORY_LINES } from '../../../src/frontends/cli/shell-history.js';
import { StreamWriter } from '../../../src/frontends/cli/stream-writer.js';
import { ProgressLine } from '../../../src/frontends/cli/terminal.js';
import { lacks } from '../../support/programs.js';
import { CLI, fixture, PROGRAMS, runCli, scratch, scratchFile } from '../../support/run.js';

const crash = () => ['-q', '--no-cache', '-d', PROGRAMS, fixture('ledger-O0'), fixture('ledger-O0.core')];

describe('commands from a pipe', () => {
  it('prompts, repeats, joins lines and goes on after an error, as GDB does', () => {
    const { stdout, stderr, status } = runCli(['-q'], { input: 'p 1\n\nnonsense\np \\\n2' });
    expect(stdout).toBe('(tsdbg) $1 = 1\n(tsdbg) $2 = 1\n(tsdbg) (tsdbg) $3 = 2\n(tsdbg) ');
    expect([status, stderr]).toEqual([0, 'Undefined command: "nonsense".  Try "help".\n']);
  });

  it('lets list and x go on after an empty line', () => {
    const { stdout } = runCli(crash(), { input: 'list 1,2\n\nx/gd &accounts[0].balance\n\n' });
    expect(stdout).toMatch(/\(tsdbg\) 3\t#include <pthread.h>.*<accounts\+8>:\t250\n.*<accounts\+16>:/s);
  });

  it('reads UTF-16 with CRLF', () => {
    const input = Buffer.from('\ufeffecho é\r\necho 𝄞\r\n', 'utf16le');
    expect(runCli(['-q'], { input }).stdout).toBe('(tsdbg) é(tsdbg) 𝄞(tsdbg) ');
  });

  it('refuses a line that is too long to be kept whole', () => {
    const { status, stderr } = runCli(['-q'], { input: `echo ${'a'.repeat(2 ** 21)}\n` });
    expect([status, stderr]).toEqual([1, 'tsdbg-core: a command is longer than 1048576 characters\n']);
  });

  it('warns of a legacy code page', () => {
    expect(runCli(['-q'], { input: Buffer.from('echo café\n', 'latin1') }).stderr).toContain('not UTF-8');
  });

  it('ends quietly when its reader has gone', async () => {
    const child = spawn(process.execPath, [CLI, '-q']);
    let errors = '';
    child.stderr.on('data', (text) => (errors += text));
    await once(child.stdout, 'data');
    child.stdout.destroy();
    child.stdin.write('help\n');
    expect([await once(child, 'close'), errors]).toEqual([[0, null], '']);
  });
});

describe('history', () => {
  it('is private, bounded, and shared by two sessions', () => {
    const path = join(scratch, 'state', 'history');
    const [first, second] = [new History(expect.fail, path), new History(expect.fail, path)];
    for (let number = 1; number < 2 * MAX_HISTORY_LINES; number++) first.add(`p ${number}`);
    second.add('other');
    for (const line of ['last', 'last', ' ']) first.add(line);
    expect(new History(expect.fail, path).newestFirst.slice(0, 3)).toEqual(['last', 'other', 'p 1999']);
    expect(readFileSync(path, 'utf8').split('\n')).toHaveLength(MAX_HISTORY_LINES + 1);
    expect(statSync(path).mode & 0o777).toBe(0o600);
  });

  it('warns once if it cannot be saved', () => {
    const warn = vi.fn();
    const history = new History(warn, join(scratchFile('a file', ''), 'history'));
    for (const line of ['a', 'b']) history.add(line);
    expect(warn.mock.calls).toEqual([[expect.stringContaining('the history is not saved')]]);
  });
});

describe('the progress line', () => {
  it('waits, fits the screen, escapes its text and gives way to output', () => {
    const path = scratchFile('screen', '');
    const writer = new StreamWriter(openSync(path, 'w'));
    let now = 0;
    const progress = new ProgressLine(
      writer,
      () => 60,
      () => now,
    );
    const screen = () => readFileSync(path, 'utf8').split('\r').map(stripVTControlCharacters);
    const task = `Indexing ${'/long'.repeat(30)}/\x07`;
    progress.report(task, 0.1);
    expect(screen()).toEqual(['']);
    now = 1000;
    progress.report(task, 0.5);
    expect(screen()[1]).toMatch(/^Indexing .*….*\\007 \[#{10} {10}\] 50%$/);
    expect(screen()[1].length).toBeLessThan(60);
    progress.sharedWith(writer).write('result\n');
    progress.report(task, undefined);
    expect(screen().slice(2)).toEqual(['result\n']);
    closeSync(writer.descriptor);
  });
});

const hasScript = /util-linux/.test(spawnSync('script', ['--version'], { encoding: 'utf8' }).stdout ?? '');

/** Starts the shell on a pseudo-terminal. `type` sends keys and waits for a reply that matches. */
async function terminal(variables: Record<string, string> = {}) {
  const command = [process.execPath, CLI, ...crash()].map((word) => `'${word}'`).join(' ');
  const env = { ...process.env, TERM: 'xterm', SHELL: '/bin/sh', NO_COLOR: '', XDG_STATE_HOME: scratch, ...variables };
  const child = spawn('script', ['-qefc', `stty cols 200 rows 50; exec ${command}`, '/dev/null'], { env });
  onTestFinished(() => void child.kill());
  let screen = '';
  child.stdout.on('data', (text) => (screen += text));
  const type = async (keys: string, reply: RegExp) => {
    screen = '';
    child.stdin.write(keys);
    await vi.waitFor(() => expect(stripVTControlCharacters(screen)).toMatch(reply), { timeout: 30_000, interval: 10 });
    return screen;
  };
  /** Also waits for the next prompt. */
  const enter = (keys: string, reply: string) => type(keys, new RegExp(`${reply}.*\\(tsdbg\\) $`, 's'));
  return { type, enter, opening: await enter('', 'SIGSEGV'), exit: once(child, 'exit') };
}

describe.skipIf(!hasScript)('on a terminal', () => {
  it.skipIf(lacks('python3'))('reads blocks, stops their loops and those of Python, and searches', async () => {
    const { type, enter } = await terminal({ XDG_STATE_HOME: join(scratch, 'searched') });
    await type(
      'with print pretty -- python kept = 40 + 2; print("in", "loop", flush=True); [0 for _ in iter(int, 1) if _]\r',
      /in loop/,
    );
    await enter('\x03', 'Quit');
    await type('while 1\rprintf "turn%d\\n", 0\rend\r', /turn0/);
    await enter('\x03', 'Quit');
    await enter('python print(kept, gdb.parameter("print pretty"))\r', '42 False');
    await type('\x12kept,', /reverse-i-search\)`kept,': python print/);
    await enter('\r', '42 False');
  });

  it('edits, completes, takes pasted lines, and remembers them in the next session', async () => {
    const { type, enter, opening, exit } = await terminal();
    expect(opening).toContain('\x1b[33mmargin\x1b[0m');
    await type('p accounts[1].b', /\.b$/);
    await type('\t', /alance$/);
    await enter('\r', '= -40');
    await enter('nonsense\x03', 'nonsense\\^C');
    await enter('p 1\rp\t2\r\r3\x01p \r', 'p 1.*\\$2 = 1.*\\$3 = 2.*\\$4 = 2.*\\$5 = 3');
    await type('\x04', /quit/);
    expect(await exit).toEqual([0, null]);

    const next = await terminal({ NO_COLOR: '1' });
    expect(next.opening).toContain(' in margin (');
    await next.enter('\x1b[A\r', '\\$1 = 3');
  });

  it('stops a command at Ctrl-C, and keeps the session, its selection and its workers', async () => {
    const { type, enter } = await terminal();
    const endless = `${'thread apply all -q '.repeat(20)}x/i $pc`;
    await enter('up\r', '#1 ');
    await type(`source ${scratchFile('endless.gdb', `x/i $pc\n${endless}\necho not reached`)}\r`, /=> 0x/);
    expect(await enter('\x03', 'Quit')).not.toContain('not reached');
    await enter('frame\r', '#1 +within_limit');
    await enter('x/i $pc\r', 'mov +0x8');
  });
});
