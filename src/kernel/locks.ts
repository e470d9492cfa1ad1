import type { Thread } from '../unwind/thread.js';
import { attempt, DebuggerError } from '../util/errors.js';
import { contains, type AddressRange } from '../util/sorted.js';
import { wordsOf } from './containers/words.js';
import type { KernelObject } from './kernel-object.js';
import type { KernelThreads } from './kernel-threads.js';
import type { Kernel } from './kernel.js';
import { Task } from './tasks.js';
import { walkRing } from './walks.js';

/** What a task waits for. */
export interface KernelWait {
  readonly kind: 'mutex' | 'rwsem';
  readonly address: bigint;
  readonly wants?: 'read' | 'write';
  /** The task_struct of a task that certainly holds it. */
  readonly owner?: bigint;
  readonly readers?: number;
  /** The last task that took it for reading, which may since have released it. */
  readonly lastReader?: bigint;
}

const KINDS = {
  mutex: { lock: 'mutex', waiter: 'mutex_waiter', sleepsIn: /^_*(ww_)?mutex_lock/ },
  rwsem: { lock: 'rw_semaphore', waiter: 'rwsem_waiter', sleepsIn: /^(rwsem_down_|_*down_(read|write))/ },
} as const;
type Kind = keyof typeof KINDS;

/** The frames from the switch of tasks to the function that took the lock are few, and small. */
const LOCK_FRAMES = 6;
const SEARCHED_STACK_BYTES = 2048n;
const OWNER_FLAGS = 0x7n;
const [WRITER_LOCKED, READER_OWNED, READER_SHIFT] = [0x1n, 0x1n, 8n];
/** Both kinds of waiter start with a list_head, which the task follows. */
const TASK_SLOT = 2;

/** The innermost words of a sleeping task's stack. */
interface StackTop {
  readonly start: bigint;
  readonly words: readonly bigint[];
  readonly registers: readonly bigint[];
}

function stackTopOf(kernel: Kernel, task: Task): StackTop | undefined {
  const { stack } = task;
  const registers = stack && kernel.arch?.switchedOutRegisters(kernel, task.object);
  if (!stack || !registers) return undefined;
  const { sp: start } = registers;
  if (start < stack.start || start >= stack.end) throw new DebuggerError('Its stack pointer is outside its stack.');
  const length = stack.end - start < SEARCHED_STACK_BYTES ? stack.end - start : SEARCHED_STACK_BYTES;
  return { start, words: wordsOf(kernel.memory.read(start, Number(length))), registers: Object.values(registers) };
}

/** A waiter is a local variable of the function that sleeps. One that is left from an earlier wait is on no list. */
function waitersOn({ memory }: Kernel, task: Task, { start, words }: StackTop): bigint[] {
  const waiters: bigint[] = [];
  for (let i = words.indexOf(task.address, TASK_SLOT); i >= 0; i = words.indexOf(task.address, i + 1)) {
    const [node, next, previous] = [start + BigInt((i - TASK_SLOT) * 8), words[i - 2], words[i - 1]];
    if (attempt(() => memory.pointer(next + 8n) === node && memory.pointer(previous) === node)) waiters.push(node);
  }
  return waiters;
}

function kindSleptIn({ stack }: Thread): Kind | undefined {
  let machine = stack.at(0)?.machine;
  for (let level = 0, count = 0; machine && count < LOCK_FRAMES; machine = stack.at(++level)?.machine) {
    if (machine === stack.at(level + 1)?.machine) continue;
    const name = machine.site.symbol()?.name ?? '';
    const kind = (['mutex', 'rwsem'] as const).find((each) => KINDS[each].sleepsIn.test(name));
    if (kind) return kind;
    count++;
  }
  if (!machine && stack.stopReason) throw new DebuggerError(`Its stack stops early: ${stack.stopReason}.`);
  return undefined;
}

/** Finds locks from their waiters, by the lists that join them. It needs no variable's location, and so no DWARF. */
export class WaitFinder {
  private readonly kernel: Kernel;
  /** So that a list of thousands is walked once. */
  private readonly locksByWaiter = new Map<bigint, KernelObject>();

  constructor(private readonly threads: KernelThreads) {
    this.kernel = threads.kernel;
  }

