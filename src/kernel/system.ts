import { attempt } from '../util/errors.js';
import { lazy } from '../util/lazy.js';
import type { KernelObject } from './kernel-object.js';
import type { Kernel } from './kernel.js';
import type { CpuInfo, SystemInfo, TaskName } from './plain-data.js';
import { listTasks, Task } from './tasks.js';

/** By bit, as an oops prints them. */
const TAINT_LETTERS = 'PFSRMBUDAWCIOELKXTNJ';
/** Load averages have 11 bits of fraction. */
const LOAD_ONE = 2048;
const QUEUED = 1;

/** Until Linux 6.13 the one in use was in a struct without a name, but it has a copy. */
function timekeeperOf(kernel: Kernel): KernelObject {
  if (!kernel.types.find('tk_data')) return kernel.object('timekeeper', kernel.symbol('shadow_timekeeper'));
  return kernel.object('tk_data', kernel.findSymbol('timekeeper_data') ?? kernel.symbol('tk_core')).get('timekeeper');
}

/** As of the last tick. */
function uptimeOf(kernel: Kernel): number {
  const keeper = timekeeperOf(kernel);
  const fraction = keeper.bigint('tkr_mono.xtime_nsec') >> keeper.bigint('tkr_mono.shift');
  return Number((keeper.bigint('tkr_mono.base') + fraction + keeper.bigint('offs_boot')) / 10_000_000n) / 100;
}

/** Rounded as /proc/loadavg is. */
function loadOf(kernel: Kernel): number[] {
  return [0n, 8n, 16n].map((offset) => {
    const load = Number(kernel.memory.pointer(kernel.symbol('avenrun') + offset)) + Math.floor(LOAD_ONE / 200);
    return Math.floor((load * 100) / LOAD_ONE) / 100;
  });
}

function taintOf(kernel: Kernel): SystemInfo['taint'] {
  const mask = Number(kernel.word('tainted_mask') & 0xffffffffn);
  return { mask, letters: [...TAINT_LETTERS].filter((_, bit) => mask & (1 << bit)).join('') };
}

/** Since Linux 6.12 a task that has gone to sleep may stay on its queue for a while. */
function isQueued({ object }: Task): boolean {
  return object.number('on_rq') === QUEUED && !(object.has('se.sched_delayed') && object.number('se.sched_delayed'));
}

function nameOf({ pid, fullName }: Task): TaskName {
  return { pid, name: fullName };
}

/** The state of the whole machine. What cannot be read costs only its own field. */
export function describeSystem(kernel: Kernel): SystemInfo {
  const problems = new Set<string>();
  // With no types nearly all is missing, and opening the dump has said why.
  const hasTypes = kernel.types.find('task_struct') !== undefined;
  const read = <T>(what: string, work: () => T): T | undefined =>
    attempt(work, (problem) => hasTypes && problems.add(`${what} is not known. ${problem}`));
  const queued = lazy(() => listTasks(kernel).filter((task) => attempt(() => task.pid !== 0 && isQueued(task))));
  const describeCpu = (cpu: number): CpuInfo => {
    const running = read('what a CPU ran', () => new Task(kernel, kernel.cpus.currentTask(cpu)));
    const waits = (task: Task): boolean => task.cpu === cpu && task.address !== running?.address;
    return {
      cpu,
      current: running && read('what a CPU ran', () => nameOf(running)),
      queued: running && read('what a CPU had queued', () => queued().filter(waits).map(nameOf)),
    };
  };
  return {
    uptimeSeconds: read('the uptime', () => uptimeOf(kernel)),
    loadAverage: read('the load', () => loadOf(kernel)),
    taint: read('the taint', () => taintOf(kernel)),
    commandLine: read('the command line', () => kernel.memory.string(kernel.word('saved_command_line'))),
    cpus: kernel.cpus.numbers.map(describeCpu),
    problems: [...problems],
  };
}
