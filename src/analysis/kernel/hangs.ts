import type { KernelThreads } from '../../kernel/kernel-threads.js';
import { lastLogged } from '../../kernel/panic.js';
import { listTasks, type Task } from '../../kernel/tasks.js';
import type { Frame } from '../../unwind/frame.js';
import { attempt } from '../../util/errors.js';
import { chainOfWaits, findDeadlocks } from '../locks/deadlocks.js';
import type { LockReport, LockWait } from '../locks/types.js';
import { deadlockSummary, lockTitle, waitPhrase } from '../locks/wording.js';
import type { Diagnosis } from '../report/process-cause.js';
import { groupThreads } from '../report/stacks.js';
import type { ThreadGroup } from '../report/types.js';
import { kernelLocks, lockThreadOf } from './kernel-locks.js';
import { stoppedFrame } from './lockups.js';
import { waitingFrame } from './waiting-frames.js';

const HUNG_TASK = /^INFO: task .*:(\d+) blocked .*for more than/;
const MAX_NAMED_WAITS = 4;

function tasksById({ kernel }: KernelThreads): Map<number | undefined, Task> {
  return new Map(listTasks(kernel).map((task) => [attempt(() => task.pid), task]));
}

function placeOf(threads: KernelThreads, task: Task): Frame | undefined {
  const thread = threads.threadOf(task);
  return threads.isOnCpu(task) ? stoppedFrame(thread) : waitingFrame(threads.kernel, thread);
}

function lockReportOf(threads: KernelThreads): LockReport {
  const found = kernelLocks(threads);
  return { ...found, deadlocks: findDeadlocks(found.locks) };
}

/** The one that task `pid` is in or behind, or else the first. */
function deadlockIn(threads: KernelThreads, locks: LockReport, pid?: number): Diagnosis | undefined {
  const deadlock =
    locks.deadlocks.find(({ waits, blocked }) =>
      [...waits.map(({ waiter }) => waiter), ...blocked].some(({ id }) => id === pid),
    ) ?? locks.deadlocks.at(0);
  if (!deadlock) return undefined;
  const tasks = tasksById(threads);
  const waiting = deadlock.waits.flatMap(({ waiter }) => {
    const task = tasks.get(waiter.id);
    return (task && placeOf(threads, task)) ?? [];
  });
  return { cause: { kind: 'deadlock', summary: deadlockSummary(deadlock) }, frame: waiting[0], waiting, locks };
}

/** For a dump that someone asked for, as of a machine that had stopped answering. */
export function diagnoseDeadlock(threads: KernelThreads): Diagnosis | undefined {
  return deadlockIn(threads, lockReportOf(threads));
}

function chainText(chain: readonly LockWait[]): string {
  const named =
    chain.length > MAX_NAMED_WAITS ? [...chain.slice(0, MAX_NAMED_WAITS - 1), undefined, chain.at(-1)] : chain;
  return named.map((wait) => (wait ? `${wait.waiter.label} ${waitPhrase(wait)}; ` : 'and so on; ')).join('');
}

function longestBlocked(tasks: Iterable<Task>): Task | undefined {
  const blocked = [...tasks].flatMap(
    (task) => attempt(() => (task.isBlocked ? { task, seconds: task.secondsSinceLastRun ?? 0 } : [])) ?? [],
  );
  return blocked.sort((a, b) => b.seconds - a.seconds).at(0)?.task;
}

/** Which of its victims the watchdog met first is chance, so the blame goes to the task at the end of the chain. */
export function diagnoseHungTask(threads: KernelThreads): Diagnosis | undefined {
  const [tasks, locks] = [tasksById(threads), lockReportOf(threads)];
  const hung = tasks.get(Number(lastLogged(threads.kernel, HUNG_TASK)?.[1])) ?? longestBlocked(tasks.values());
  const deadlock = deadlockIn(threads, locks, hung?.pid);
  if (deadlock || !hung) return deadlock;
  const chain = chainOfWaits(locks.locks, hung.pid);
  const last = tasks.get(chain.at(-1)?.owner.id ?? hung.pid) ?? hung;
  const frame = placeOf(threads, last);
  const lock = locks.locks.find(({ waiters }) => waiters.some(({ id }) => id === last.pid));
  const doing = lock
    ? `waits for ${lockTitle(lock)}, ${lock.readers ? 'which readers hold,' : 'whose owner is not known,'}`
    : ({ R: threads.isOnCpu(last) ? 'runs' : 'is ready to run', D: 'is blocked' }[last.state] ?? 'sleeps');
  const summary = `A task hung: ${chainText(chain)}${lockThreadOf(last).label} ${doing} in ${frame?.name ?? 'an unknown function'}.`;
  return { cause: { kind: 'hung-task', summary }, frame, locks: locks.locks.length ? locks : undefined };
}

/** The tasks in uninterruptible sleep, by stack. */
export function groupBlockedTasks(threads: KernelThreads): ThreadGroup[] {
  const blocked = listTasks(threads.kernel).flatMap(
    (task) => attempt(() => (task.isBlocked ? threads.threadOf(task) : [])) ?? [],
  );
  const byId = new Map(blocked.map((thread) => [thread.id, thread]));
  return groupThreads(blocked).map((group) => {
    const thread = byId.get(group.threads[0].id);
    const waitsAt = (thread && waitingFrame(threads.kernel, thread)?.level) ?? 0;
    // The scheduler and the code of the locks are to a task what the C library is to a program.
    const frames = group.stack.frames.map((frame) => ({ ...frame, isRuntime: frame.level < waitsAt }));
    return { ...group, stack: { ...group.stack, frames } };
  });
}
