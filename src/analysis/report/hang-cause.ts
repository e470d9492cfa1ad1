import type { Target } from '../../session/target.js';
import { attempt } from '../../util/errors.js';
import { findDeadlocks } from '../locks/deadlocks.js';
import { processLocks } from '../locks/process-locks.js';
import { describeLocks } from '../locks/locks.js';
import type { LockReport } from '../locks/types.js';
import { deadlockSummary } from '../locks/wording.js';
import { futexWaitOf } from '../../process/locks/futex-waits.js';
import type { Diagnosis } from './process-cause.js';

/** Nothing in the program had failed when the dump was asked for, or a handler only passed that request on. */
function isFromOutside({ cause, frame }: Diagnosis): boolean {
  if (cause.kind === 'snapshot') return true;
  const isUnderHandler = frame !== undefined && frame.level > 0;
  if (cause.kind === 'abort') return isUnderHandler && cause.exceptionType === undefined;
  return cause.kind === 'signal' && cause.signal !== 'SIGSYS';
}

/** Locks are named in full only if there is a deadlock to show. */
function locksOf(target: Target): LockReport | undefined {
  const { core } = target;
  const found = core && attempt(() => processLocks(target, core, false));
  if (!found?.locks.length) return undefined;
  return findDeadlocks(found.locks).length ? describeLocks(target) : { ...found, deadlocks: [] };
}

/** A deadlock explains a dump that was taken or signalled from outside. Beside a crash it is only shown. */
export function withDeadlock(target: Target, diagnosis: Diagnosis): Diagnosis {
  const locks = isFromOutside(diagnosis) ? locksOf(target) : undefined;
  const deadlock = locks?.deadlocks.at(0);
  if (!deadlock) return locks ? { ...diagnosis, locks } : diagnosis;
  const byId = new Map(target.threads.map((thread) => [thread.id, thread]));
  const waiting = deadlock.waits.flatMap(({ waiter }) => {
    const thread = byId.get(waiter.id);
    return (thread && futexWaitOf(thread)?.frame) ?? [];
  });
  const cause = { kind: 'deadlock', summary: deadlockSummary(deadlock), signal: diagnosis.cause.signal } as const;
  return {
    cause,
    followedBy: diagnosis.cause.kind === 'snapshot' ? undefined : diagnosis.cause,
    frame: waiting[0],
    waiting,
    locks,
  };
}

/** For a report: the locks of a hang, and of a crash only if they are deadlocked, as when a watchdog aborts. */
export function reportedLocks(target: Target, diagnosis: Diagnosis): LockReport | undefined {
  const locks = diagnosis.locks ?? locksOf(target);
  return diagnosis.locks || locks?.deadlocks.length ? locks : undefined;
}
