import { partialRegisters } from '../arch/index.js';
import type { RegisterFile } from '../arch/registers.js';
import { attempt, DebuggerError } from '../util/errors.js';
import { oneLine } from '../util/escape.js';
import { memoize } from '../util/lazy.js';
import type { Kernel } from './kernel.js';
import { Task } from './tasks.js';
import { throughTracers } from './traced-returns.js';
import { joinThreads } from './user/joined-stack.js';
import { TaskMemory, userMemoryOf } from './user/user-memory.js';
import { userThreadOf } from './user/user-process.js';
import type { AddressSpace } from '../unwind/address-space.js';
import { codeSiteAt } from '../unwind/code-site.js';
import { Thread } from '../unwind/thread.js';

/** What a thread of a kernel stands for: a CPU, with the task on it if that can be read, or a task that is on no CPU. */
export interface KernelThread {
  readonly cpu: number | undefined;
  readonly task: Task | undefined;
}

/** A kernel as the rest of the debugger sees it: an address space, with a thread for each CPU. */
export class KernelThreads {
  readonly space: AddressSpace;
  /** Thread N is CPU N - 1. */
  readonly onCpus: readonly Thread[];
  private readonly meanings = new WeakMap<Thread, KernelThread>();
  private readonly joined = new WeakMap<Thread, Thread>();
  private readonly byTaskAddress = new Map<bigint, Thread>();

  constructor(readonly kernel: Kernel) {
    const { program, memory, arch, info } = kernel;
    const maskFor = (use: 'code' | 'data') => (pointer: bigint) => arch?.canonical(pointer, info, use) ?? pointer;
    const masks = { code: maskFor('code'), data: maskFor('data') };
    this.space = { program, memory, masks, unwinders: arch?.unwinders(kernel, () => kernel.modules), isKernel: true };
    this.onCpus = kernel.cpus.numbers.map((cpu) => this.threadOnCpu(cpu));
  }

  /** The thread of the CPU that crashed, if one did. */
  get crashed(): Thread | undefined {
    const cpu = this.kernel.cpus.crashed;
    return cpu === undefined ? undefined : this.onCpus.find(({ number }) => number === cpu + 1);
  }

  describe(thread: Thread | undefined): KernelThread {
    return (thread && this.meanings.get(thread)) ?? { cpu: undefined, task: undefined };
  }

  isOnCpu(task: Task): boolean {
    return this.byTaskAddress.has(task.address);
  }

  /** A task that is running is its CPU's thread: what it saved when it last slept is stale. */
  threadOf(task: Task): Thread {
    const running = this.byTaskAddress.get(task.address);
    if (running) return running;
    const { arch, program, warn } = this.kernel;
    const label = labelOf(task);
    const saved = attempt(
      () => arch?.switchedOutRegisters(this.kernel, task.object),
      (problem) => warn(`${label}: ${problem}`),
    );
    // A task that has never run starts at the top of a function instead of returning into one.
    const isInCall = saved && codeSiteAt(program, saved.pc).symbol()?.address !== saved.pc;
    const registers = (): RegisterFile => partialRegisters(program.arch, saved ?? {});
    const thread = new Thread(this.spaceOf(task), { number: 0, id: task.pid, label, registers, isInCall });
    this.meanings.set(thread, { cpu: undefined, task });
    return thread;
  }

  /** The same thread, with a stack that goes on into user space if the task has one. */
  withUserFrames(thread: Thread): Thread {
    return memoize(this.joined, thread, () => {
      const meaning = this.describe(thread);
      if (!meaning.task) throw new DebuggerError('The task on the selected CPU is not known.');
      if (!meaning.task.mm) return thread;
      const parts = joinThreads(thread, userThreadOf(this.kernel, meaning.task));
      for (const part of parts) {
        this.meanings.set(part, meaning);
        this.joined.set(part, parts[0]);
      }
      return parts[0];
    });
  }

  /** A task sees its own user space, and only its own records undo what tracers did to its stack. */
  private spaceOf(task: Task): AddressSpace {
    const { kernel, space } = this;
    const unwinders = space.unwinders && throughTracers(kernel, task, space.unwinders);
    return { ...space, memory: new TaskMemory(kernel.memory, () => userMemoryOf(kernel, task)), unwinders };
  }

  private threadOnCpu(cpu: number): Thread {
    const { kernel } = this;
    const running = attempt(() => {
      const task = new Task(kernel, kernel.cpus.currentTask(cpu));
      return { task, id: task.pid, label: labelOf(task) };
    });
    const thread = new Thread(running ? this.spaceOf(running.task) : this.space, {
      number: cpu + 1,
      id: running?.id ?? 0,
      label: running ? `CPU ${cpu}, ${running.label}` : `CPU ${cpu}`,
      registers: () => kernel.cpus.registers(cpu) ?? partialRegisters(kernel.program.arch, {}),
    });
    this.meanings.set(thread, { cpu, task: running?.task });
    if (running) this.byTaskAddress.set(running.task.address, thread);
    return thread;
  }
}

function labelOf({ pid, name }: Task): string {
  return name ? `pid ${pid} "${oneLine(name)}"` : `pid ${pid}`;
}
