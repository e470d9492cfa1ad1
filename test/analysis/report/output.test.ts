import { readdirSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { DebuggerError, reportCrash, reportFolder } from '../../../src/index.js';
import { fixture, fixtureBytes, openCrash, openFiles, PROGRAMS, runCli, scratchFile } from '../../support/run.js';
import { checked, crash, ISOLATED, reportOn } from './reports.js';

const textOf = (kind: string, command = 'report') => openCrash('causes-O0', `causes-O0-${kind}.core`).run(command);

describe('a report', () => {
  test('has the source line and the faulting instruction', () => {
    expect(crash('write')).toMatchObject({
      location: { file: 'causes.c', sourceLine: expect.stringContaining('nowhere->count = 0') },
      instruction: { text: 'movl $0x0,0x18(%rax)' },
    });
  });

  test('collapses a recursion and keeps both of its ends', () => {
    const { depth, frames, omitted } = crash('ping').stack!;
    expect(omitted).toEqual([{ level: expect.any(Number), count: depth - frames.length, period: 2 }]);
    expect(frames.length).toBeLessThan(8);
    expect(frames.map((frame) => frame.function)).toContain('start');
    expect(textOf('ping')).toMatch(/\.\.\. \d{4} frames that repeat #\d-\d\n/);
  });

  test('groups the other threads by stack', () => {
    expect(crash('threads').otherThreads.map(({ threads }) => threads.map(({ number }) => number))).toEqual([
      [2, 3, 4],
    ]);
    expect(textOf('threads')).toContain('3 threads (2, 3, 4): system_call < idle');
  });

  test('says which modules are missing or of another build, and what to do', () => {
    const wrong = dirname(scratchFile('wrong/libc.so.6', fixtureBytes('libaudit.so')));
    const { modules, warnings } = reportOn('uncaught', 'uncaught', { solibSearchPath: [wrong] });
    const named = (file: string) => modules.find(({ name }) => basename(name) === file);
    const buildId = expect.stringMatching(/^[\da-f]{40}$/);
    expect(named('uncaught')).toMatchObject({ status: 'ok', buildId });
    expect(named('libstdc++.so.6')).toMatchObject({
      status: 'missing',
      buildId,
      advice: expect.stringContaining('--sysroot'),
    });
    expect(named('libc.so.6')).toMatchObject({ status: 'mismatched', problem: expect.stringContaining('instead of') });
    expect(warnings).toEqual([]);
  });

  test('says how much of a truncated core is missing', () => {
    const core = scratchFile('cut.core', fixtureBytes('causes-O0-write.core').subarray(0, 0x5000));
    const { cause, warnings } = checked(reportCrash({ ...ISOLATED, executable: fixture('causes-O0'), core }));
    expect(cause.kind).toBe('null-dereference');
    expect(warnings).toContainEqual(expect.stringMatching(/truncated: \d+ of \d+ bytes/));
  });

  test('as text fits a screen, with the machinery of an abort on one line', () => {
    const text = textOf('assert-a');
    expect(text).toMatch(/^Failed assertion: a > 0\n/);
    expect(text).toMatch(/#0-3 in the runtime: .*abort < __libc_message\n +#4 +check at causes.c/);
    expect(text.split('\n').length).toBeLessThanOrEqual(24);
    expect(textOf('assert-a', 'report -full')).toMatch(/#2 +abort at/);
  });

  test("as text escapes the dump's control characters and line ends", () => {
    expect(textOf('throw').split('\n')[0]).toBe(
      'Uncaught C++ exception of type app::Bad: no \\033[2Jfile\\012Signature: forged',
    );
  });

  test('needs a dump', () => {
    expect(openFiles({ executable: fixture('causes-O0') }).run('report')).toContain('needs a core file');
    expect(() => reportCrash({ core: fixture('causes-O0') })).toThrow('not a core dump');
    expect(() => reportCrash({ executable: '/no/such', core: fixture('causes-O0-read.core') })).toThrow(DebuggerError);
  });
});

function folderOfCores() {
  const copy = (name: string, from = name) => scratchFile(`cores/${name}`, fixtureBytes(from));
  for (const name of ['causes-O0', 'causes-O2', 'causes-O0-read.core', 'causes-O0-free.core']) copy(name);
  copy('inner/b.core', 'causes-O0-read.core');
  copy('inner/causes-O0', 'causes-O0');
  scratchFile('cores/packed', gzipSync(fixtureBytes('causes-O2-read.core')));
  scratchFile('cores/broken.core', fixtureBytes('causes-O0-read.core').subarray(0, 40));
  return dirname(scratchFile('cores/a-note.txt', 'not a core'));
}

describe('a folder', () => {
  test('is grouped by signature, past files that are no cores', () => {
    const { groups, skipped } = checked(reportFolder({ ...ISOLATED, folder: folderOfCores() }));
    expect(groups.map(({ count, cause, cores }) => [count, cause.kind, cores.map((core) => basename(core))])).toEqual([
      [3, 'null-dereference', ['causes-O0-read.core', 'b.core', 'packed']],
      [1, 'libc-abort', ['causes-O0-free.core']],
    ]);
    expect(skipped.map(({ path }) => basename(path))).toEqual([
      'a-note.txt',
      'broken.core',
      'causes-O0',
      'causes-O2',
      'causes-O0',
    ]);
  });

  test('leaves no file open', async () => {
    const options = { ...ISOLATED, folder: folderOfCores() };
    reportFolder(options);
    const before = readdirSync('/proc/self/fd').length;
    reportFolder(options);
    // A thread that has finished gives back its own descriptors a moment later.
    await expect.poll(() => readdirSync('/proc/self/fd').length, { timeout: 20_000 }).toBeLessThanOrEqual(before);
  });
});

describe('tsdbg-core report', () => {
  test('takes -iex and -d, and prints only the JSON', () => {
    const files = [fixture('uncaught'), fixture('uncaught-assert.core')];
    const flags = [
      '--json',
      '--no-cache',
      '-iex',
      `set sysroot ${ISOLATED.sysroot}`,
      '-iex',
      'echo aside',
      '-d',
      PROGRAMS,
    ];
    const { status, stdout, stderr } = runCli(['report', ...flags, '--debug-file-directory', '', ...files]);
    expect([status, stderr]).toEqual([0, 'aside']);
    expect(JSON.parse(stdout)).toEqual(reportOn('uncaught', 'uncaught-assert'));
  });

  test('counts the cores of a folder', () => {
    const { stdout } = runCli(['report', '--no-cache', folderOfCores()]);
    expect(stdout).toMatch(/^4 dumps with 2 signatures .*\n\n3 x [\da-f]{16} +null-dereference \| count_of < total\n/);
  });

  test.each([
    [[], 'Usage:'],
    [['/no/such'], 'No such file'],
    [['-iex', 'set nonsense', PROGRAMS], 'nonsense'],
  ])('fails on %j', (args, message) => {
    expect(runCli(['report', ...args])).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  });
});
