// Public, and described by docs/report.schema.json. Addresses are hexadecimal strings, and what is unknown is absent.

/** A join is a wait for a thread's end, which that thread owns. A futex is a wait that is not known to be any other. */
export type LockKind =
  'mutex' | 'rwlock' | 'rwsem' | 'join' | 'condition variable' | 'semaphore' | 'barrier' | 'once' | 'futex';

/** A thread of a process, or a task of a kernel. */
export type LockThread = {
  /** The ID that Linux gave it. */
  readonly id: number;
  /** Such as `LWP 1234`, or `task 95 (flusher)`. */
  readonly label: string;
  /** What the `thread` command selects it by. */
  readonly number?: number;
  /** Set on an owner that is known to be gone, so that it will never release the lock. */
  readonly hasEnded?: boolean;
};

export type LockWaiter = LockThread & {
  /** Of a lock that readers can share. */
  readonly wants?: 'read' | 'write';
  /** It gives up after a time, so it is part of no deadlock. */
  readonly isTimed?: boolean;
  /** The innermost frame outside the code of the lock itself. */
  readonly function?: string;
  readonly file?: string;
  readonly line?: number;
};

export type LockName = {
  readonly kind: LockKind;
  /** Of the lock itself, not of a word inside it. */
  readonly address: string;
  /** Its symbol, with the path to a member if it is one. */
  readonly name?: string;
  /** Set if `name` is that of a member of a type, and so of as many locks as there are such objects. */
  readonly isMember?: boolean;
};

/** A lock that some thread waits for. */
export type LockInfo = LockName & {
  /** Set only if it is certain: deadlocks are concluded from it. */
  readonly owner?: LockThread;
  /** How many readers hold it. They are not recorded by name. */
  readonly readers?: number;
  /** For people: what else is known, such as why there is no owner. */
  readonly note?: string;
  readonly waiters: readonly LockWaiter[];
};

/** `waiter` waits for `lock`, which `owner` holds. */
export type LockWait = { readonly waiter: LockWaiter; readonly lock: LockName; readonly owner: LockThread };

export type Deadlock = {
  readonly kind: 'cycle' | 'self' | 'ended-owner';
  /** In a cycle, each owner is the next waiter, and the last owner the first. The other kinds have one wait. */
  readonly waits: readonly LockWait[];
  /** The threads that are stuck because of it, without being part of it. */
  readonly blocked: readonly LockThread[];
};

/** What a reader of one kind of dump finds. */
export type FoundLocks = {
  readonly locks: readonly LockInfo[];
  /** What could not be read, and so may hide a deadlock. */
  readonly problems: readonly string[];
};

export type LockReport = FoundLocks & { readonly deadlocks: readonly Deadlock[] };
