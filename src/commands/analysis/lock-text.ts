import type { Deadlock, LockInfo, LockKind, LockReport, LockThread, LockWaiter } from '../../analysis/locks/types.js';
import { threadName, waitPhrase } from '../../analysis/locks/wording.js';
import { counted } from '../../util/counted.js';
import { oneLine } from '../../util/escape.js';
import { styled, type Output, type Text } from '../interpreter/output.js';

type Line = readonly Text[];

const MAX_NAMED_BLOCKED = 8;

/** Waits that may well be part of a deadlock, on locks that record no holder. Idle threads use the other such kinds. */
const WITHOUT_HOLDER: Readonly<Partial<Record<LockKind, string>>> = {
  semaphore: 'a semaphore',
  once: 'a one-time initialisation',
  futex: 'a futex of unknown kind',
};

function who(thread: LockThread): string {
  return oneLine(threadName(thread));
}

function place({ function: name, file, line }: LockWaiter): Line {
  const source = file === undefined ? [] : [' at ', styled('file', file), `:${line}`];
  return name === undefined ? [] : [' in ', styled('function', name), ...source];
}

export function deadlockTitle({ kind, waits }: Deadlock): string {
  if (kind === 'cycle') return `A deadlock, in a cycle of ${waits.length}`;
  return kind === 'self' ? 'A deadlock, waiting for itself' : 'A deadlock, on a lock whose owner has ended';
}

/** What goes under the title, not yet indented. */
export function deadlockLines({ waits, blocked }: Deadlock): Line[] {
  const lines = waits.flatMap((wait): Line[] => [
    [who(wait.waiter), ...place(wait.waiter)],
    [`  ${oneLine(waitPhrase(wait))}`],
  ]);
  if (!blocked.length) return lines;
  const names = blocked.slice(0, MAX_NAMED_BLOCKED).map(who).join(', ');
  const rest = blocked.length > MAX_NAMED_BLOCKED ? ` and ${blocked.length - MAX_NAMED_BLOCKED} more` : '';
  return [...lines, [`Stuck behind it: ${names}${rest}`]];
}

function heading({ kind, name, address, owner, readers, note }: LockInfo): Line {
  if (kind === 'join' && owner) return [`join of ${who(owner)}`];
  const at = styled('address', address);
  const facts = [
    owner && `held by ${who(owner)}${owner.hasEnded ? ', which has ended' : ''}`,
    readers && `held by ${counted(readers, 'reader')}`,
    note && oneLine(note),
  ].filter(Boolean);
  const title = name === undefined ? [at] : [styled('variable', name), ' (', at, ')'];
  return [`${kind} `, ...title, facts.length ? `: ${facts.join('; ')}` : ''];
}

function printLock(out: Output, lock: LockInfo): void {
  out.line(...heading(lock));
  for (const waiter of lock.waiters) {
    const how = `${waiter.wants ? ` to ${waiter.wants}` : ''}${waiter.isTimed ? ', with a timeout,' : ''}`;
    out.line(`  ${who(waiter)} waits${waiter.function === undefined ? how.replace(/,$/, '') : how}`, ...place(waiter));
  }
}

function printBlindSpots(out: Output, locks: readonly LockInfo[]): void {
  const unseen = locks.filter(({ owner, waiters }) => !owner && waiters.some(({ isTimed }) => !isTimed));
  const kinds = [...new Set(unseen.flatMap(({ kind }) => WITHOUT_HOLDER[kind] ?? []))];
  if (kinds.length)
    out.line(`No holder is recorded for ${kinds.join(' or ')}, so a cycle through one would not be seen.`);
}

/** The conclusion comes last, where it stays on the screen. */
export function printLocks(out: Output, { locks, deadlocks, problems }: LockReport): void {
  for (const lock of locks) printLock(out, lock);
  if (!locks.length) out.line('Nothing waits for a lock.');
  for (const problem of problems) out.warn(problem);
  for (const deadlock of deadlocks) {
    out.line();
    out.line(styled('title', `${deadlockTitle(deadlock)}:`));
    for (const line of deadlockLines(deadlock)) out.line('  ', ...line);
  }
  if (deadlocks.length) return;
  printBlindSpots(out, locks);
  out.line(styled('title', `No deadlock${problems.length ? ' in what could be read' : ''}.`));
}
