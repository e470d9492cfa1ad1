import { dirname } from 'node:path';
import { describe, expect, it } from 'vitest';
import { fixture, openCrash } from '../../support/run.js';

const open = () => openCrash('ledger-O0', undefined, { solibSearchPath: [dirname(fixture('libaudit.so'))] });

describe('choosing frames', () => {
  it('selects without printing', () => {
    const { run, session } = open();
    const lines = [
      'select-frame 2',
      'up-silently 2',
      'down-silently',
      'select-frame level 1',
      'select-frame function post',
    ];
    expect(lines.map((line) => `${run(line)}${session.frame?.level}`)).toEqual(['2', '4', '3', '1', '3']);
    expect(run('set listsize 1', 'list')).toMatch(/^37\t/);
  });

  it('finds a frame by the address that info frame shows', () => {
    const { run } = open();
    const [, address] = /^Stack frame at (0x\w+):/.exec(run('info frame function post')) ?? [];
    expect(run(`frame address ${address}`)).toMatch(/^#3 .* post /);
    expect(run('frame address 1')).toBe('No frame at address 1.');
  });

  it('takes lists of levels and threads, with variables', () => {
    const { run } = open();
    expect(run('set $n = 3', 'frame apply level 0-1 $n echo').match(/^#\d/gm)).toEqual(['#0', '#1', '#3']);
    expect(run('frame apply level 1-99 echo')).toMatch(/^No frame at level \d+\.$/);
    expect(run('frame apply level 2-1 echo')).toBe('inverted range');
    expect(run('info threads $_thread')).toBe(run('info threads 1.1'));
    expect(run('thread apply $_thread -q output 5')).toBe('5');
  });

  it('chooses variables by type', () => {
    const { run } = open();
    run('frame 3');
    expect(run("info args -t '^int$'")).toBe('count = 3');
    expect(run('info locals -t int ^am')).toBe('amounts = {10, 11, 12}');
    expect(run('info args -t float')).toBe('No matching arguments.');
    expect(run('info args -q -t float')).toBe('');
  });
});
