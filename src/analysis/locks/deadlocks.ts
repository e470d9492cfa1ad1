import type { Deadlock, LockInfo, LockThread, LockWait } from './types.js';

function threadOf({ id, label, number }: LockThread): LockThread {
  return { id, label, number };
}

/** By the ID of the waiter: the waits that only the owner can end. A thread waits for one thing at a time. */
function endlessWaits(locks: readonly LockInfo[]): Map<number, LockWait> {
  const waits = new Map<number, LockWait>();
  for (const { kind, address, name, isMember, owner, waiters } of locks) {
    for (const waiter of waiters) {
      if (owner && !waiter.isTimed) waits.set(waiter.id, { waiter, lock: { kind, address, name, isMember }, owner });
    }
  }
  return waits;
}

/** The waits that lead on from a thread: its own, that of the owner, and so on, until one runs or comes again. */
export function chainOfWaits(locks: readonly LockInfo[], threadId: number): LockWait[] {
  const waits = endlessWaits(locks);
  const chain = new Set<LockWait>();
  for (let wait = waits.get(threadId); wait && !chain.has(wait); wait = waits.get(wait.owner.id)) chain.add(wait);
  return [...chain];
}

type GrowingDeadlock = Deadlock & { readonly blocked: LockThread[] };

/** Starts at the lowest ID, so that the order does not depend on where the search came in. */
function cycleOf(waits: readonly LockWait[]): GrowingDeadlock {
  const first = waits.reduce((best, { waiter }, i) => (waiter.id < waits[best].waiter.id ? i : best), 0);
  const kind = waits.length === 1 ? 'self' : 'cycle';
  return { kind, waits: [...waits.slice(first), ...waits.slice(0, first)], blocked: [] };
}

/** Follows each wait once, so it takes linear time however long the chains are. */
export function findDeadlocks(locks: readonly LockInfo[]): Deadlock[] {
  const waits = endlessWaits(locks);
  const deadlocks: GrowingDeadlock[] = [];
  const outcomes = new Map<LockWait, GrowingDeadlock | undefined>();
  const abandoned = new Map<string, GrowingDeadlock>();

  for (const start of waits.values()) {
    const path: LockWait[] = [];
    let next: LockWait | undefined = start;
    for (; next && !outcomes.has(next); next = next.owner.hasEnded ? undefined : waits.get(next.owner.id)) {
      outcomes.set(next, undefined);
      path.push(next);
    }
    const last = path.at(-1);
    const closesAt = next ? path.indexOf(next) : -1;
    let deadlock = last?.owner.hasEnded ? abandoned.get(last.lock.address) : next && outcomes.get(next);
    let outside = path;
    if (closesAt >= 0) {
      deadlocks.push((deadlock = cycleOf(path.slice(closesAt))));
      outside = path.slice(0, closesAt);
    } else if (last?.owner.hasEnded && !deadlock) {
      deadlocks.push((deadlock = { kind: 'ended-owner', waits: [last], blocked: [] }));
      abandoned.set(last.lock.address, deadlock);
      outside = path.slice(0, -1);
    }
    for (const wait of path) outcomes.set(wait, deadlock);
    for (const { waiter } of outside) deadlock?.blocked.push(threadOf(waiter));
  }
  return deadlocks;
}
