import type { Debugger } from '../../session/debugger.js';
import { requireKernel, requireTask } from '../../session/require-kernel.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import { oneLine } from '../../util/escape.js';
import { listTasks, type Task } from '../../kernel/tasks.js';
import { describeTask } from '../../session/kernel-info.js';
import { type KernelThreads } from '../../kernel/kernel-threads.js';
import { evaluateInteger, Expressions } from '../../session/evaluate.js';
import { ownEntry } from '../../util/own-entry.js';
import { APPLY_DETAILS, applyToEach, type Subject } from '../stack/apply.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { printFrame } from '../stack/frame-text.js';
import { styled, type Output } from '../interpreter/output.js';
import type { TaskInfo } from '../../session/plain-data.js';

const TASK_LIST = /^(?:all(?:\s+|$)|(?:\d+(?:\s+|$))+)/;
const LOGGED_ADDRESS = /^f[\da-f]{15}$/i;
const MAX_NAMED_TASKS = 10;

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

const ORDERS: Readonly<Partial<Record<string, (task: TaskInfo) => number>>> = {
  rss: ({ rssKilobytes = -1 }) => -rssKilobytes,
  blocked: ({ blockedSeconds = -1 }) => -blockedSeconds,
  pid: ({ pid }) => pid,
};

function parsePsOptions(args: string): { states?: string; order?: (task: TaskInfo) => number; filter: string } {
  const options = new Map<string, string | undefined>();
  const filter = args
    .replace(
      /(?:^|\s+)-(state|sort)(?:\s+(\S+)|$)/g,
      (_, name: string, value?: string) => (options.set(name, value), ''),
    )
    .trim();
  const [states, order] = [options.get('state'), ownEntry(ORDERS, options.get('sort') ?? '')];
  if (options.has('state') && !/^[RSDTtXZPI,]+$/.test(states ?? ''))
    throw new DebuggerError('-state takes some of the letters RSDTtXZPI.');
  if (options.has('sort') && !order) throw new DebuggerError(`-sort takes one of ${Object.keys(ORDERS).join(', ')}.`);
  return { states, order, filter };
}

function ps({ session, out }: CommandContext, args: string): void {
  const threads = requireKernel(session);
  const { states, order, filter } = parsePsOptions(args);
  const isWanted = ({ pid, name, fullName = name, state }: TaskInfo): boolean =>
    (String(pid) === filter || fullName.includes(filter)) && (states?.includes(state) ?? true);
  const tasks = describedTasks(threads, out)
    .map(({ info }) => info)
    .filter(isWanted);
  if (order) tasks.sort((a, b) => order(a) - order(b));
  const right = (cells: readonly (string | number)[], widths: readonly number[]): string =>
    cells.map((cell, i) => String(cell).padStart(widths[i])).join(' ');
  const row = (mark: string, numbers: readonly (string | number)[], state: string): string =>
    `${mark} ${right(numbers, [7, 7, 4])} ${state.padEnd(2)} `;
  const usage = (rss: string | number, blocked: string): string => ` ${right([rss, blocked], [9, 9])} `;
  out.line(
    styled('title', `${row(' ', ['PID', 'PPID', 'CPU'], 'ST')}${'TASK'.padEnd(18)}${usage('RSS', 'BLOCKED')}COMM`),
  );
  for (const task of tasks) {
    const { pid, parentPid = '?', cpu, state, address, name, fullName = name, rssKilobytes, blockedSeconds } = task;
    out.line(
      row(task.isOnCpu ? '>' : ' ', [pid, parentPid, cpu], state),
      styled('address', address.padEnd(18)),
      usage(rssKilobytes ?? '-', blockedSeconds === undefined ? '-' : `${blockedSeconds.toFixed(2)}s`),
      oneLine(task.isKernelThread ? `[${fullName}]` : fullName),
    );
  }
  out.data(() => ({ tasks }));
}

/** Of the threads of one process, the name means the first. */
function taskNamed(tasks: readonly Task[], name: string): Task | undefined {
  const named = tasks.filter((task) => attempt(() => task.name === name || task.fullName === name));
  const processes = new Set(named.map(({ tgid }) => tgid));
  if (processes.size <= 1) return named.at(0);
  const ids = [...processes].slice(0, MAX_NAMED_TASKS).join(', ') + (processes.size > MAX_NAMED_TASKS ? ', ...' : '');
  throw new DebuggerError(`${processes.size} processes are named ${name}: ${ids}. Select one by its ID.`);
}

/** An expression comes first. One that is only a word can be ruled out without the index of all names. */
function taskMeantBy(session: Debugger, text: string): Task {
  const { kernel } = requireKernel(session);
  const tasks = listTasks(kernel);
  const byExpression = (): Task => taskWith(tasks, BigInt.asUintN(64, evaluateInteger(session, text)), text);
  if (LOGGED_ADDRESS.test(text)) return taskWith(tasks, BigInt(`0x${text}`), text);
  const isVariable =
    /^\w+$/.test(text) && (new Expressions(session).scope.findLocal(text) ?? kernel.findSymbol(text)) !== undefined;
  const preferred = isVariable || /^\d+$/.test(text) ? attempt(byExpression) : undefined;
  const found =
    preferred ??
    taskNamed(tasks, text) ??
    (/^[a-z_][\w:/-]*$/i.test(text) && !isVariable ? attempt(byExpression) : byExpression());
  if (!found) throw new DebuggerError(`No task is named ${text}.`);
  return found;
}

function selectTask({ session, out }: CommandContext, args: string): void {
  const threads = requireKernel(session);
  const task = args ? taskMeantBy(session, args) : requireTask(session);
  const info = describeTask(threads, task);
  if (args) session.select(threads.threadOf(task));
  const where = info.isOnCpu ? `, on CPU ${info.cpu}` : '';
  out.line(
    `[${args ? 'Switching to task' : 'Current task is'} ${info.pid} (${oneLine(info.fullName ?? info.name)})${where}]`,
  );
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
    usage: '[-state LETTERS] [-sort rss|blocked|pid] [PID|TEXT]',
    summary: "List the kernel's tasks, or those with this ID or with this text in their names.",
    details:
      '">" marks the tasks that were on a CPU. The names of kernel threads are in brackets.\n' +
      'RSS is in kB. BLOCKED is the time since a task in state D last got a CPU.',
    examples: ['ps', 'ps kworker', 'ps -state D', 'ps -sort rss'],
    run: ps,
  },
  {
    name: 'task',
    usage: '[PID|ADDRESS|NAME]',
    summary: 'Select a task for bt, frame and print, or name the selected one.',
    details: 'ADDRESS is an expression for a pointer to its task_struct, or 16 digits as the log prints it.',
    examples: ['task 93', 'task kswapd0', 'task ffff8a5bc23a0000', 'task $lx_per_cpu(runqueues, 1).idle'],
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
