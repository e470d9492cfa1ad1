import type { Memory } from '../../io/memory.js';
import { attempt } from '../../util/errors.js';
import type { FutexWait } from './futex-waits.js';

// The code that waits has no name in a stripped glibc, so each kind of lock is told by what its memory must hold
// while a thread waits on this word for this value.

/** A lock of glibc's, as found from the word that a thread waits on. */
export interface GlibcLock {
  readonly kind: 'mutex' | 'rwlock' | 'condition variable' | 'semaphore';
  readonly address: bigint;
  /** The thread's ID, as the library has it. */
  readonly ownerId?: number;
  /** The thread's descriptor, which is how the lock of a stdio stream names it. */
  readonly ownerDescriptor?: bigint;
  readonly readers?: number;
  readonly wants?: 'read' | 'write';
}

type Wait = Pick<FutexWait, 'value' | 'isPrivate' | 'inheritsPriority'> & { readonly address: bigint };

/** Linux's highest thread ID, and so the most threads there can be. */
const MAX_ID = 2 ** 22;
const ID_BITS = 0x3fffffff;
const CONTENDED = 2;
const MUTEX = { TYPE: 3, RECURSIVE: 1, ROBUST: 16, INHERIT: 32, PROTECT: 64, SHARED: 128, ALL: 0x3f3 } as const;
const BELOW_PRIORITY_CEILING = 0x7ffff;
const RWLOCK = { WRITE_PHASE: 1, WRITE_LOCKED: 2, READERS_WAIT: 4, READER_SHIFT: 3 } as const;

function wordsAt(memory: Memory, address: bigint, count: number): number[] | undefined {
  const bytes = attempt(() => memory.read(address, count * 4));
  const word = (from: Buffer, at: number): number =>
    memory.littleEndian ? from.readUInt32LE(at) : from.readUInt32BE(at);
  return bytes && Array.from({ length: count }, (_, index) => word(bytes, index * 4));
}

function isCount(value: number): boolean {
  return value > 0 && value <= MAX_ID;
}

/** Only one that has an owner: between two owners it looks like any other word that holds 2. */
export function mutexAt(memory: Memory, { address, value, isPrivate, inheritsPriority }: Wait): GlibcLock | undefined {
  const words = wordsAt(memory, address, 5);
  if (!words) return undefined;
  const [lock, count, ownerId] = words;
  const [users, kind] = memory.pointerSize === 8 ? [words[3], words[4]] : [words[4], words[3]];
  if (kind & ~MUTEX.ALL || !isCount(users) || !isCount(ownerId)) return undefined;
  if (inheritsPriority !== Boolean(kind & MUTEX.INHERIT) || isPrivate === Boolean(kind & MUTEX.SHARED))
    return undefined;
  const isHeld =
    kind & (MUTEX.ROBUST | MUTEX.INHERIT)
      ? (lock & ID_BITS) === ownerId
      : (value & BELOW_PRIORITY_CEILING) === CONTENDED &&
        lock !== 0 &&
        (count === 0 || (kind & MUTEX.TYPE) === MUTEX.RECURSIVE || Boolean(kind & MUTEX.PROTECT));
  return isHeld ? { kind: 'mutex', address, ownerId } : undefined;
}

/** The lock, how often it is held, and the owner's descriptor. */
function streamLockAt(memory: Memory, { address, value, isPrivate }: Wait): GlibcLock | undefined {
  const [lock, count] = wordsAt(memory, address, 2) ?? [];
  if (value !== CONTENDED || !isPrivate || lock !== CONTENDED || count > MAX_ID) return undefined;
  const ownerDescriptor = attempt(() => memory.pointer(address + 8n));
  return ownerDescriptor ? { kind: 'mutex', address, ownerDescriptor } : undefined;
}

