import type { ProcessCore } from '../../corefile/process-core.js';
import type { Target } from '../../session/target.js';
import type { Frame } from '../../unwind/frame.js';
import type { LockReport } from '../locks/types.js';
import { tagFaultOf } from '../tag-fault.js';
import { isInAbort } from './aborts.js';
import { explainSignal, type SignalEvent } from './causes.js';
import { inevitableFault } from './faults.js';
import { goEnding } from './go-cause.js';
import { framesFrom, machineryFrames, plainNameOf } from './runtime-frames.js';
import {
  DUMPING_SIGNALS,
  FAULT_SIGNALS,
  handledFault,
  handledSignal,
  isFromItself,
  parseSiginfo,
  SI_USER,
  SIGNAL,
  signalName,
} from './signal-info.js';
import type { HeapSummary } from '../heap/types.js';
import type { CrashCause, MemoryUse } from './types.js';

export interface Diagnosis {
  readonly cause: CrashCause;
  readonly followedBy?: CrashCause;
  /** Where the thread was when `cause` struck. The frames further in only dealt with it. */
  readonly frame?: Frame;
  /** Of a hang. */
  readonly locks?: LockReport;
  /** Where each thread of a deadlock waits. */
  readonly waiting?: readonly Frame[];
  /** For the signature: what tells this cause from others of its kind. */
  readonly detail?: string;
  /** Of a kernel that ran out of memory. */
  readonly memory?: MemoryUse;
  readonly heap?: HeapSummary;
}

/** How far out to look for the trampoline of a signal handler. */
const MAX_HANDLER_DEPTH = 256;

/** The innermost first. */
function trampolinesFrom(top: Frame | undefined): Frame[] {
  return framesFrom(top, MAX_HANDLER_DEPTH).filter(({ kind }) => kind === 'signal');
}

/** What had gone wrong in the frame that a handler interrupted. Undefined for a signal that was no crash, like a timer's. */
function handledCrash({ target, core }: SignalEvent, trampoline: Frame, isInnermost: boolean): Diagnosis | undefined {
  const frame = trampoline.caller;
  if (!frame) return undefined;
  const info = isInAbort(frame) ? { number: SIGNAL.ABRT } : handledFault(core, trampoline, isInnermost);
  const cause = info ? explainSignal({ target, core, frame, info, isFirst: true }) : inevitableFault(core, frame);
  return cause && { frame, cause };
}

function crashUnderHandlers(last: SignalEvent, top: Frame | undefined): Diagnosis | undefined {
  const trampolines = trampolinesFrom(top);
  for (const trampoline of trampolines.toReversed()) {
    const crash = handledCrash(last, trampoline, trampoline === trampolines[0]);
    if (crash) return crash;
  }
  return undefined;
}

/** A handler that raises its own signal again has returned by the time that it arrives. */
function faultAfterHandler({ core, frame, info }: SignalEvent): Diagnosis | undefined {
  const isRaisedAgain = FAULT_SIGNALS.includes(info.number) && isFromItself(core, info);
  const cause = frame && isRaisedAgain ? inevitableFault(core, frame) : undefined;
  return cause && { frame, cause: { ...cause, signal: signalName(info.number) } };
}

/** A handler that passes its signal on with kill() still blocks it, so the kernel gives it to a thread that did nothing. */
function crashInOtherThread(last: SignalEvent): Diagnosis | undefined {
  const { target, core, frame, info } = last;
  if (!frame || info.code !== SI_USER || !isFromItself(core, info)) return undefined;
  if (machineryFrames(frame).some((each) => /^(__)?kill$/.test(plainNameOf(each) ?? ''))) return undefined;
  const others = target.threads.filter((thread) => thread !== frame.thread);
  const crashes = others.flatMap(({ stack }) => crashUnderHandlers(last, stack.at(0)) ?? []);
  return crashes.length === 1 ? crashes[0] : undefined;
}

/**
 * A handler that only ends the program is not the place, even if the dump no longer tells who sent its signal. The
 * handler of a signal that would have dumped no core, such as a timer's, has made that decision itself.
 */
function placeUnderHandlers({ core, frame: top }: SignalEvent): Frame | undefined {
  let frame = top;
  for (const trampoline of trampolinesFrom(top)) {
    const handled = handledSignal(core, trampoline);
    if (handled !== undefined && !DUMPING_SIGNALS.includes(handled)) break;
    frame = trampoline.caller ?? frame;
  }
  return frame;
}

function diagnoseLastSignal(last: SignalEvent): Diagnosis {
  const cause = explainSignal(last);
  const isPassedOn = cause.kind === 'abort' || (cause.kind === 'signal' && isFromItself(last.core, last.info));
  const frame = isPassedOn ? placeUnderHandlers(last) : last.frame;
  if (frame === last.frame || cause.exceptionType !== undefined) return { frame, cause };
  const summary = `A signal's handler ended the program with ${cause.signal}. The dump does not tell what sent the signal that it handled.`;
  return { frame, cause: { ...cause, summary } };
}

export function diagnoseProcess(target: Target, core: ProcessCore): Diagnosis {
  const thread = target.crashedThread;
  if (!thread)
    return { cause: { kind: 'unknown', summary: 'The core holds no threads, so it does not tell what happened.' } };
  const number = core.threads[0].signal;
  const stored = parseSiginfo(target, thread.siginfo);
  const info = stored?.number === number ? stored : { number };
  const last: SignalEvent = { target, core, info, frame: thread.stack.at(0), isFirst: true };
  const inGo = goEnding(last);
  if (inGo) return inGo;
  const mayFollowCrash = DUMPING_SIGNALS.includes(number) && !tagFaultOf(target);
  const earlier = mayFollowCrash
    ? (crashUnderHandlers(last, last.frame) ?? faultAfterHandler(last) ?? crashInOtherThread(last))
    : undefined;
  return earlier ? { ...earlier, followedBy: explainSignal({ ...last, isFirst: false }) } : diagnoseLastSignal(last);
}
