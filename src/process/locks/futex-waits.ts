import { pendingFutexCall, type FutexCall } from '../../arch/system-calls.js';
import { toUnsigned } from '../../io/bytes.js';
import type { Frame } from '../../unwind/frame.js';
import { registerValue } from '../../unwind/register-value.js';
import type { Thread } from '../../unwind/thread.js';
import { attempt } from '../../util/errors.js';

const FUTEX = { WAIT: 0, LOCK_PI: 6, WAIT_BITSET: 9, LOCK_PI2: 13, PRIVATE: 128, CLOCK_REALTIME: 256 } as const;
/** How far out to look for the wait that a signal's handler has interrupted. */
const MAX_HANDLER_DEPTH = 32;
const FRAMES_WITH_THE_ADDRESS = 3;

/** A thread that sleeps until the word at an address changes. */
export interface FutexWait extends FutexCall {
  readonly frame: Frame;
  /** No other process can wake it. */
  readonly isPrivate: boolean;
  /** The kernel takes the lock for it, and `value` means nothing. */
  readonly inheritsPriority: boolean;
}

function registerIn(frame: Frame, name: string): bigint | undefined {
  const bytes = frame.level === 0 ? frame.thread.registers.fromStatus?.(name) : undefined;
  return bytes
    ? toUnsigned(bytes, frame.thread.space.memory.littleEndian)
    : attempt(() => registerValue(frame, name)?.toBigInt());
}

function waitIn(frame: Frame, isInnermost: boolean): FutexWait | undefined {
  const { program, memory, masks } = frame.thread.space;
  const code = { pc: frame.pc, isInnermost, register: (name: string) => registerIn(frame, name) };
  const call = pendingFutexCall(program.arch, memory, code);
  if (!call) return undefined;
  const command = call.operation & ~(FUTEX.PRIVATE | FUTEX.CLOCK_REALTIME);
  const inheritsPriority = command === FUTEX.LOCK_PI || command === FUTEX.LOCK_PI2;
  if (!inheritsPriority && command !== FUTEX.WAIT && command !== FUTEX.WAIT_BITSET) return undefined;
  const address = call.address && masks.data(call.address);
  return { ...call, address, frame, inheritsPriority, isPrivate: Boolean(call.operation & FUTEX.PRIVATE) };
}

/** The innermost wait of a thread, which may be one that it goes back to when a signal's handler returns. */
export function futexWaitOf({ stack }: Thread): FutexWait | undefined {
  for (let level = 0; level < MAX_HANDLER_DEPTH; level++) {
    const frame = stack.at(level);
    if (!frame) break;
    const isStopped = level === 0 || stack.at(level - 1)?.kind === 'signal';
    const wait = isStopped ? waitIn(frame, level === 0) : undefined;
    if (wait) return wait;
  }
  return undefined;
}

/** What the registers of the wait and of its nearest callers hold. One of them still has the lock, as a rule. */
export function addressesAtHand({ frame }: FutexWait): bigint[] {
  const { stack, space } = frame.thread;
  const found = new Set<bigint>();
  for (let step = 0; step < FRAMES_WITH_THE_ADDRESS; step++) {
    const machine = stack.at(frame.level + step)?.machine;
    for (const number of space.program.arch.dwarf.preserved) {
      const value = attempt(() => machine?.register(number));
      if (value) found.add(space.masks.data(value));
    }
  }
  return [...found];
}