/** `offset` is that of the word waited on: the state, the phase, or the word that writers queue on. */
function rwlockFrom(memory: Memory, wait: Wait, offset: 0 | 8 | 12): GlibcLock | undefined {
  const address = wait.address - BigInt(offset);
  const words = wordsAt(memory, address, 8);
  if (!words || address % BigInt(memory.pointerSize)) return undefined;
  const [state, writers, phase, queue, padding, morePadding] = words;
  const writer = words[memory.pointerSize === 8 ? 6 : 7];
  if (padding || morePadding || phase > 3 || (queue !== 1 && queue !== 3) || writers > MAX_ID) return undefined;
  if (!(state & RWLOCK.WRITE_LOCKED) || writer > MAX_ID || words[offset / 4] !== wait.value) return undefined;
  const readers = state >>> RWLOCK.READER_SHIFT;
  const isWritten = Boolean(state & RWLOCK.WRITE_PHASE);
  if (readers > MAX_ID || isWritten !== Boolean(phase & 1)) return undefined;
  if (offset === 0 ? !(state & RWLOCK.READERS_WAIT) : wait.value < 2) return undefined;
  const wants = offset === 12 || (offset === 8 && !isWritten) ? 'write' : 'read';
  // While it is written, the count is of the readers that wait.
  return { kind: 'rwlock', address, wants, ...(isWritten ? { ownerId: writer || undefined } : { readers }) };
}

/** glibc 2.41 dropped two reference counts and a flag bit, and distributions have carried that back in both shapes. */
const CONDITION_LAYOUTS = [
  { signalsAt: 10, startShift: 1 },
  { signalsAt: 8, startShift: 0 },
  { signalsAt: 10, startShift: 0 },
] as const;

/** Waiters are numbered and put in two groups. Those that are left in the groups must be among those that wait. */
function conditionFrom(
  memory: Memory,
  wait: Wait,
  group: number,
  layout: (typeof CONDITION_LAYOUTS)[number],
): GlibcLock | undefined {
  const { signalsAt, startShift } = layout;
  const address = wait.address - BigInt((signalsAt + group) * 4);
  const words = wordsAt(memory, address, signalsAt);
  if (!words || address % BigInt(memory.pointerSize)) return undefined;
  const [low, high] = memory.littleEndian ? [0, 1] : [1, 0];
  const [sequence, start] = [0, 2].map((at) => words[at + high] * 2 ** 32 + words[at + low]);
  const [firstSize, secondSize, originalSize, references] = words.slice(signalsAt - 4);
  const waiters = references >>> 3;
  if (!isCount(waiters) || wait.isPrivate === Boolean(references & 1)) return undefined;
  if (startShift && (wait.value !== 0 || words[4 + group] < 2)) return undefined;
  const unassigned = Math.floor(sequence / 2) - Math.floor(start / 2 ** startShift) - (originalSize >>> 2);
  const left = unassigned + (firstSize | 0) + (secondSize | 0);
  return sequence >= 2 && unassigned >= 0 && left > 0 && left <= waiters
    ? { kind: 'condition variable', address }
    : undefined;
}

function conditionAt(memory: Memory, wait: Wait): GlibcLock | undefined {
  const found = CONDITION_LAYOUTS.flatMap((layout) =>
    [0, 1].flatMap((group) => conditionFrom(memory, wait, group, layout) ?? []),
  );
  return found.at(0);
}

function semaphoreAt(memory: Memory, { address: word, value, isPrivate }: Wait): GlibcLock | undefined {
  const isWide = memory.pointerSize === 8;
  const address = isWide && !memory.littleEndian ? word - 4n : word;
  const words = wordsAt(memory, address, 4);
  if (!words || address % BigInt(memory.pointerSize)) return undefined;
  const [waiters, sharing] = isWide ? [words[memory.littleEndian ? 1 : 0], words[2]] : [words[3], words[1]];
  const fits = value === (isWide ? 0 : 1) && isCount(waiters) && sharing === (isPrivate ? 0 : MUTEX.SHARED);
  return fits ? { kind: 'semaphore', address } : undefined;
}

/** Every kind of lock that the memory fits, the most telling shapes first. */
export function locksFitting(memory: Memory, wait: Wait): GlibcLock[] {
  const mutex = mutexAt(memory, wait);
  if (wait.inheritsPriority) return mutex ? [mutex] : [];
  const rwlocks = ([8, 12, 0] as const).map((offset) => rwlockFrom(memory, wait, offset));
  return [mutex, ...rwlocks, conditionAt(memory, wait), semaphoreAt(memory, wait), streamLockAt(memory, wait)].filter(
    (lock) => lock !== undefined,
  );
}
