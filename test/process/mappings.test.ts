import { dirname } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { build, cannotCrash, coreOf } from '../support/live-crash.js';
import { frameNames, openFiles } from '../support/run.js';

const LOADER = '/lib64/ld-linux-x86-64.so.2';

describe.skipIf(cannotCrash('gcc'))('what a process had mapped', () => {
  let [library, program] = ['', ''];
  const link = (name: string, ...flags: string[]) =>
    build(name, 'gcc', '-g', ...flags, 'mappings.c', library, `-Wl,-rpath,${dirname(library)}`);
  const open = (executable: string | undefined, ...command: string[]) =>
    openFiles({ executable, core: coreOf(...command) }, { sysroot: '/' });

  beforeAll(() => {
    const small = ['-shared', '-fPIC', '-nostdlib', '-Wl,-z,noseparate-code'];
    library = build('libgauge.so', 'gcc', '-g', ...small, '-DLIBRARY', 'mappings.c');
    program = link('mappings');
  });

  test('pages that were never written are read from the file', () => {
    const { print } = open(program, program, 'plain');
    expect(['table[0]', 'keyed[0]', 'zeroed[1024]'].map(print)).toEqual(['7', '1111', '0']);
  });

  test('a hole that MADV_DONTDUMP left is not', () => {
    const { print } = open(program, program, 'dontdump');
    expect(print('keyed[0]')).toMatch(/^Cannot access memory .*may have changed/);
    expect(print('zeroed[0]')).toMatch(/^Cannot access memory .*may have changed/);
    expect(print('keyed[1024]')).toBe('6');
  });

  test('nor a whole mapping, in a program that calls madvise', () => {
    const whole = link('mappings-whole', '-DWHOLE');
    expect(open(whole, whole, 'dontdump').print('zeroed[0]')).toMatch(/may have changed/);
  });

  test('fresh memory hides the file', () => {
    const { print } = open(program, program, 'fresh');
    expect([print('table[0]'), print('table[1024]')]).toEqual([expect.stringMatching(/mapped over the file/), '5']);
  });

  test('another file is read in its place', () => {
    expect(open(program, program, 'file').print('table[0]')).toBe('99');
  });

  test('a library is not placed by a copy of its header', () => {
    const { run, print } = open(program, program, 'no-headers');
    expect(frameNames(run('bt'))).toEqual(['measure', 'main']);
    expect(print('readings')).toBe('9');
  });

  test('a program that ld.so started is placed by its layout in a core with no headers', () => {
    const { run, print } = open(program, LOADER, program, 'no-headers');
    expect([frameNames(run('bt')), print('request')]).toEqual([['measure', 'main'], '22']);
  });

  test.each(['-pie', '-no-pie'])('a program that ld.so started is the executable: %s', (flag) => {
    const started = link(`mappings${flag}`, flag);
    for (const named of [undefined, started, LOADER]) {
      const { session, run, print, warnings } = open(named, LOADER, started, 'plain');
      expect(frameNames(run('bt'))).toEqual(['measure', 'main']);
      expect([print('request'), session.target?.program.executable?.name, warnings]).toEqual(['22', started, []]);
      expect(run('info sharedlibrary')).not.toContain('library at');
    }
  });
});
