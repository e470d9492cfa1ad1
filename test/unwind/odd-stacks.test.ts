import { beforeAll, describe, expect, test } from 'vitest';
import { build, cannotCrash, coreOf } from '../support/live-crash.js';
import { frameNames, openFiles } from '../support/run.js';

const backtraceOf = (executable: string, ...args: string[]) =>
  openFiles({ executable, core: coreOf(executable, ...args) }, { sysroot: '/' }).run('bt');

describe.skipIf(cannotCrash('gcc'))('a stack', () => {
  let program: string;
  beforeAll(() => {
    program = build('odd-stacks', 'gcc', '-g', '-pthread', 'odd-stacks.c');
  });

  test.each(['fiber', 'fiber-in-stack'])('from makecontext has no callers: %s', (kind) => {
    const text = backtraceOf(program, kind);
    expect(frameNames(text)).toEqual(['fault', expect.stringMatching(/^(\?\?|__start_context)$/)]);
    expect(text).not.toContain('stopped');
  });

  test('does not follow a frame pointer to another stack', () => {
    expect(frameNames(backtraceOf(program, 'bare-fiber'))).toEqual(['fault', '??']);
  });

  test('goes on through a return address that was pushed', () => {
    expect(frameNames(backtraceOf(program, 'pushed'))).toEqual(['fault', 'handle', 'dispatch', 'main']);
  });

  test('trusts a frame record over a count of pushes', () => {
    expect(frameNames(backtraceOf(program, 'loop'))).toEqual(['fault', 'push_in_loop', 'main']);
  });

  test('follows a switch to a lower stack', () => {
    expect(frameNames(backtraceOf(program, 'switch')).slice(0, 3)).toEqual(['fault', 'call_on_stack', 'worker']);
  });

  test('does not take a damaged frame pointer for a switch', () => {
    const text = backtraceOf(program, 'damaged');
    expect(frameNames(text)).toEqual(['fault', 'damage', 'damaged']);
    expect(text).toContain('previous frame inner to this frame');
  });

  test('has the line of the call, where several rows share its address', () => {
    expect(backtraceOf(build('caller-line', 'gcc', '-g', '-O2', 'caller-line.c'))).toMatch(/door_wait .*c:11\n/);
  });
});
