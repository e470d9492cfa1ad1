import { requireKernel } from '../../session/require-kernel.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import { oneLine } from '../../util/escape.js';
import { listTasks, type Task } from '../../kernel/tasks.js';
import { describeTask } from '../../session/kernel-info.js';
import { type KernelThreads } from '../../kernel/kernel-threads.js';
import { evaluateInteger } from '../../session/evaluate.js';
import { APPLY_DETAILS, applyToEach, type Subject } from '../stack/apply.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { printFrame } from '../stack/frame-text.js';
import { styled, type Output } from '../interpreter/output.js';
import type { TaskInfo } from '../../session/plain-data.js';

const TASK_LIST = /^(?:all(?:\s+|$)|(?:\d+(?:\s+|$))+)/;

/** The tasks that can be read, with what is known of each. */
function describedTasks(threads: KernelThreads, out: Output): { task: Task; info: TaskInfo }[] {
  return listTasks(threads.kernel).flatMap(
    (task) =>
      attempt(
        () => ({ task, info: describeTask(threads, task) }),
        (problem) => out.warn(problem),
      ) ?? [],
  );
}

/** A number that is no task's ID may be the address of a task_struct, which is how an idle task is named. */
function taskWith(tasks: readonly Task[], key: bigint, text: string): Task {
  const task = tasks.find((candidate) => candidate.address === key || attempt(() => BigInt(candidate.pid)) === key);
  if (!task) throw new DebuggerError(`No task has the ID or address ${text}.`);
  return task;
}

function ps({ session, out }: CommandContext, args: string): void {
  const isWanted = ({ pid, name }: TaskInfo): boolean => String(pid) === args || name.includes(args);
  const tasks = describedTasks(requireKernel(session), out)
    .map(({ info }) => info)
    .filter(isWanted);
  const row = (mark: string, numbers: readonly (string | number)[], state: string): string =>
    `${mark} ${numbers.map((number, i) => String(number).padStart(i < 2 ? 7 : 4)).join(' ')} ${state.padEnd(2)} `;
  out.line(styled('title', `${row(' ', ['PID', 'PPID', 'CPU'], 'ST')}${'TASK'.padEnd(18)} COMM`));
  for (const { pid, parentPid = '?', cpu, state, address, name, isOnCpu, isKernelThread } of tasks) {
    out.line(
      row(isOnCpu ? '>' : ' ', [pid, parentPid, cpu], state),
      styled('address', address.padEnd(18)),
      oneLine(isKernelThread ? ` [${name}]` : ` ${name}`),
    );
  }
  out.data(() => ({ tasks }));
}

function selectTask({ session, out }: CommandContext, args: string): void {
  const threads = requireKernel(session);
  const task = args
    ? taskWith(listTasks(threads.kernel), BigInt.asUintN(64, evaluateInteger(session, args)), args)
    : threads.describe(session.thread).task;
  if (!task) throw new DebuggerError('The task on the selected CPU is not known.');
  const info = describeTask(threads, task);
  if (args) session.select(threads.threadOf(task));
  const where = info.isOnCpu ? `, on CPU ${info.cpu}` : '';
  out.line(`[${args ? 'Switching to task' : 'Current task is'} ${info.pid} (${oneLine(info.name)})${where}]`);
  const frame = args && session.frame ? printFrame(session, out, session.frame) : undefined;
  out.data(() => ({ ...info, frame }));
}

function applyToTasks(context: CommandContext, args: string): void {
  const { session, out } = context;
  const threads = requireKernel(session);
  const list = TASK_LIST.exec(args)?.[0];
  if (list === undefined) throw new DebuggerError('Please specify "all" or a list of task IDs.');
  const all = describedTasks(threads, out).map(({ task }) => task);
  const words = list.trim().split(/\s+/);
  const tasks = words[0] === 'all' ? all : words.map((pid) => taskWith(all, BigInt(pid), pid));
  // One at a time, so that each stack can be freed before the next is walked.
  function* subjects(): Generator<Subject> {
    for (const task of tasks) {
      const { pid, name } = task;
      const printHeading = (): void => out.line('\n', styled('title', `Task ${pid} (${name}):`));
      yield { thread: threads.threadOf(task), identity: { pid, name }, printHeading };
    }
  }
  applyToEach(context, subjects(), args.slice(list.length), 'task apply');
}

export const taskCommands: readonly Command[] = [
  {
    name: 'ps',
    aliases: ['lx-ps', 'info tasks'],
    usage: '[PID|TEXT]',
    summary: "List the kernel's tasks, or those with this ID or with this text in their names.",
    details: '">" marks the tasks that were on a CPU. The names of kernel threads are in brackets.',
    examples: ['ps', 'ps kworker'],
    run: ps,
  },
  {
    name: 'task',
    usage: '[PID|ADDRESS]',
    summary: 'Select a task for bt, frame and print, or name the selected one.',
    details: 'ADDRESS is an expression for a pointer to its task_struct.',
    examples: ['task 93', 'task $lx_per_cpu(runqueues, 1).idle'],
    completes: 'expression',
    run: selectTask,
  },
  {
    name: 'task apply',
    usage: 'all|PID… [-q] [-c] [-s] COMMAND',
    summary: 'Run a command in several tasks.',
    details: APPLY_DETAILS,
    examples: ['task apply all bt', 'task apply 1 93 bt 3'],
    completes: 'command',
    run: applyToTasks,
  },
];
