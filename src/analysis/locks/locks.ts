import type { Target } from '../../session/target.js';
import { DebuggerError } from '../../util/errors.js';
import { findDeadlocks } from './deadlocks.js';
import { processLocks } from './process-locks.js';
import type { FoundLocks, LockReport } from './types.js';
import { kernelLocks } from '../kernel/kernel-locks.js';

function readLocks(target: Target | undefined): FoundLocks {
  if (target?.kernel) return kernelLocks(target.kernel);
  if (target?.core) return processLocks(target, target.core);
  throw new DebuggerError('Locks are read from a core file or a kernel dump.');
}

/** The locks that threads or tasks wait for, and the deadlocks among them. */
export function describeLocks(target: Target | undefined): LockReport {
  const { locks, problems } = readLocks(target);
  return { locks, deadlocks: findDeadlocks(locks), problems };
}
