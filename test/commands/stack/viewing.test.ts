import { dirname } from 'node:path';
import { describe, expect, it } from 'vitest';
import { fixture, frameNames, openCrash, runCli } from '../../support/run.js';

describe('frame view', () => {
  const { run, print } = openCrash('ledger-O0', undefined, { solibSearchPath: [dirname(fixture('libaudit.so'))] });

  it('unwinds from the registers that are given, and knows no others', () => {
    run('thread 1', 'frame function post', 'set $s = $sp', 'set $p = $pc', 'set $b = $rbp');
    const [names, locals] = [frameNames(run('bt')).slice(3), run('info args')];
    run('frame view $s $p rbp=$b');
    expect([frameNames(run('bt')), run('info args'), print('$rbx')]).toEqual([names, locals, '<unavailable>']);
    expect(run('frame view $s $p', 'bt')).toContain('Backtrace stopped: not enough registers');
  });

  it('takes the address of a frame on the stack for that frame', () => {
    const [, address] = /Stack frame at (0x\w+):/.exec(run('thread 1', 'info frame function post')) ?? [];
    expect(run(`frame view ${address}`)).toMatch(/^#3 .* post /);
  });

  it.each([
    ['', 'Missing address argument to view a frame'],
    ['1', 'No frame at address 1. Give its program counter too.'],
    ['1 2 3', '"3" is not REGISTER=VALUE.'],
    ['1 2 eax=3', '"eax" is not the name of a whole register.'],
  ])('refuses "%s"', (args, message) => expect(run(`frame view ${args}`)).toBe(message));
});

describe('info threads', () => {
  const { run } = openCrash('ledger-O0');

  it("takes GDB's options", () => {
    expect(run('info threads -gid 2')).toMatch(/^ {2}Id {3}GId {2}Target Id.*\n {2}2 {4}2 {4}LWP .*$/);
    expect(run('info threads -stopped')).toBe(run('info threads'));
    expect(run('info threads -running')).toBe('No threads matched.');
    expect(run('info threads -x')).toBe('Unrecognized option at: -x');
  });

  it('follows the settings for frames', () => {
    expect(run('with print frame-arguments presence -- info threads 1')).toContain('margin (...)');
  });
});

it('runs the last line again for a "with" that names no command', () => {
  const input = 'with radix 16\np 17\nwith output-radix 16\nwith output-radix 8 --\n';
  const { stdout, stderr } = runCli(['-q', fixture('ledger-O0')], { input });
  expect(stderr).toContain('No previous command to relaunch');
  expect(stdout.match(/\$\d = \w+/g)).toEqual(['$1 = 17', '$2 = 0x11', '$3 = 021']);
});
