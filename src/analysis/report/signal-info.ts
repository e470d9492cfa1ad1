import { faultFactsOf } from '../../arch/faults.js';
import type { ProcessCore } from '../../corefile/process-core.js';
import { describeSignal } from '../../corefile/signals.js';
import { attempt } from '../../util/errors.js';
import type { AddressSpace } from '../../unwind/address-space.js';
import type { Frame } from '../../unwind/frame.js';
import { siginfoValue } from '../../process/siginfo.js';
import { stackPointerOf } from './instruction.js';

export const SIGNAL = { ILL: 4, TRAP: 5, ABRT: 6, BUS: 7, FPE: 8, SEGV: 11, SYS: 31 } as const;
export const FAULT_SIGNALS: readonly number[] = [SIGNAL.ILL, SIGNAL.TRAP, SIGNAL.BUS, SIGNAL.FPE, SIGNAL.SEGV];
/** The kernel sent it, and gives no address. */
export const SI_KERNEL = 0x80;
/** SI_USER, SI_QUEUE and SI_TKILL. */
const SENT_CODES: readonly number[] = [0, -1, -6];
const MAX_FAULT_CODE = 15;
const SIGINFO_SIZE = 128;

export interface SignalInfo {
  readonly number: number;
  readonly code?: number;
  readonly address?: bigint;
  readonly sender?: { readonly pid: number; readonly uid: number };
  /** The one that a seccomp filter refused. */
  readonly systemCall?: number;
}

export function signalName(number: number): string | undefined {
  return describeSignal(number)?.name;
}

export function parseSiginfo(space: AddressSpace, siginfo: Buffer | undefined): SignalInfo | undefined {
  return attempt((): SignalInfo => {
    const info = siginfoValue({ space, siginfo });
    const [number, code] = ['si_signo', 'si_code'].map((name) => info.member(name).toNumber());
    const field = (group: string, name: string): bigint =>
      info.member('_sifields').member(group).member(name).toBigInt();
    if (SENT_CODES.includes(code))
      return { number, code, sender: { pid: Number(field('_kill', 'si_pid')), uid: Number(field('_kill', 'si_uid')) } };
    if (code < 0 || code === SI_KERNEL) return { number, code };
    if (number === SIGNAL.SYS) return { number, code, systemCall: Number(field('_sigsys', '_syscall')) };
    return { number, code, address: FAULT_SIGNALS.includes(number) ? field('_sigfault', 'si_addr') : undefined };
  });
}

/** The fault that a handler was called for, if the dump tells. `trampoline` is the frame that the handler returns to. */
export function handledFault(core: ProcessCore, trampoline: Frame, isInnermost: boolean): SignalInfo | undefined {
  const { space, number: threadNumber } = trampoline.thread;
  // A signal is blocked while its handler runs, unless the handler asked otherwise.
  const mask = core.threads.at(threadNumber - 1)?.blockedSignals ?? 0n;
  const blocked = FAULT_SIGNALS.filter((number) => (mask >> BigInt(number - 1)) & 1n);
  const candidates = mask ? blocked : FAULT_SIGNALS;
  const sp = stackPointerOf(trampoline);
  const stored = faultFactsOf(core.arch)
    .siginfoOffsets.map((offset) => attempt(() => space.memory.read((sp ?? 0n) + offset, SIGINFO_SIZE)))
    // Without SA_SIGINFO the place may hold anything. Linux clears si_errno, and what follows the fields of a fault.
    .filter((bytes) => bytes?.readUInt32LE(4) === 0 && bytes.subarray(SIGINFO_SIZE / 2).every((byte) => byte === 0))
    .map((bytes) => parseSiginfo(space, bytes))
    .find((info) => info && candidates.includes(info.number) && (info.sender ?? isFaultCode(info.code)));
  return stored ?? (isInnermost && blocked.length === 1 ? { number: blocked[0] } : undefined);
}

function isFaultCode(code = 0): boolean {
  return code === SI_KERNEL || (code > 0 && code <= MAX_FAULT_CODE);
}