  waitOf(task: Task): KernelWait | undefined {
    const { kernel, threads } = this;
    if (!'DS'.includes(task.state) || threads.isOnCpu(task)) return undefined;
    const realTime = task.object.follow('pi_blocked_on')?.follow('lock');
    if (realTime)
      return { kind: 'mutex', address: realTime.address, owner: realTime.bigint('owner') & ~OWNER_FLAGS || undefined };
    const top = stackTopOf(kernel, task);
    const waiters = top ? waitersOn(kernel, task, top) : [];
    // Unwinding is the slow part, and most tasks that sleep have nothing like a waiter.
    const kind = waiters.length || task.isBlocked ? kindSleptIn(threads.threadOf(task)) : undefined;
    if (!top || !kind) return undefined;
    for (const waiter of waiters) {
      const lock = this.locksByWaiter.get(waiter) ?? this.lockOf(kind, waiter, task, top);
      if (lock) return kind === 'mutex' ? mutexWait(lock) : this.rwsemWait(lock, waiter);
    }
    throw new DebuggerError(`It sleeps on a ${kind}, but the list of waiters is damaged or was being changed.`);
  }

  private lockOf(kind: Kind, waiter: bigint, task: Task, top: StackTop): KernelObject | undefined {
    const { kernel } = this;
    const { lock: struct } = KINDS[kind];
    const ring = new Set(walkRing(kernel.memory, waiter, kernel.warn));
    let found: KernelObject | undefined;
    if (kernel.object(struct, 0n).has('wait_list')) {
      // The head is in the lock, and every other node on the stack of the task that it names.
      const heads = [...ring].filter((node) => !this.isWaiter(kind, node));
      found = heads.length === 1 ? kernel.container(struct, 'wait_list', heads[0]) : undefined;
    } else {
      // In the newest kernels the ring has no head: the lock is the one at hand whose first waiter is in it.
      const noted = ['blocked_on', 'blocker'].flatMap((name) =>
        task.object.has(name) ? [task.object.bigint(name) & ~3n] : [],
      );
      const firstAt = kernel.offsetOf(struct, 'first_waiter');
      const isLock = (address: bigint): boolean =>
        ring.has(attempt(() => kernel.memory.pointer(address + firstAt)) ?? 0n);
      // The stacks of the waiters are full of pointers into the ring.
      const isElsewhere = (address: bigint): boolean => isLock(address) && !this.isOnStackOfWaiter(kind, ring, address);
      const address = noted.find(isLock) ?? onlyOne([...top.registers, ...top.words].filter(isElsewhere));
      found = address === undefined ? undefined : kernel.object(struct, address);
    }
    if (found) for (const node of ring) this.locksByWaiter.set(node, found);
    return found;
  }

  private stackOfWaiter(kind: Kind, node: bigint): AddressRange | undefined {
    const { kernel } = this;
    return attempt(() => new Task(kernel, kernel.object(KINDS[kind].waiter, node).bigint('task')).stack);
  }

  private isWaiter(kind: Kind, node: bigint): boolean {
    const stack = this.stackOfWaiter(kind, node);
    return stack !== undefined && contains(stack, node);
  }

  private isOnStackOfWaiter(kind: Kind, ring: ReadonlySet<bigint>, address: bigint): boolean {
    return [...ring].some((node) => contains(this.stackOfWaiter(kind, node) ?? { start: 0n, end: 0n }, address));
  }

  private rwsemWait(lock: KernelObject, waiter: bigint): KernelWait {
    const { kernel } = this;
    const wants = kernel.object('rwsem_waiter', waiter).number('type') === 0 ? 'write' : 'read';
    const [count, noted] = [BigInt.asUintN(63, lock.bigint('count')), BigInt.asUintN(64, lock.bigint('owner'))];
    const task = noted & ~OWNER_FLAGS || undefined;
    const wait = { kind: 'rwsem', address: lock.address, wants } as const;
    if (count & WRITER_LOCKED) return { ...wait, owner: noted & READER_OWNED ? undefined : task };
    const readers = Number(count >> READER_SHIFT);
    const reader = readers && noted & READER_OWNED ? task : undefined;
    // Only a kernel that reports the blockers of hung tasks has a reader take its name off when it leaves.
    const isCurrent = kernel.findSymbol('is_rwsem_reader_owned') !== undefined;
    return isCurrent ? { ...wait, readers, owner: reader } : { ...wait, readers, lastReader: reader };
  }
}

function onlyOne(addresses: readonly bigint[]): bigint | undefined {
  return new Set(addresses).size === 1 ? addresses[0] : undefined;
}

function mutexWait(lock: KernelObject): KernelWait {
  return {
    kind: 'mutex',
    address: lock.address,
    owner: BigInt.asUintN(64, lock.bigint('owner')) & ~OWNER_FLAGS || undefined,
  };
}
