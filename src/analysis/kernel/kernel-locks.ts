import { hex } from '../../io/bytes.js';
import type { KernelThreads } from '../../kernel/kernel-threads.js';
import type { Kernel } from '../../kernel/kernel.js';
import { WaitFinder, type KernelWait } from '../../kernel/locks.js';
import { slabObjectAt } from '../../kernel/mm/slabs.js';
import { listTasks, type Task } from '../../kernel/tasks.js';
import { attempt } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import { ownEntry } from '../../util/own-entry.js';
import type { FoundLocks, LockInfo, LockThread, LockWaiter } from '../locks/types.js';
import { waitingFrame } from './waiting-frames.js';

/** The locks in the heap that most hangs involve, by the cache of the struct that has them. */
const MEMBER_LOCKS: Readonly<Partial<Record<string, readonly string[]>>> = {
  mm_struct: ['mmap_lock', 'mmap_sem'],
};

export function lockThreadOf(task: Task): LockThread {
  return { id: task.pid, label: `task ${task.pid} (${task.fullName})` };
}

function waiterOf(threads: KernelThreads, task: Task, { wants }: KernelWait): LockWaiter {
  const frame = waitingFrame(threads.kernel, threads.threadOf(task));
  const position = frame?.position;
  return { ...lockThreadOf(task), wants, function: frame?.name, file: position?.file.name, line: position?.line };
}

/** By its symbol, or else by the slab object that it is part of. */
function whereIs(kernel: Kernel, address: bigint): Pick<LockInfo, 'name' | 'isMember' | 'note'> {
  const symbol = kernel.program.symbolAt(address);
  if (symbol) return { name: symbol.name + (address > symbol.address ? `+${address - symbol.address}` : '') };
  const { cache, start } = attempt(() => slabObjectAt(kernel, kernel.memory.translate(address).physical)) ?? {};
  if (!cache || start === undefined) return {};
  const member = ownEntry(MEMBER_LOCKS, cache.name)?.find(
    (name) => attempt(() => kernel.offsetOf(cache.name, name)) === address - start,
  );
  const note = `at offset ${address - start} of the ${cache.name} object ${hex(start)}`;
  return member ? { name: `${cache.name}::${member}`, isMember: true, note } : { note };
}

function describeLock(
  kernel: Kernel,
  wait: KernelWait,
  tasks: ReadonlyMap<bigint, Task>,
  isListWhole: boolean,
): Omit<LockInfo, 'waiters'> {
  const { kind, address, owner, readers, lastReader } = wait;
  const threadAt = (task: bigint | undefined): LockThread | undefined => {
    const found = task && tasks.get(task);
    return found
      ? attempt(() => ({ ...lockThreadOf(found), hasEnded: 'ZX'.includes(found.state) || undefined }))
      : undefined;
  };
  // The task_struct of a task that is gone may be anything by now, so its ID is not known.
  const gone =
    owner && isListWhole && !tasks.has(owner)
      ? { id: -1, label: `the task at ${hex(owner)}`, hasEnded: true }
      : undefined;
  const [holder, reader] = [threadAt(owner) ?? gone, threadAt(lastReader)];
  const place = whereIs(kernel, address);
  const notes = [
    place.note,
    owner && !holder && `its owner at ${hex(owner)} is not among the tasks that could be read`,
    reader && `the last reader to take it was ${reader.label}, which may have released it`,
    !owner && !readers && 'it has no owner, as when it has just been released',
  ];
  return {
    kind,
    address: hex(address),
    ...place,
    owner: holder,
    readers: readers || undefined,
    note: notes.filter(Boolean).join('; ') || undefined,
  };
}

/** The mutexes and rwsems that tasks sleep on. */
export function kernelLocks(threads: KernelThreads): FoundLocks {
  const { kernel } = threads;
  const problems: string[] = [];
  const tasks = new Map(listTasks(kernel, (problem) => problems.push(problem)).map((task) => [task.address, task]));
  const isListWhole = !problems.length;
  const finder = new WaitFinder(threads);
  const locks = new Map<bigint, LockInfo & { waiters: LockWaiter[] }>();
  for (const task of tasks.values()) {
    attempt(
      () => {
        const wait = finder.waitOf(task);
        if (!wait) return;
        const waiter = waiterOf(threads, task, wait);
        memoize(locks, wait.address, () => ({
          ...describeLock(kernel, wait, tasks, isListWhole),
          waiters: [],
        })).waiters.push(waiter);
      },
      (problem) =>
        problems.push(`what task ${attempt(() => task.pid) ?? hex(task.address)} waits for is not known. ${problem}`),
    );
  }
  return { locks: [...locks.values()], problems };
}
