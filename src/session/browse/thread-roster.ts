import { listTasks } from '../../kernel/tasks.js';
import type { Module } from '../../symbols/module.js';
import type { Thread } from '../../unwind/thread.js';
import { attempt, type Warn } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import type { Debugger } from '../debugger.js';
import type { Target } from '../target.js';

interface Listed {
  readonly thread: Thread;
  /** What it is doing, such as `chan receive`. */
  readonly state?: string;
}

/** Editors ask for the top frame of every thread, and cannot show a million. */
const MAX_GOROUTINES = 10_000;

function sleepingTasks({ kernel }: Target, warn: Warn): Listed[] {
  if (!kernel) return [];
  const tasks = (attempt(() => listTasks(kernel.kernel)) ?? []).filter((task) => !kernel.isOnCpu(task));
  return tasks.flatMap((task) => attempt(() => ({ thread: kernel.threadOf(task), state: task.state }), warn) ?? []);
}

/** The program's own come before the runtime's. */
function goroutinesOf(target: Target, warn: Warn): Listed[] {
  const goroutines = attempt(() => target.goroutines?.(), warn);
  const all = goroutines && attempt(goroutines.all, warn);
  if (!goroutines || !all) return [];
  if (all.length > MAX_GOROUTINES)
    warn(`Only ${MAX_GOROUTINES} of ${all.length} goroutines are listed as threads. "info goroutines" has all.`);
  return all
    .toSorted((a, b) => Number(a.isSystem) - Number(b.isSystem))
    .slice(0, MAX_GOROUTINES)
    .map((goroutine) => ({ thread: goroutines.threadOf(goroutine), state: goroutine.waitReason ?? goroutine.state }));
}

/** Everything that has a stack, under one series of numbers: the threads keep theirs, and tasks or goroutines follow. */
class ThreadRoster {
  readonly byId = new Map<number, Thread>();
  readonly states = new Map<number, string | undefined>();
  private readonly idsByLabel = new Map<string, number>();

  constructor(threads: readonly Thread[], others: readonly Listed[]) {
    for (const thread of threads) this.byId.set(thread.number, thread);
    let id = threads.reduce((highest, { number }) => Math.max(highest, number), 0);
    for (const { thread, state } of others) {
      this.byId.set(++id, thread);
      this.states.set(id, state);
      this.idsByLabel.set(thread.label, id);
    }
  }

  /** A command that selects a task or a goroutine makes a new Thread for it each time. */
  idOf(thread: Thread | undefined): number | undefined {
    return thread && (this.byId.get(thread.number) === thread ? thread.number : this.idsByLabel.get(thread.label));
  }
}

/** By the list of modules, which is replaced whenever stacks have to be unwound again. */
const rosters = new WeakMap<readonly Module[], ThreadRoster>();

export function threadRoster({ target, environment: { warn } }: Debugger): ThreadRoster {
  if (!target) return new ThreadRoster([], []);
  const create = (): ThreadRoster =>
    new ThreadRoster(target.threads, [...sleepingTasks(target, warn), ...goroutinesOf(target, warn)]);
  return memoize(rosters, target.program.modules, create);
}

/** After an interrupt, which may have come in the middle of any thread's frame. */
export function unwindAllAfresh(session: Debugger): void {
  if (session.target) rosters.delete(session.target.program.modules);
  session.unwindAfresh();
}
