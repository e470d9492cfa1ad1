import type { Frame } from '../../unwind/frame.js';
import { stackPointerOf } from '../../unwind/register-value.js';
import type { Thread } from '../../unwind/thread.js';
import { attempt } from '../../util/errors.js';
import { isCLibrary, isRuntimeModule } from '../runtime-libraries.js';
import type { ThreadIdentities } from '../thread-identities.js';
import { addressesAtHand, futexWaitOf, type FutexWait } from './futex-waits.js';
import { locksFitting, mutexAt, type GlibcLock } from './glibc-locks.js';

/** What one thread waits for. */
export interface ThreadWait extends Omit<GlibcLock, 'kind' | 'ownerDescriptor'> {
  readonly kind: GlibcLock['kind'] | 'join' | 'barrier' | 'once' | 'futex';
  readonly frame: Frame;
  readonly isTimed: boolean;
  /** Another process may hold it. */
  readonly isShared: boolean;
  /** Unset with `ownerId` set, if that is the ID of no thread in the core. */
  readonly owner?: Thread;
  /** Why a deadlock through this wait would go unseen. */
  readonly caveat?: string;
}

type Found = Omit<ThreadWait, 'frame' | 'isTimed' | 'isShared'>;

const NAMING_FRAMES = 12;
const KINDS_BY_FUNCTION: readonly (readonly [RegExp, ThreadWait['kind']])[] = [
  [/^_*(GI_+)?(pthread_mutex_\w*lock|mtx_\w*lock|lll_lock_wait$)/, 'mutex'],
  [/^_*(GI_+)?pthread_rwlock_/, 'rwlock'],
  [/^_*(GI_+)?(pthread_cond|cnd)_\w*wait/, 'condition variable'],
  [/^_*(GI_+)?(new_)?sem_\w*wait/, 'semaphore'],
  [/^_*(GI_+)?pthread_barrier_wait/, 'barrier'],
  [/^_*(GI_+)?(pthread_once|cxa_guard_acquire)/, 'once'],
];
/** Rust's and parking_lot's. Their waiters may sleep on another word than the lock, which is all that is known of it. */
const FOREIGN_MUTEX = /Mutex>?::lock_(contended|slow)|RwLock>?::(read|write)_contended/;
const NO_OWNER = 'Some threads wait for locks that record no owner, so a deadlock through those cannot be seen.';
const REFUSED =
  'A thread sleeps as glibc does when Linux finds a deadlock of mutexes that inherit priority. Its mutex is not known.';
/** How far above the stack pointer the locals of the innermost few functions lie. */
const OWN_FRAME_REACH = 512n;

/** The names of the library's functions that the thread is in, innermost first. */
function functionsOf(frame: Frame): string[] {
  const names: string[] = [];
  for (let each: Frame | undefined = frame; each && names.length < NAMING_FRAMES; each = each.caller) {
    const { module } = each;
    if (!module || (module !== frame.module && !isRuntimeModule(module))) break;
    names.push(each.machine.site.symbol()?.name.replace(/^\./, '') ?? '');
    // In a static program, the module does not tell where the library ends.
    if (module.kind === 'executable' && KINDS_BY_FUNCTION.some(([pattern]) => pattern.test(names.at(-1) ?? ''))) break;
  }
  return names;
}

/** Other runtimes have locks of their own, for which they call the kernel themselves or through syscall(). */
function isMadeByCLibrary({ module, thread }: Frame, functions: readonly string[]): boolean {
  if (!module || functions.slice(0, 2).includes('syscall')) return false;
  return module.kind === 'executable' ? !thread.space.program.modules.some(isCLibrary) : isRuntimeModule(module);
}

function isInForeignMutex({ thread, level }: Frame): boolean {
  const names = Array.from({ length: NAMING_FRAMES }, (_, step) => thread.stack.at(level + step)?.name ?? '');
  return names.some((name) => FOREIGN_MUTEX.test(name));
}

/** Reads the waits of one core's threads. */
export class LockWaits {
  constructor(
    private readonly identities: ThreadIdentities,
    private readonly isGlibc: boolean,
  ) {}

  of(thread: Thread): ThreadWait | undefined {
    const wait = futexWaitOf(thread);
    const found = wait && (wait.address === undefined ? this.withLostAddress(wait) : this.at(wait, wait.address));
    if (!wait || !found) return undefined;
    const owner = found.owner ?? (found.ownerId === undefined ? undefined : this.identities.withId(found.ownerId));
    return { ...found, owner, frame: wait.frame, isTimed: wait.hasTimeout, isShared: !wait.isPrivate };
  }

