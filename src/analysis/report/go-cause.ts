import { hex } from '../../io/bytes.js';
import type { Goroutine, Goroutines } from '../../process/go/goroutines.js';
import { fatalMessage, panicMessages } from '../../process/go/panics.js';
import type { Frame } from '../../unwind/frame.js';
import { attempt } from '../../util/errors.js';
import { explainSignal, type SignalEvent } from './causes.js';
import { framesFrom } from './runtime-frames.js';
import {
  DUMPING_SIGNALS,
  isFromItself,
  SI_USER,
  SIGNAL,
  signalName,
  storedSiginfos,
  type SignalInfo,
} from './signal-info.js';
import type { CrashCause } from './types.js';

// Whatever went wrong, Go's runtime prints its tracebacks and then raises SIGABRT, often in another thread.

/** The first thing that went wrong, where it struck, and what came of it. */
interface GoEnding {
  readonly cause: CrashCause;
  readonly followedBy?: CrashCause;
  readonly frame?: Frame;
  readonly waiting?: readonly Frame[];
}

const FRAMES_SEARCHED = 256;
const SIGQUIT = 3;
const LOCK_FUNCTION = /^sync\.\(\*(RW)?Mutex\)\.R?Lock$/;

function named(frames: readonly Frame[], ...names: readonly string[]): Frame[] {
  return frames.filter(({ name }) => names.includes(name ?? ''));
}

function wantsLock(goroutines: Goroutines, goroutine: Goroutine): boolean {
  const calls = [...goroutines.codeAddresses(goroutine)].flatMap((address) => goroutines.callsAt(address));
  return goroutine.state === 'waiting' && calls.some(({ name }) => LOCK_FUNCTION.test(name));
}

/**
 * No thread is to blame for a hang, so the oldest of the program's goroutines stands for it. That often only waits for
 * the others, so those that are stuck count too: in a deadlock all, and otherwise those that want a lock.
 */
function hangPlaces(goroutines: Goroutines, isDeadlock: boolean): Pick<GoEnding, 'frame' | 'waiting'> {
  const [main, ...others] = goroutines.groups().flatMap(([first]) => (first.isSystem ? [] : first));
  const stuck = others.filter((each) => isDeadlock || wantsLock(goroutines, each));
  const frames = (main ? [main, ...stuck] : []).flatMap((each) => goroutines.threadOf(each).stack.at(0) ?? []);
  return frames.length ? { frame: frames[0], waiting: frames.length > 1 ? frames : undefined } : {};
}

/** The fault that the signal handler has turned into a call of `runtime.sigpanic`. */
function faultOf({ runtime }: Goroutines, { address }: Pick<Goroutine, 'address'>): SignalInfo {
  const record = runtime.scheduler.readGoroutine(address);
  return { number: Number(record.get('sig')), code: Number(record.get('sigcode0')), address: record.get('sigcode1') };
}

function faultFields(fault: SignalInfo | undefined): Pick<CrashCause, 'signal' | 'address'> {
  const hasAddress = fault?.number === SIGNAL.SEGV || fault?.number === SIGNAL.BUS;
  return {
    signal: signalName(fault?.number ?? SIGNAL.ABRT),
    address: hasAddress ? hex(fault.address ?? 0n) : undefined,
  };
}

function panicked(goroutines: Goroutines, frames: readonly Frame[]): GoEnding | undefined {
  const [dying] = named(frames, 'runtime.fatalpanic');
  if (!dying) return undefined;
  const { thread, machine } = dying;
  const goroutine = goroutines.on(thread);
  const messages =
    (goroutine && attempt(() => panicMessages(machine.memory, goroutines.runtime, goroutine.address))) ?? [];
  const causeOf = (message: string | undefined, fault?: SignalInfo): CrashCause => ({
    kind: 'go-panic',
    summary: `Go panic${goroutine ? ` in goroutine ${goroutine.id}` : ''}${message === undefined ? '. Its message was not found in the dump.' : `: ${message}`}`,
    message,
    ...faultFields(fault),
  });
  // A deferred function that panics again runs on top of the first panic.
  const frame = named(frames, 'runtime.gopanic').at(-1) ?? dying;
  const isFault = named(framesFrom(frame, 4), 'runtime.sigpanic').length > 0;
  const [first, last] = [messages.at(0), messages.at(-1)];
  const cause = causeOf(first, isFault && goroutine ? faultOf(goroutines, goroutine) : undefined);
  return { frame, cause, followedBy: last === first ? undefined : causeOf(last) };
}

