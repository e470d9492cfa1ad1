import type { RegisterFile } from '../arch/registers.js';
import { readThreads, type DumpedThread } from '../corefile/threads.js';
import { parseNotes, type Note } from '../elf/notes.js';
import { attempt, DebuggerError } from '../util/errors.js';
import { lazy } from '../util/lazy.js';
import type { AddressRange } from '../util/sorted.js';
import type { KernelImage } from './kernel-image.js';
import type { KernelObject } from './kernel-object.js';

const MAX_CPUS = 8192;
/** Holds an NT_PRSTATUS of any 64-bit processor but s390. */
const CRASH_NOTE_SIZE = 412;
const NT_PRSTATUS = 1;

/** The addresses of the kernel's own per-CPU variables, to which each CPU adds its offset. */
export function perCpuTemplate(kernel: KernelImage): AddressRange | undefined {
  const { image } = kernel;
  const section = image.object?.elf.section('.data..percpu');
  if (section)
    return { start: image.runtime(section.address), end: image.runtime(section.address) + BigInt(section.size) };
  const [start, end] = ['__per_cpu_start', '__per_cpu_end'].map((name) => kernel.findSymbol(name));
  return start === undefined || end === undefined ? undefined : { start, end };
}

/** The processors of the machine: their variables, the tasks on them and the registers that they saved. */
export class Cpus {
  /** `loggedCrash` is the CPU that the log blames. */
  constructor(
    private readonly kernel: KernelImage,
    private readonly currentTaskSymbols: readonly string[],
    private readonly loggedCrash: () => number | undefined,
  ) {}

  /** Sums of per-CPU counters must go over these: a CPU that is offline keeps its share. */
  get possible(): readonly number[] {
    return this.loadPossible();
  }

  /** Those that were online or that saved registers. A panic takes the CPUs that it stops offline. */
  get numbers(): readonly number[] {
    return this.loadNumbers();
  }

  /** The one that called panic() or started kdump. */
  get crashed(): number | undefined {
    // Before Linux 4.5, and without vmlinux, only the log may tell.
    const cpu = this.readInteger('panic_cpu') ?? this.loggedCrash();
    return cpu !== undefined && this.numbers.includes(cpu) ? cpu : undefined;
  }

  /** Where one CPU has its copy of the per-CPU variable or allocation at `address`. */
  perCpu(address: bigint, cpu: number): bigint {
    const { kernel } = this;
    const count = this.count();
    if (!(cpu >= 0 && cpu < count)) throw new DebuggerError(`There is no CPU ${cpu}: the CPUs are 0 to ${count - 1}.`);
    const { memory } = kernel;
    // A kernel that is built for one processor has no table, and no need of one.
    const offsets = count === 1 ? kernel.findSymbol('__per_cpu_offset') : kernel.symbol('__per_cpu_offset');
    const offset = offsets === undefined ? 0n : memory.pointer(offsets + BigInt(cpu * memory.pointerSize));
    return BigInt.asUintN(memory.pointerSize * 8, address + offset);
  }

  /** The address of the task that is on the CPU. */
  currentTask(cpu: number): bigint {
    const { kernel } = this;
    for (const name of this.currentTaskSymbols) {
      const variable = kernel.findSymbol(name);
      if (variable !== undefined) return kernel.memory.pointer(this.perCpu(variable, cpu));
    }
    return this.taskInRunQueue(cpu, 'curr');
  }

  runQueue(cpu: number): KernelObject {
    return this.kernel.object('rq', this.perCpu(this.runQueues(), cpu));
  }

  idleTask(cpu: number): bigint {
    return this.taskInRunQueue(cpu, 'idle');
  }

  /** Undefined for a CPU that saved none, as when it did not answer the call to stop. */
  registers(cpu: number): RegisterFile | undefined {
    return this.loadStatus().get(cpu)?.registers();
  }

  private taskInRunQueue(cpu: number, member: string): bigint {
    return this.runQueue(cpu).bigint(member);
  }

  private readInteger(name: string): number | undefined {
    const address = this.kernel.findSymbol(name);
    return address === undefined ? undefined : attempt(() => Number(this.kernel.memory.signed(address, 4)));
  }

  private statusIn(notes: readonly Note[]): DumpedThread[] {
    return readThreads(notes, this.kernel.program.arch, new Map(), this.kernel.warn);
  }

