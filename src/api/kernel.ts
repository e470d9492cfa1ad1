import { entriesOf } from '../kernel/containers/entries.js';
import { listOpenFiles } from '../kernel/fs/files.js';
import { listMounts } from '../kernel/fs/mounts.js';
import { readMeminfo } from '../kernel/mm/meminfo.js';
import { listSockets } from '../kernel/net/sockets.js';
import { describeSystem } from '../kernel/system.js';
import { listTasks, type Task } from '../kernel/tasks.js';
import type { Kernel } from '../kernel/kernel.js';
import { describeMappings, describeProcess } from '../kernel/user/task-process.js';
import { hex } from '../io/bytes.js';
import type { Debugger } from '../session/debugger.js';
import { evaluate } from '../session/evaluate.js';
import { namespaceTask, requireKernel } from '../session/require-kernel.js';
import { bare } from '../types/type.js';
import { attempt, DebuggerError } from '../util/errors.js';
import type { KernelMethods } from './kernel-methods.js';

export function taskWithId(kernel: Kernel, pid: number): Task {
  const found = listTasks(kernel).find((candidate) => attempt(() => candidate.pid) === pid);
  if (!found) throw new DebuggerError(`No task has the ID ${pid}.`);
  return found;
}

export function kernelMethods(session: Debugger): KernelMethods {
  const kernel = (): Kernel => requireKernel(session).kernel;
  const task = (pid: number): Task => taskWithId(kernel(), pid);
  const viewer = (pid: number | undefined): Task => (pid === undefined ? namespaceTask(session) : task(pid));
  return {
    system: () => describeSystem(kernel()),
    meminfo: () => readMeminfo(kernel()),
    mounts: (pid) => listMounts(kernel(), viewer(pid).object),
    sockets: (pid) => listSockets(kernel(), viewer(pid).object),
    taskProcess: (pid) => describeProcess(kernel(), task(pid)),
    taskFiles: (pid) => listOpenFiles(kernel(), task(pid).object),
    taskMappings: (pid) => describeMappings(kernel(), task(pid)),
    walk(expression) {
      const given = evaluate(session, expression);
      const head = bare(given.type).kind === 'pointer' ? given.dereference() : given;
      return Array.from(entriesOf(head, kernel, session.environment.warn), (each) => ({
        address: hex(each.entry),
        ...('first' in each ? { first: hex(each.first), last: hex(each.last) } : {}),
      }));
    },
  };
}
