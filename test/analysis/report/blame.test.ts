import { beforeAll, describe, expect, test } from 'vitest';
import { reportCrash } from '../../../src/index.js';
import { build, cannotCrash, coreOf } from '../../support/live-crash.js';
import { fixture, openCrash, runCli } from '../../support/run.js';
import { checked, reportOn } from './reports.js';

const reportOf = (executable: string, ...args: string[]) =>
  checked(reportCrash({ executable, core: coreOf(executable, ...args), debugFileDirectories: [], useCache: false }));

describe.skipIf(cannotCrash('g++')).each(['-O0', '-O2'])('at %s', (level) => {
  let program: string;
  beforeAll(() => {
    program = build(`blame${level}`, 'g++', '-g', level, '-pthread', 'blame.cc');
  });

  test.each([
    ['named', 'abort | culprit < worker'],
    ['noreturn', 'abort | culprit < worker'],
    ['trap', 'illegal-instruction | culprit < worker'],
    ['assert-0', 'assertion | 0 && "dead" | culprit'],
    ['terminate', 'uncaught-exception | int | culprit < worker'],
    ['raise', 'signal | SIGSEGV | culprit < worker'],
    ['abort', 'abort | culprit < worker'],
    ['kill', 'null-dereference | culprit < worker'],
    ...(level === '-O0' ? [['file', 'abort | culprit < worker']] : []),
  ])('machinery is not blamed: %s', (kind, text) => {
    const report = reportOf(program, kind);
    expect(report).toMatchObject({ signature: { text }, location: { function: 'culprit' }, thread: expect.anything() });
    expect(report.stack?.frames.map((frame) => frame.function)).toContain('culprit');
  });

  test.each([
    ['unknown', 'give_up'],
    ['real-assert', 'txn_abort'],
    ['real-fault', 'log_fatal'],
    ['timer', 'give_up'],
  ])('what only looks like it is blamed: %s', (kind, name) => {
    expect(reportOf(program, kind).location?.function).toBe(name);
  });
});

test.skipIf(cannotCrash('gcc'))('a static C library is not blamed for being all that has debug information', () => {
  const runtime = build('runtime.o', 'gcc', '-g', '-c', '-DRUNTIME', 'static-runtime.c');
  const report = reportOf(build('static-runtime', 'gcc', '-nostdlib', '-static', 'static-runtime.c', runtime));
  expect(report).toMatchObject({ location: { function: 'parse' } });
  expect(report.signature.text).toBe('null-dereference | parse < worker');
});

describe('a project names more frames', () => {
  test.each([
    [['count_of'], 'total < start'],
    [['c*t_*f', 'tot*'], 'start'],
    [['count', '*_o', 'count_of*f'], 'count_of < total'],
  ])('in the library: %j', (skipFrames, functions) => {
    const { signature } = reportOn('causes-O0', 'causes-O0-read', { skipFrames });
    expect(signature.text).toBe(`null-dereference | ${functions}`);
  });

  test.each(['ledger-O0', 'ledger.c', '/*/ledger.*'])('by their file: %s', (pattern) => {
    const solibSearchPath = [fixture('libaudit.so').replace(/[^/]+$/, '')];
    const placeWith = (skipFrames: string[]) =>
      reportOn('ledger-O0', 'ledger-O0', { solibSearchPath, skipFrames }).location?.file;
    expect([placeWith([]), placeWith([pattern])]).toEqual(['ledger.c', 'audit.c']);
  });

  test('in a session', () => {
    const { run } = openCrash('causes-O0', 'causes-O0-read.core');
    expect(run('set report skip-frames count_of, total', 'report')).toMatch(/Where: +start/);
    expect(run('show report skip-frames')).toBe('A report does not blame: count_of,total.');
    expect(run('set report skip-frames', 'report')).toMatch(/Where: +count_of/);
  });

  test('on the command line', () => {
    const files = [fixture('causes-O0'), fixture('causes-O0-read.core')];
    expect(runCli(['report', '--skip-frames', 'x,count_of', ...files]).stdout).toMatch(/Where: +total/);
  });
});