function threw(goroutines: Goroutines, frames: readonly Frame[], last: SignalEvent): GoEnding | undefined {
  const frame = named(frames, 'runtime.throw', 'runtime.fatal').at(-1);
  if (!frame) return undefined;
  const message = attempt(() => fatalMessage(goroutines.runtime, frame));
  const goroutine = goroutines.on(frame.thread);
  const isFault = frame.caller?.name === 'runtime.sigpanic';
  const fault = isFault && goroutine ? faultOf(goroutines, goroutine) : undefined;
  const summary = `Go fatal error${goroutine ? ` in goroutine ${goroutine.id}` : ''}${message === undefined ? '. Its message was not found in the dump.' : `: ${message}`}`;
  const cause: CrashCause = {
    kind: message === 'stack overflow' ? 'stack-overflow' : 'go-fatal',
    summary,
    message,
    ...faultFields(fault),
  };
  const faulting = isFault ? frame.caller?.caller : undefined;
  if (faulting) {
    const { scheduler } = goroutines.runtime;
    // A fault in C code is recorded in the thread's own goroutine.
    const sp = faulting.machine.register(last.core.arch.dwarf.stackPointer);
    const own = sp === undefined ? undefined : scheduler.machineWithSystemStack(sp)?.get('g0');
    const info = own === undefined ? fault : faultOf(goroutines, { address: own });
    if (info?.number)
      return { frame: faulting, cause: explainSignal({ ...last, info, frame: faulting }), followedBy: cause };
  }
  return { cause, frame, ...(message?.endsWith('deadlock!') && hangPlaces(goroutines, true)) };
}

/** The handler passes SIGQUIT from thread to thread, so that each prints its stack. One of them has the real signal. */
function signalled(goroutines: Goroutines, last: SignalEvent): GoEnding | undefined {
  const handled = last.target.threads.flatMap(({ stack }) => {
    const frames = framesFrom(stack.at(0), FRAMES_SEARCHED);
    const handler = named(frames, 'runtime.sighandler', 'runtime.badsignal').at(-1);
    const trampoline = handler && frames.slice(handler.level).find(({ kind }) => kind === 'signal');
    const info = trampoline && storedSiginfos(trampoline).find(({ number }) => DUMPING_SIGNALS.includes(number));
    return info ? [{ info, frame: trampoline.caller }] : [];
  });
  const first = handled.find(({ info }) => info.number !== SIGQUIT || !isFromItself(last.core, info)) ?? handled.at(0);
  const event = { ...last, ...first };
  const { sender, code, number } = event.info;
  const isForAnyThread =
    !DUMPING_SIGNALS.includes(number) || (sender && (code === SI_USER || !isFromItself(last.core, event.info)));
  // A terminal's SIGQUIT comes from the kernel.
  if (isForAnyThread || number === SIGQUIT)
    return {
      cause: explainSignal({ ...event, frame: undefined }),
      frame: event.frame,
      ...hangPlaces(goroutines, false),
    };
  return first && { cause: explainSignal(event), frame: first.frame };
}

/** Undefined if Go's runtime had no part in the end of the process. */
export function goEnding(last: SignalEvent): GoEnding | undefined {
  const frames = framesFrom(last.frame, FRAMES_SEARCHED);
  if (!frames.some(({ method }) => method === 'pclntab')) return undefined;
  return attempt(() => {
    const goroutines = last.target.goroutines?.();
    return (
      goroutines && (panicked(goroutines, frames) ?? threw(goroutines, frames, last) ?? signalled(goroutines, last))
    );
  });
}
