import type { Deadlock, LockName, LockThread, LockWait } from './types.js';

/** A task that is on no CPU has no number. */
export function threadName({ number, label }: Pick<LockThread, 'number' | 'label'>): string {
  return number ? `thread ${number} (${label})` : label;
}

/** Such as `mutex journal_lock`. */
export function lockTitle({ kind, name, address, isMember }: LockName): string {
  return `${kind} ${name ?? address}${isMember ? ` (${address})` : ''}`;
}

/** What a thread does, to follow its name: `waits for mutex journal_lock, held by LWP 7`. */
export function waitPhrase({ waiter, lock, owner }: LockWait): string {
  const who = owner.id === waiter.id ? 'itself' : owner.label;
  if (lock.kind === 'join') return `joins ${who}`;
  const verb = waiter.wants ? `waits to ${waiter.wants}` : 'waits for';
  return `${verb} ${lockTitle(lock)}, held by ${who}${owner.hasEnded ? ', which has ended' : ''}`;
}

const MAX_NAMED_WAITS = 4;

/** One sentence, for the cause in a report. */
export function deadlockSummary({ waits }: Deadlock): string {
  const named = waits.slice(0, MAX_NAMED_WAITS).map((wait) => `${wait.waiter.label} ${waitPhrase(wait)}`);
  const rest = waits.length > named.length ? [`and so on through ${waits.length} threads`] : [];
  return `Hung in a deadlock: ${[...named, ...rest].join('; ')}.`;
}
