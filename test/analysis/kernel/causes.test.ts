import { describe, expect, test } from 'vitest';
import { describeLocks } from '../../../src/analysis/locks/locks.js';
import { describeCrash } from '../../../src/analysis/report/report.js';
import { BusyKernel } from '../../kernel/busy-kernel.js';
import { addLog } from '../../kernel/scenes.js';

const HUNG = [
  'INFO: task clerk:30 blocked for more than 120 seconds.',
  'Kernel panic - not syncing: hung_task: blocked tasks',
];

function reportOn(busy: BusyKernel, log: string[]) {
  addLog(busy.kernel, log);
  const { session, run } = busy.open();
  return { ...describeCrash(session), text: run('report') };
}

describe.each([
  ['a list head', false],
  ['a first waiter', true],
])('where a lock has %s', (_, isNew) => {
  test('info locks finds each lock, its owner and waiters, and the cycle', () => {
    const busy = new BusyKernel(isNew);
    busy.hang();
    expect(
      busy
        .open()
        .run('info locks')
        .replace(/ \(0x\w+\)/g, '')
        .split('\n'),
    ).toEqual([
      'rwsem config: held by task 20 (credit)',
      '  task 30 (clerk) waits to read in read_ledger',
      'mutex journal: held by task 21 (debit)',
      '  task 20 (credit) waits in write_journal',
      '  task 22 (late) waits in write_journal',
      'mutex accounts: held by task 20 (credit)',
      '  task 21 (debit) waits in update_accounts',
      '',
      'A deadlock, in a cycle of 2:',
      '  task 20 (credit) in write_journal',
      '    waits for mutex journal, held by task 21 (debit)',
      '  task 21 (debit) in update_accounts',
      '    waits for mutex accounts, held by task 20 (credit)',
      '  Stuck behind it: task 30 (clerk), task 22 (late)',
    ]);
  });

  test('a broken list of waiters costs its lock, and is said', () => {
    const busy = new BusyKernel(isNew);
    busy.kernel.words(busy.hang().waiter, 0xdead000000000100n);
    const { locks, deadlocks, problems } = describeLocks(busy.open().session.target);
    expect([locks.map(({ name }) => name), deadlocks]).toEqual([['config', 'accounts'], []]);
    expect(problems[0]).toContain('what task 20 waits for is not known');
  });
});

test('the last reader of a rwsem is not taken for its owner, and an owner that is gone is a deadlock', () => {
  const busy = new BusyKernel(false);
  const { config, credit, journal } = busy.hang();
  busy.kernel.set('rw_semaphore', config, { count: 0x202, owner: credit | 1n });
  busy.kernel.set('mutex', journal, { owner: busy.kernel.create('task_struct') });
  const { locks, deadlocks } = describeLocks(busy.open().session.target);
  expect(locks[0]).toMatchObject({ owner: undefined, readers: 2, note: expect.stringContaining('task 20 (credit)') });
  expect(deadlocks.map(({ kind }) => kind)).toEqual(['ended-owner']);
});

test.each([[HUNG], [['Kernel panic - not syncing: sysrq triggered crash']]])(
  'a deadlock is the cause behind %s',
  (log) => {
    const busy = new BusyKernel(false);
    busy.hang();
    const { cause, followedBy, signature, blockedTasks, text } = reportOn(busy, log);
    expect([cause.kind, followedBy?.kind]).toEqual(['deadlock', 'kernel-panic']);
    expect(signature.text).toBe('deadlock | update_accounts < startup & write_journal < startup');
    expect(blockedTasks?.[0].threads.map(({ id }) => id)).toEqual([20, 22]);
    expect(text).toContain('2 tasks (20, 22): ... < __mutex_lock < write_journal');
  },
);

test('any other panic stays the cause, even beside a deadlock', () => {
  const busy = new BusyKernel(false);
  busy.hang();
  expect(reportOn(busy, ['Kernel panic - not syncing: VFS: no root']).cause.kind).toBe('kernel-panic');
});

test('with no cycle, the blame goes to the end of the chain, whichever task was reported', () => {
  const [first, second] = [HUNG[0], 'INFO: task late:22 blocked for more than 5 seconds.'].map((line) => {
    const busy = new BusyKernel(true);
    busy.hang(false);
    return reportOn(busy, [line, HUNG[1]]);
  });
  expect(first.cause.summary).toBe(
    'A task hung: task 30 (clerk) waits to read rwsem config, held by task 20 (credit); task 20 (credit) waits for ' +
      'mutex journal, held by task 21 (debit); task 21 (debit) sleeps in schedule.',
  );
  expect([first.cause.kind, first.thread?.id]).toEqual(['hung-task', 21]);
  expect(second.signature).toEqual(first.signature);
});

test('out of memory names the totals and what holds the most', () => {
  const { cause, signature, memory, heap, text } = reportOn(new BusyKernel(true), [
    'Kernel panic - not syncing: System is deadlocked on memory',
  ]);
  expect(cause.summary).toBe('Out of memory: 16 of 128 kB were free, and task 30 (clerk) took 100 kB.');
  expect(signature.text).toBe('out-of-memory | task clerk');
  expect([memory?.largestTasks[0].pid, heap?.groups[0].name]).toEqual([30, 'widget']);
  expect(text).toMatch(/Largest slab caches\n +8 kB +widget, 4 objects/);
});

test.each([
  [
    'watchdog: Watchdog detected hard LOCKUP on cpu 2',
    'Hard LOCKUP',
    'Hard lockup: CPU 2 was stuck in halt2, running task 0 (swapper/2).',
  ],
  ['rcu: \t2-...!: (1 GPs behind)', 'RCU Stall', 'RCU stall: CPU 2 was stuck in halt2, running task 0 (swapper/2).'],
  [
    'watchdog: BUG: soft lockup - CPU#1 stuck for 23s! [worker:7]',
    'softlockup: hung tasks',
    'Soft lockup: CPU 1 was stuck for 23 s in vfs_write, running task 7 (worker).',
  ],
])('after "%s" the stuck CPU is blamed', (line, panic, summary) => {
  expect(reportOn(new BusyKernel(false), [line, `Kernel panic - not syncing: ${panic}`]).cause).toMatchObject({
    kind: 'lockup',
    summary,
  });
});
