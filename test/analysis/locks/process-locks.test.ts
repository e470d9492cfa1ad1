import { describe, expect, it } from 'vitest';
import { describeLocks } from '../../../src/analysis/locks/locks.js';
import { describeCrash } from '../../../src/analysis/report/report.js';
import { lazy } from '../../../src/util/lazy.js';
import { coreOffsetOf } from '../../support/core-patching.js';
import { build, cannotCrash, coreOf } from '../../support/live-crash.js';
import { fixture, fixtureBytes, openCrash, openFiles, scratchFile } from '../../support/run.js';
import { checked } from '../report/reports.js';

const shapes = ({ session }: ReturnType<typeof openFiles>) =>
  describeLocks(session.target).deadlocks.map(({ kind, waits, blocked }) =>
    [
      kind,
      ...waits.map(({ waiter, lock }) => `${waiter.function} ${lock.name ?? lock.kind}`).sort(),
      blocked.length,
    ].join(', '),
  );

describe.skipIf(cannotCrash('gcc'))('the locks of a process', () => {
  const programs = {
    dynamic: lazy(() => build('hangs', 'gcc', '-g', '-O2', '-pthread', 'hangs.c')),
    static: lazy(() => build('hangs-static', 'gcc', '-g', '-O2', '-pthread', '-static', 'hangs.c')),
    stripped: lazy(() => build('hangs-stripped', 'gcc', '-s', '-O2', '-pthread', '-static', 'hangs.c')),
  };
  const hang = (kind: string, program = programs.dynamic()) =>
    openFiles({ executable: program, core: coreOf(program, kind) }, { sysroot: '' });
  const ABBA = 'cycle, backward first, forward second';

  it.each([
    ['cycle', [`${ABBA}, 1`]],
    ['recursive', [`${ABBA}, 0`]],
    ['robust', [`${ABBA}, 0`]],
    ['handler', [`${ABBA}, 0`]],
    ['self', ['self, twice table.rows[2].lock, 0']],
    ['ended', ['ended-owner, bystander first, 0']],
    ['join', ['cycle, join_other join, join_other join, 0']],
    ['join-mutex', ['cycle, forward second, join_forward join, 0']],
    ['rwlock', ['cycle, charge account::lock, query schema, 1']],
    ['stdio', ['cycle, logger mutex, printer first, 0']],
    ['timed', []],
    ['shared', []],
  ])('%s', (kind, expected) => expect(shapes(hang(kind))).toEqual(expected));

  it('tells the kinds of lock apart in a program that is only idle', () => {
    const { run, warnings } = hang('idle', programs.static());
    const text = run('info locks');
    for (const heading of [
      'condition variable wake',
      'semaphore tickets',
      'barrier never',
      'join of thread',
      'mutex first',
    ])
      expect(text).toMatch(new RegExp(`^${heading} `, 'm'));
    expect(text).toMatch(/^rwlock catalog \(0x\w+\): held by 1 reader\n.* waits to write in writer at hangs.c:\d+$/m);
    expect(text).toMatch(/waits, with a timeout, in napper/);
    expect(text).toMatch(/\nNo deadlock/);
    expect(warnings.join()).toContain('does not record which threads read rwlock catalog');
    expect(run('report')).toMatch(/^Killed by SIGABRT/);
  });

  it('needs no symbols', () => {
    expect(shapes(hang('rwlock', programs.stripped()))).toEqual(['cycle, undefined mutex, undefined rwlock, 1']);
  });

  it('makes a deadlock the cause, whichever thread got the signal and however', () => {
    const [sent, handled] = ['cycle', 'handler'].map((kind) => checked(describeCrash(hang(kind).session)));
    expect(sent).toMatchObject({
      cause: { kind: 'deadlock' },
      followedBy: { kind: 'signal' },
      location: { function: 'forward' },
    });
    expect(sent.signature.text).toBe('deadlock | backward & forward');
    expect(handled.cause.summary).toMatch(/^Hung in a deadlock: LWP \d+ waits for mutex second, held by LWP/);
  });
});

describe('the locks in a core without its C library', () => {
  const patched = (name: string, patch: (core: Buffer, at: (expression: string) => number) => void) => {
    const core = Buffer.from(fixtureBytes('hangs-rwlock.core'));
    const { print } = openCrash('hangs', 'hangs-rwlock.core');
    patch(core, (expression) => coreOffsetOf(core, BigInt(print(`(long) ${expression}`))));
    return openFiles({ executable: fixture('hangs'), core: scratchFile(name, core) });
  };

  it('are still found', () => {
    const text = openCrash('hangs', 'hangs-rwlock.core').run('info locks');
    expect(text).toMatch(/A deadlock, in a cycle of 2:[^]*waits to read rwlock schema, held by LWP \d+/);
  });

  it("have no ended owner when the core's thread IDs are not the library's", () => {
    const { run } = patched('other-ids.core', (core) => {
      const status = Buffer.from('\x01\0\0\0CORE\0\0\0\0', 'latin1');
      for (let at = core.indexOf(status); at >= 0; at = core.indexOf(status, at + 1))
        core.writeUInt32LE(3_000_000 + at, at + 12 + 32);
    });
    expect(run('info locks')).toMatch(/which is not in the core by that ID[^]*No deadlock/);
  });

  it('have no owner between two', () => {
    const { run } = patched('released.core', (core, at) => core.writeUInt32LE(0, at('&schema.__data.__cur_writer')));
    expect(run('info locks')).toMatch(/rwlock schema \(0x\w+\): no owner is recorded[^]*No deadlock/);
  });
});
