import type { ProcessCore } from '../../corefile/process-core.js';
import { hex } from '../../io/bytes.js';
import { LockWaits, type ThreadWait } from '../../process/locks/lock-waits.js';
import { usesMusl } from '../../process/musl.js';
import { ThreadIdentities } from '../../process/thread-identities.js';
import type { Target } from '../../session/target.js';
import type { Frame } from '../../unwind/frame.js';
import type { Thread } from '../../unwind/thread.js';
import { attempt } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import { readablePython } from '../../process/python/native-frames.js';
import { blameAmong } from '../report/interpreted.js';
import { framesFrom, isOwnFrame, plainNameOf } from '../report/runtime-frames.js';
import { nameLock } from './lock-names.js';
import type { FoundLocks, LockInfo, LockThread, LockWaiter } from './types.js';
import { lockTitle } from './wording.js';

type NamedWait = ThreadWait & { readonly name?: string };

const FRAMES_SEARCHED_FOR_CALLER = 32;
/** The C library's own code, where a static program has it among its own. */
const WAITING_FUNCTION =
  /^_*(GI_+)?(pthread_|futex_|do_futex_|lll_|sem_|new_sem_|mtx_|cnd_|thrd_|syscall|internal_syscall)/;

/** The program's own code that asked for the lock. */
function placeOfWait(frame: Frame): Pick<LockWaiter, 'function' | 'file' | 'line'> {
  const own = framesFrom(frame, FRAMES_SEARCHED_FOR_CALLER).filter(
    (each) => isOwnFrame(each) && !WAITING_FUNCTION.test(plainNameOf(each) ?? ''),
  );
  const { native, interpreted } = blameAmong(frame, own);
  const first = interpreted?.frames[0];
  if (first) return { function: first.code.name, file: first.code.file, line: first.line };
  const caller = native.at(0);
  return { function: caller?.name, file: caller?.position?.file.name, line: caller?.position?.line };
}

/** Python's lock is a flag and a condition variable. Its waiters wake every few milliseconds, but never give up. */
function asInterpreterLock(wait: ThreadWait, threads: readonly Thread[]): NamedWait {
  const lock = readablePython(wait.frame.thread)
    ?.locks()
    .find(({ condition }) => condition === wait.address);
  const owner = lock && threads.find((thread) => thread !== wait.frame.thread && lock.isHeldBy(thread));
  return lock ? { ...wait, kind: 'mutex', isTimed: false, owner, name: 'GIL' } : wait;
}

function lockThread({ id, label, number }: Thread): LockThread {
  return { id, label, number };
}

function waiterOf({ frame, wants, isTimed }: ThreadWait): LockWaiter {
  return { ...lockThread(frame.thread), wants, isTimed: isTimed || undefined, ...placeOfWait(frame) };
}

function ownership(
  waits: readonly ThreadWait[],
  core: ProcessCore,
  identities: ThreadIdentities,
): Pick<LockInfo, 'owner' | 'note'> {
  const [{ owner, ownerId: id, isShared, kind, readers }] = waits;
  if (owner) return { owner: lockThread(owner) };
  if (id === undefined)
    return kind === 'mutex' || (kind === 'rwlock' && !readers) ? { note: 'no owner is recorded' } : {};
  const label = `LWP ${id}`;
  if (isShared) return { note: `held by ${label}, which may be in another process` };
  if (!identities.areAllKnown) return { note: `held by ${label}, which is not in the core by that ID` };
  // The thread that forks goes on under the new process's ID, and may yet release what it held under its old one.
  const pid = core.process?.pid ?? 0;
  const main = identities.withId(pid);
  if (main && id < pid && !waits.some(({ frame }) => frame.thread === main))
    return { note: `held by ${label}, which has ended or is from before a fork` };
  return { owner: { id, label, hasEnded: true } };
}

/** Why a deadlock through this lock would go unseen. */
function blindSpot(lock: LockInfo): string[] {
  if (!lock.readers || lock.waiters.every(({ isTimed }) => isTimed)) return [];
  return [`glibc does not record which threads read ${lockTitle(lock)}, so a deadlock through it cannot be seen.`];
}

/** Naming a lock as a member takes types, and those of a large program are slow to read. */
export function processLocks(target: Target, core: ProcessCore, usesTypes = true): FoundLocks {
  const isMusl = usesMusl(target.threads);
  const problems = new Set(isMusl ? ["musl's locks are not read, so their kinds and owners are not known."] : []);
  const identities = new ThreadIdentities(target, target.threads);
  const reader = new LockWaits(identities, !isMusl);
  const byLock = new Map<string, NamedWait[]>();
  for (const thread of target.threads) {
    const wait = attempt(
      () => reader.of(thread),
      (problem) => problems.add(`${thread.label}: ${problem}`),
    );
    if (!wait) continue;
    if (wait.caveat) problems.add(wait.caveat);
    memoize(byLock, `${wait.kind} ${wait.address}`, () => []).push(asInterpreterLock(wait, target.threads));
    attempt(
      () => target.memory.read(wait.address, 4),
      (problem) => problems.add(`${thread.label} waits for a lock that is not in the dump: ${problem}`),
    );
  }
  const locks = [...byLock.values()].map((waits): LockInfo => {
    const [{ kind, address, frame, readers, name: given }] = waits;
    const name = {
      kind,
      address: hex(address),
      ...(given ? { name: given } : nameLock(kind, address, frame, usesTypes)),
    };
    return {
      ...name,
      ...ownership(waits, core, identities),
      readers: readers || undefined,
      waiters: waits.map(waiterOf),
    };
  });
  // What has an owner is what matters, so it goes last, next to the conclusion.
  locks.sort((a, b) => Number(Boolean(a.owner)) - Number(Boolean(b.owner)));
  return { locks, problems: [...problems, ...locks.flatMap(blindSpot)] };
}