  /** Where neither kallsyms nor BTF has the variable, the first task leads to its CPU's copy. */
  private readonly runQueues = lazy((): bigint => {
    const { kernel } = this;
    const named = kernel.findSymbol('runqueues');
    const first =
      named === undefined
        ? attempt(() => kernel.object('task_struct', kernel.symbol('init_task')).follow('se.cfs_rq.rq'))
        : undefined;
    return first
      ? BigInt.asUintN(64, first.address - this.perCpu(0n, first.number('cpu')))
      : kernel.symbol('runqueues');
  });

  private readonly dumpedStatus = lazy(() => this.statusIn(this.kernel.dump.notes));

  /** One more than the highest number that a CPU can have. */
  private readonly count = lazy((): number => {
    const stated = this.readInteger('nr_cpu_ids');
    return stated && stated > 0 && stated <= MAX_CPUS ? stated : Math.max(1, this.dumpedStatus().length);
  });

  private readonly loadPossible = lazy(() => Array.from({ length: this.count() }, (_, cpu) => cpu));

  private readonly online = lazy((): number[] => {
    const { kernel } = this;
    const { memory } = kernel;
    const mask = kernel.findSymbol('__cpu_online_mask') ?? kernel.findSymbol('cpu_online_bits');
    const bits = memory.pointerSize * 8;
    const isOnline = (cpu: number): boolean =>
      mask !== undefined &&
      Boolean((memory.pointer(mask + BigInt(Math.floor(cpu / bits) * memory.pointerSize)) >> BigInt(cpu % bits)) & 1n);
    return attempt(() => this.possible.filter(isOnline)) ?? [];
  });

  private readonly loadNumbers = lazy(() =>
    [...new Set([...this.online(), ...this.loadStatus().keys()])].sort((a, b) => a - b),
  );

  /** The buffers that the CPUs write their registers to when kdump starts, by CPU. Those never written are left out. */
  private crashNotes(): Map<number, DumpedThread> {
    const { kernel } = this;
    const { memory } = kernel;
    const buffers = memory.pointer(kernel.symbol('crash_notes'));
    return new Map(
      this.possible.flatMap((cpu) => {
        const bytes = attempt(() => memory.read(this.perCpu(buffers, cpu), CRASH_NOTE_SIZE));
        const notes = bytes ? parseNotes(bytes, memory.littleEndian, 4).filter(({ type }) => type === NT_PRSTATUS) : [];
        return this.statusIn(notes).map((status) => [cpu, status] as const);
      }),
    );
  }

  /** Each note of a kdump has the ID of the task that ran. A note that more than one CPU could have written goes to none. */
  private matchByTask(dumped: readonly DumpedThread[]): Map<number, DumpedThread> {
    const pidOn = (cpu: number): number | undefined =>
      attempt(() => this.kernel.object('task_struct', this.currentTask(cpu)).number('pid'));
    const cpusByPid = new Map<number | undefined, number[]>();
    for (const cpu of this.online()) cpusByPid.set(pidOn(cpu), [...(cpusByPid.get(pidOn(cpu)) ?? []), cpu]);
    const matched = new Map<number, DumpedThread>();
    for (const [pid, cpus] of cpusByPid) {
      const notes = dumped.filter(({ id }) => id === pid);
      if (notes.length === cpus.length) cpus.forEach((cpu, i) => matched.set(cpu, notes[i]));
    }
    return matched;
  }

  /** A dump's notes do not say whose they are, and a CPU that saved nothing has none: their order is not enough. */
  private readonly loadStatus = lazy((): Map<number, DumpedThread> => {
    const saved = attempt(() => this.crashNotes()) ?? new Map<number, DumpedThread>();
    const dumped = this.dumpedStatus();
    const inOrder = (cpus: readonly number[]): Map<number, DumpedThread> =>
      new Map(cpus.map((cpu, i) => [cpu, dumped[i]]));
    // A hypervisor writes a note for every CPU, and numbers them from 1.
    const isFromHypervisor = dumped.every(({ id }, i) => id === i + 1);
    // With crash_kexec_post_notifiers the other CPUs save theirs first, and the one that panicked may never get to it.
    if (saved.size)
      return isFromHypervisor ? new Map([...inOrder(this.possible.slice(0, dumped.length)), ...saved]) : saved;
    if (isFromHypervisor || dumped.length >= this.count() || !this.online().length) {
      return inOrder(this.possible.slice(0, dumped.length));
    }
    return dumped.length === this.online().length ? inOrder(this.online()) : this.matchByTask(dumped);
  });
}
