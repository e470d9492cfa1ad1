import type { KernelThreads } from '../kernel/kernel-threads.js';
import { listTasks, type Task } from '../kernel/tasks.js';
import { attempt, DebuggerError } from '../util/errors.js';
import type { Debugger } from './debugger.js';

export function requireKernel(session: Debugger): KernelThreads {
  const threads = session.target?.kernel;
  if (!threads) throw new DebuggerError('This needs a dump of a Linux kernel: open one with "core-file".');
  return threads;
}

export function requireTask(session: Debugger): Task {
  const threads = requireKernel(session);
  const { task } = threads.describe(session.thread);
  // Without types no task is known, and this says what is needed.
  if (!task) threads.kernel.struct('task_struct');
  if (!task) throw new DebuggerError('The task on the selected CPU is not known.');
  return task;
}

/** Whose mounts and sockets are meant. A kernel thread may not see the root that the system has moved on to. */
export function namespaceTask(session: Debugger): Task {
  const threads = requireKernel(session);
  const { task } = threads.describe(session.thread);
  if (task?.mm) return task;
  return listTasks(threads.kernel).find((each) => attempt(() => each.pid) === 1) ?? requireTask(session);
}
