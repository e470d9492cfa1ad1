import { faultFactsOf } from '../../arch/faults.js';
import type { ProcessCore } from '../../corefile/process-core.js';
import { describeSignal } from '../../corefile/signals.js';
import { stackPointerOf } from '../../unwind/register-value.js';
import { attempt } from '../../util/errors.js';
import type { AddressSpace } from '../../unwind/address-space.js';
import type { Frame } from '../../unwind/frame.js';
import { parametersOf, readVariable } from '../../unwind/variables.js';
import { siginfoValue } from '../../process/siginfo.js';

export const SIGNAL = { ILL: 4, TRAP: 5, ABRT: 6, BUS: 7, FPE: 8, SEGV: 11, SYS: 31 } as const;
export const FAULT_SIGNALS: readonly number[] = [SIGNAL.ILL, SIGNAL.TRAP, SIGNAL.BUS, SIGNAL.FPE, SIGNAL.SEGV];
/** Beside faults: SIGQUIT, SIGABRT, SIGXCPU, SIGXFSZ and SIGSYS. With any other, a debugger wrote the core. */
export const DUMPING_SIGNALS: readonly number[] = [...FAULT_SIGNALS, 3, SIGNAL.ABRT, 24, 25, SIGNAL.SYS];
/** It was sent to the whole process, with kill(). */
export const SI_USER = 0;
/** The kernel sent it, and gives no address. */
export const SI_KERNEL = 0x80;
/** SI_USER, SI_QUEUE and SI_TKILL. */
const SENT_CODES: readonly number[] = [SI_USER, -1, -6];
const MAX_FAULT_CODE = 15;
const MAX_SIGNAL = 64;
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

/** A core has the IDs of its own PID namespace, and so has a signal from inside it. */
export function isFromItself(core: ProcessCore, { sender }: SignalInfo): boolean {
  return sender !== undefined && sender.pid === (core.process?.pid ?? core.threads.at(0)?.id);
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

/** What may be the siginfo of the handler that returns to `trampoline`. */
export function storedSiginfos(trampoline: Frame): SignalInfo[] {
  const { space } = trampoline.thread;
  const sp = stackPointerOf(trampoline);
  return (
    faultFactsOf(space.program.arch)
      .siginfoOffsets.map((offset) => attempt(() => space.memory.read((sp ?? 0n) + offset, SIGINFO_SIZE)))
      // Without SA_SIGINFO the place may hold anything. Linux clears si_errno, and what follows the fields of a fault.
      .filter((bytes) => bytes?.readUInt32LE(4) === 0 && bytes.subarray(SIGINFO_SIZE / 2).every((byte) => byte === 0))
      .flatMap((bytes) => parseSiginfo(space, bytes) ?? [])
      .filter((info) => isSignal(info.number) && (info.sender ?? isFaultCode(info.code)))
  );
}

/** A signal is blocked while its handler runs, unless the handler asked otherwise. */
function blockedSignals(core: ProcessCore, { thread }: Frame): bigint {
  return core.threads.at(thread.number - 1)?.blockedSignals ?? 0n;
}

function signalsIn(mask: bigint): number[] {
  return Array.from({ length: MAX_SIGNAL }, (_, bit) => bit + 1).filter((number) => (mask >> BigInt(number - 1)) & 1n);
}

/** The fault that a handler was called for, if the dump tells. `trampoline` is the frame that the handler returns to. */
export function handledFault(core: ProcessCore, trampoline: Frame, isInnermost: boolean): SignalInfo | undefined {
  const blocked = signalsIn(blockedSignals(core, trampoline)).filter((number) => FAULT_SIGNALS.includes(number));
  const candidates = signalsBlockedByHandler(core, trampoline).length ? blocked : FAULT_SIGNALS;
  const stored = storedSiginfos(trampoline).find(({ number }) => candidates.includes(number));
  return stored ?? (isInnermost && blocked.length === 1 ? { number: blocked[0] } : undefined);
}

function signalsBlockedByHandler(core: ProcessCore, trampoline: Frame): number[] {
  const [offset, sp] = [faultFactsOf(core.arch).savedMaskOffset, stackPointerOf(trampoline)];
  const isSaved = offset !== undefined && sp !== undefined;
  const before = isSaved ? attempt(() => trampoline.machine.memory.unsigned(sp + offset, 8)) : undefined;
  return signalsIn(blockedSignals(core, trampoline) & ~(before ?? 0n));
}

/** The first argument of the handler, which is in the frame next to the trampoline. */
function handlerArgument({ thread: { space, stack }, level }: Frame): number | undefined {
  const frame = level ? stack.at(level - 1) : undefined;
  const parameter = frame && parametersOf(frame).at(0);
  const number = parameter && attempt(() => readVariable(parameter, { space, frame }).toNumber());
  return number !== undefined && isSignal(number) ? number : undefined;
}

/** The number of the signal that a handler was called for, if the dump tells. */
export function handledSignal(core: ProcessCore, trampoline: Frame): number | undefined {
  const blocked = signalsBlockedByHandler(core, trampoline);
  return (
    storedSiginfos(trampoline).at(0)?.number ??
    handlerArgument(trampoline) ??
    (blocked.length === 1 ? blocked[0] : undefined)
  );
}

function isSignal(number: number): boolean {
  return number > 0 && number <= MAX_SIGNAL;
}

function isFaultCode(code = 0): boolean {
  return code === SI_KERNEL || (code > 0 && code <= MAX_FAULT_CODE);
}
