import { attempt } from '../util/errors.js';
import type { Value } from '../values/value.js';
import type { Kernel } from './kernel.js';
import { salvageList } from './walks.js';

const PF_KTHREAD = 0x00200000;
const TASK_UNINTERRUPTIBLE = 0x2;
const TASK_PARKED = 0x40;
const TASK_NOLOAD = 0x400;
/** The letters that /proc uses, by bit. These six have kept their places since Linux 3.14. */
const STATE_LETTERS = 'SDTtXZ';

/** A process or thread. Its fields are read when they are asked for. */
export class Task {
  /** The task_struct. */
  readonly value: Value;

  constructor(
    private readonly kernel: Kernel,
    readonly address: bigint,
  ) {
    this.value = kernel.object('task_struct', address);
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

  get isKernelThread(): boolean {
    return Boolean(this.value.member('flags').toNumber() & PF_KTHREAD);
  }

  /** As ps(1) shows it: R, S, D, T, t, X, Z, P (parked) or I (idle). */
  get state(): string {
    const { value } = this;
    const state = value.member(value.hasMember('__state') ? '__state' : 'state').toNumber();
    const exitState = value.member('exit_state').toNumber();
    if (!exitState && state & TASK_UNINTERRUPTIBLE && state & TASK_NOLOAD) return 'I';
    const bits = exitState || state;
    if (bits === 0) return 'R';
    return [...STATE_LETTERS].find((_, bit) => bits & (1 << bit)) ?? (bits === TASK_PARKED ? 'P' : '?');
  }

  /** The CPU that it is on or was last on. */
  get cpu(): number {
    const { value, kernel } = this;
    if (value.hasMember('cpu')) return value.member('cpu').toNumber();
    const info = value.hasMember('thread_info')
      ? value.member('thread_info')
      : kernel.object('thread_info', value.member('stack').toBigInt());
    return info.hasMember('cpu') ? info.member('cpu').toNumber() : 0;
  }
}

function threadsOf(kernel: Kernel, leader: Task): Task[] {
  const head = leader.value.member('signal').member('thread_head').requireAddress();
  const nodeAt = kernel.offsetOf('task_struct', 'thread_node');
  const others = salvageList(kernel.memory, head, 'threads', kernel.warn).filter(
    (node) => node - nodeAt !== leader.address,
  );
  return others.map((node) => new Task(kernel, node - nodeAt));
}

/** Each CPU's idle task, then each process followed by its other threads. */
export function listTasks(kernel: Kernel): Task[] {
  const { cpus, memory, warn } = kernel;
  const nodeAt = kernel.offsetOf('task_struct', 'tasks');
  const first = kernel.symbol('init_task');
  const idle = new Set([first, ...cpus.numbers.flatMap((cpu) => attempt(() => cpus.idleTask(cpu), warn) ?? [])]);
  const leaders = salvageList(memory, first + nodeAt, 'tasks', warn).map((node) => new Task(kernel, node - nodeAt));
  return [
    ...[...idle].map((address) => new Task(kernel, address)),
    ...leaders.flatMap((leader) => [leader, ...(attempt(() => threadsOf(kernel, leader), warn) ?? [])]),
  ];
}
