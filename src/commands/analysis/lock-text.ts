import type { Deadlock, LockInfo, LockReport, LockThread, LockWaiter } from '../../analysis/locks/types.js';
import { waitPhrase } from '../../analysis/locks/wording.js';
import { counted } from '../../util/counted.js';
import { oneLine } from '../../util/escape.js';
import { styled, type Output, type Text } from '../interpreter/output.js';

type Line = readonly Text[];

const MAX_NAMED_BLOCKED = 8;

function threadName({ number, label }: LockThread): string {
  return oneLine(number ? `thread ${number} (${label})` : label);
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
    [threadName(wait.waiter), ...place(wait.waiter)],
    [`  ${oneLine(waitPhrase(wait))}`],
  ]);
  if (!blocked.length) return lines;
  const names = blocked.slice(0, MAX_NAMED_BLOCKED).map(threadName).join(', ');
  const rest = blocked.length > MAX_NAMED_BLOCKED ? ` and ${blocked.length - MAX_NAMED_BLOCKED} more` : '';
  return [...lines, [`Stuck behind it: ${names}${rest}`]];
}

function heading({ kind, name, address, owner, readers, note }: LockInfo): Line {
  if (kind === 'join' && owner) return [`join of ${threadName(owner)}`];
  const at = styled('address', address);
  const facts = [
    owner && `held by ${threadName(owner)}${owner.hasEnded ? ', which has ended' : ''}`,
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
    out.line(
      `  ${threadName(waiter)} waits${waiter.function === undefined ? how.replace(/,$/, '') : how}`,
      ...place(waiter),
    );
  }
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
  if (!deadlocks.length) out.line(styled('title', `No deadlock${problems.length ? ' in what could be read' : ''}.`));
}