  private at(wait: FutexWait, address: bigint): Found | undefined {
    // On i386 every system call is made in the vDSO.
    const caller = (wait.frame.module?.kind === 'vdso' && wait.frame.caller) || wait.frame;
    const functions = functionsOf(caller);
    const named = functions
      .flatMap((name) => KINDS_BY_FUNCTION.find(([pattern]) => pattern.test(name))?.[1] ?? [])
      .at(0);
    const isOfGlibc = this.isGlibc && isMadeByCLibrary(caller, functions);
    const known = isOfGlibc
      ? (this.join(wait, address) ??
        this.byShape(wait, address, named) ??
        (named && named !== 'mutex' ? undefined : this.refusedByKernel(wait, address)))
      : undefined;
    if (known) return known;
    const word = attempt(() => Number(wait.frame.thread.space.memory.unsigned(address, 4)));
    if (!wait.isCertain && !named && (word !== wait.value || !wait.isPrivate)) return undefined;
    if (!isOfGlibc && isInForeignMutex(caller)) return { kind: 'mutex', address, caveat: NO_OWNER };
    // A barrier's waiters sleep on its second word. Of a larger lock that has lost its shape, only the word is known.
    if (named === 'barrier' && isOfGlibc) return { kind: named, address: address - 4n };
    return { kind: named === 'once' || (named === 'mutex' && isOfGlibc) ? named : 'futex', address };
  }

  /** Linux wakes the joiner through a word in the descriptor of the thread that ends. */
  private join({ isPrivate, value, frame }: FutexWait, address: bigint): Found | undefined {
    if (isPrivate) return undefined;
    const holdsId = (): boolean => attempt(() => Number(frame.thread.space.memory.unsigned(address, 4))) === value;
    const isUnchecked = !this.identities.areAllKnown && holdsId();
    const owner = this.identities.describedAt(address) ?? (isUnchecked ? this.identities.withId(value) : undefined);
    return owner && { kind: 'join', address, owner };
  }

  private byShape(wait: FutexWait, address: bigint, named: ThreadWait['kind'] | undefined): Found | undefined {
    for (const { ownerDescriptor, ...lock } of locksFitting(wait.frame.thread.space.memory, { ...wait, address })) {
      // Under pthread_cond_wait, a thread that was woken waits for the mutex.
      if (named && lock.kind !== named && !(named === 'condition variable' && lock.ownerId)) continue;
      if (ownerDescriptor === undefined) return lock;
      const owner = this.identities.describedAt(ownerDescriptor);
      if (owner && !named) return { ...lock, owner };
    }
    return undefined;
  }

  /** Linux refuses the wait that would close a cycle of mutexes that inherit priority. glibc then sleeps on a local zero. */
  private refusedByKernel(wait: FutexWait, address: bigint): Found | undefined {
    const { thread } = wait.frame;
    const stackPointer = stackPointerOf(wait.frame) ?? 0n;
    if (wait.value !== 0 || address < stackPointer || address > stackPointer + OWN_FRAME_REACH) return undefined;
    // What outlives the call may be only the address of the member that tells the mutex's kind.
    const kindOffset = thread.space.memory.pointerSize === 8 ? 16n : 12n;
    const candidates = new Set(addressesAtHand(wait).flatMap((each) => [each, each - kindOffset]));
    const mutexes = [...candidates].flatMap(
      (candidate) => mutexAt(thread.space.memory, { ...wait, address: candidate, inheritsPriority: true }) ?? [],
    );
    return mutexes.length === 1 ? mutexes[0] : { kind: 'futex', address, caveat: REFUSED };
  }

  /** Only if exactly one lock is at hand that a thread could be waiting for with these arguments. */
  private withLostAddress(wait: FutexWait): Found | undefined {
    const { memory } = wait.frame.thread.space;
    const found = addressesAtHand(wait)
      .filter((address) => attempt(() => Number(memory.unsigned(address, 4))) === wait.value)
      .flatMap((address) => this.at(wait, address) ?? [])
      .filter(({ kind }) => kind !== 'futex');
    return found.length === 1 ? found[0] : undefined;
  }
}
