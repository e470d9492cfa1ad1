import { attempt, type Warn } from '../util/errors.js';
import type { AddressRange } from '../util/sorted.js';
import type { Value } from '../values/value.js';
import { perKernel } from './kernel-image.js';
import type { Kernel } from './kernel.js';
import type { KernelObject } from './kernel-object.js';
import { salvageList } from './walks.js';

const PF_KTHREAD = 0x00200000;
const TASK_UNINTERRUPTIBLE = 0x2;
const TASK_PARKED = 0x40;
const TASK_DEAD = 0x80;
const TASK_NOLOAD = 0x400;
/** TASK_RTLOCK_WAIT and TASK_FROZEN, which /proc shows as D. */
const SHOWN_AS_BLOCKED = 0x1000 | 0x8000;
/** TASK_WAKING and TASK_NEW: about to be put on a run queue. */
const SHOWN_AS_RUNNING = 0x200 | 0x800;
const TASK_FROZEN = 0x8000;
const PF_WQ_WORKER = 0x20;
const MAX_COMM_LENGTH = 15;
/** The letters that /proc uses, by bit. These six have kept their places since Linux 3.14. */
const STATE_LETTERS = 'SDTtXZ';

/** THREAD_SIZE: that of the first task's stack, or else that of the mapping of the next one's. */
const stackSizeOf = perKernel((kernel: Kernel): bigint => {
  for (const name of ['init_stack', 'init_task']) {
    const [start, end] = [`__start_${name}`, `__end_${name}`].map((symbol) => kernel.findSymbol(symbol));
    if (start !== undefined && end !== undefined) return end - start;
  }
  const next = kernel.container(
    'task_struct',
    'tasks',
    kernel.object('task_struct', kernel.symbol('init_task')).bigint('tasks.next'),
  );
  return next.bigint('stack_vm_area.nr_pages') * BigInt(kernel.pageSize);
});

/** A process or thread. Its fields are read when they are asked for. */
export class Task {
  /** The task_struct. */
  readonly object: KernelObject;

  constructor(
    private readonly kernel: Kernel,
    readonly address: bigint,
  ) {
    this.object = kernel.object('task_struct', address);
  }

  get value(): Value {
    return this.object.value;
  }

  get pid(): number {
    return this.value.member('pid').toNumber();
  }

  /** The ID of its process. */
  get tgid(): number {
    return this.value.member('tgid').toNumber();
  }

  get parentPid(): number {
    return this.value.member('real_parent').member('tgid').toNumber();
  }

  get name(): string {
    return this.value.member('comm').string();
  }

  /** As /proc has it: that of a kernel thread is not cut at 15 bytes, and that of a worker says what it last did. */
  get fullName(): string {
    const { name, object, kernel } = this;
    const isWorker = Boolean(object.number('flags') & PF_WQ_WORKER);
    if (!this.isKernelThread || (!isWorker && name.length < MAX_COMM_LENGTH)) return name;
    const whole = attempt(() => {
      const kthread = kernel.object('kthread', object.bigint('worker_private', 'set_child_tid'));
      const own = kthread.has('full_name') && kthread.bigint('full_name') ? kthread.string('full_name') : name;
      if (!isWorker) return own;
      const worker = kernel.object('worker', kthread.bigint('data'));
      const work = worker.bigint('pool') ? worker.string('desc') : '';
      return work ? `${own}${worker.bigint('current_work') ? '+' : '-'}${work}` : own;
    });
    // A thread that has renamed itself keeps its first long name.
    return whole?.startsWith(name) ? whole : name;
  }

  /** A frozen task shows as D, but waits for nothing. */
  get isBlocked(): boolean {
    return this.state === 'D' && !(this.object.number('__state', 'state') & TASK_FROZEN);
  }

  /** Its mm_struct. A kernel thread has none, and neither has a task that has exited. */
  get mm(): KernelObject | undefined {
    return this.object.follow('mm');
  }

  /** Its kernel stack. Undefined once that has been freed. */
  get stack(): AddressRange | undefined {
    const start = this.object.bigint('stack');
    return start ? { start, end: start + stackSizeOf(this.kernel) } : undefined;
  }

  /** By the clock of its CPU's run queue. Undefined if the kernel keeps no such record. */
  get secondsSinceLastRun(): number | undefined {
    const arrival = this.object.has('sched_info.last_arrival') ? this.object.bigint('sched_info.last_arrival') : 0n;
    if (!arrival) return undefined;
    const now = this.kernel.cpus.runQueue(this.cpu).bigint('clock');
    return now < arrival ? undefined : Number((now - arrival) / 1000n) / 1e6;
  }

  get isKernelThread(): boolean {
    return Boolean(this.value.member('flags').toNumber() & PF_KTHREAD);
  }

  /** As ps(1) shows it: R, S, D, T, t, X, Z, P (parked) or I (idle). */
  get state(): string {
    const state = this.object.number('__state', 'state');
    const exitState = this.object.number('exit_state');
    if (!exitState && state & TASK_UNINTERRUPTIBLE && state & TASK_NOLOAD) return 'I';
    const bits = exitState || state;
    if (!(bits & ~SHOWN_AS_RUNNING)) return 'R';
    if (bits & SHOWN_AS_BLOCKED) return 'D';
    if (bits === TASK_DEAD) return 'X';
    return [...STATE_LETTERS].find((_, bit) => bits & (1 << bit)) ?? (bits === TASK_PARKED ? 'P' : '?');
  }

  /** The CPU that it is on or was last on. */
  get cpu(): number {
    const { value, kernel } = this;
    if (value.hasMember('cpu')) return value.member('cpu').toNumber();
    const info = value.hasMember('thread_info')
      ? value.member('thread_info')
      : kernel.object('thread_info', value.member('stack').toBigInt()).value;
    return info.hasMember('cpu') ? info.member('cpu').toNumber() : 0;
  }
}

function threadsOf(kernel: Kernel, leader: Task, warn: Warn): Task[] {
  const head = leader.object.get('signal.thread_head').address;
  const nodeAt = kernel.offsetOf('task_struct', 'thread_node');
  const others = salvageList(kernel.memory, head, 'threads', warn).filter((node) => node - nodeAt !== leader.address);
  return others.map((node) => new Task(kernel, node - nodeAt));
}

/** Each CPU's idle task, then each process followed by its other threads. */
export function listTasks(kernel: Kernel, warn: Warn = kernel.warn): Task[] {
  const { cpus, memory } = kernel;
  const nodeAt = kernel.offsetOf('task_struct', 'tasks');
  const first = kernel.symbol('init_task');
  const idle = new Set([first, ...cpus.numbers.flatMap((cpu) => attempt(() => cpus.idleTask(cpu), warn) ?? [])]);
  const leaders = salvageList(memory, first + nodeAt, 'tasks', warn).map((node) => new Task(kernel, node - nodeAt));
  return [
    ...[...idle].map((address) => new Task(kernel, address)),
    ...leaders.flatMap((leader) => [leader, ...(attempt(() => threadsOf(kernel, leader, warn), warn) ?? [])]),
  ];
}
