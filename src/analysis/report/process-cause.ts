import type { ProcessCore } from '../../corefile/process-core.js';
import { describeSignal } from '../../corefile/signals.js';
import { hex } from '../../io/bytes.js';
import type { Frame } from '../../unwind/frame.js';
import { tagFaultOf, type TagFault } from '../tag-fault.js';
import type { Target } from '../../session/target.js';
import { explainAbort, failedCheck, isInAbort } from './aborts.js';
import { explainFault, inevitableFault } from './faults.js';
import { framesFrom } from './runtime-frames.js';
import { FAULT_SIGNALS, handledFault, parseSiginfo, SIGNAL, signalName, type SignalInfo } from './signal-info.js';
import type { CrashCause } from './types.js';

export interface Diagnosis {
  readonly cause: CrashCause;
  readonly followedBy?: CrashCause;
  /** Where the thread was when `cause` struck. The frames further in only dealt with it. */
  readonly frame?: Frame;
}

/** How far out to look for the trampoline of a signal handler. */
const MAX_HANDLER_DEPTH = 256;
/** Beside faults: SIGQUIT, SIGABRT, SIGXCPU, SIGXFSZ and SIGSYS. With any other, a debugger wrote the core. */
const DUMPING_SIGNALS: readonly number[] = [...FAULT_SIGNALS, 3, SIGNAL.ABRT, 24, 25, SIGNAL.SYS];

function tagMismatch(fault: TagFault): CrashCause {
  const common = { kind: 'tag-mismatch', signal: 'SIGSEGV' } as const;
  if (fault.kind === 'asynchronous')
    return {
      ...common,
      summary: 'MTE tag mismatch, reported late: the access was before this point, at an unknown address.',
    };
  const { logicalTag, allocationTag } = fault;
  const address = hex(BigInt(fault.address));
  const tag = (value: number | undefined): string => (value === undefined ? 'not in the dump' : hex(value));
  const summary = `MTE tag mismatch at address ${address}: the pointer's tag is ${tag(logicalTag)} and the memory's is ${tag(allocationTag)}.`;
  return { ...common, summary, address, logicalTag, allocationTag };
}

function plainSignal({ number, code, sender, systemCall }: SignalInfo, isOwn: boolean): CrashCause {
  const { name, meaning } = describeSignal(number) ?? {};
  const common = { kind: 'signal', signal: name } as const;
  const signal = `${name} (${meaning})`;
  if (isOwn) return { ...common, summary: `The program sent itself ${signal}.` };
  if (sender) {
    const who = sender.pid ? `process ${sender.pid}` : 'a process outside its PID namespace';
    const summary = `Killed by ${signal}, which ${who} of user ${sender.uid} sent.`;
    return { ...common, summary, senderPid: sender.pid, senderUid: sender.uid };
  }
  if (systemCall !== undefined)
    return { ...common, summary: `Killed by ${signal}: system call ${systemCall} was refused.` };
  return {
    ...common,
    summary: `Killed by ${signal}${code !== undefined && code > 0 ? ', which the kernel sent' : ''}.`,
  };
}

/** A core has the IDs of its own PID namespace, and so has a signal from inside it. */
function isFromItself(core: ProcessCore, { sender }: SignalInfo): boolean {
  return sender !== undefined && sender.pid === (core.process?.pid ?? core.threads.at(0)?.id);
}

function explainSignal(core: ProcessCore, frame: Frame | undefined, info: SignalInfo, isFirst: boolean): CrashCause {
  const isOwn = isFromItself(core, info);
  if (!frame || (info.sender && !isOwn)) return plainSignal(info, isOwn);
  if (info.number === SIGNAL.ABRT && (isOwn || isInAbort(frame))) return explainAbort(core, frame, isFirst);
  if (isOwn || !FAULT_SIGNALS.includes(info.number)) return plainSignal(info, isOwn);
  // musl ends a failed check of the stack canary with an instruction that faults.
  const check = failedCheck(frame);
  return check?.kind === 'stack-smashing'
    ? { ...check, signal: signalName(info.number) }
    : explainFault(core, frame, info);
}

/** What had gone wrong in the frame that a handler interrupted. Undefined for a signal that was no crash, like a timer's. */
function handledCrash(core: ProcessCore, trampoline: Frame, isInnermost: boolean): Diagnosis | undefined {
  const frame = trampoline.caller;
  if (!frame) return undefined;
  if (isInAbort(frame)) return { frame, cause: explainAbort(core, frame, true) };
  const info = handledFault(core, trampoline, isInnermost);
  const cause = info ? explainSignal(core, frame, info, true) : inevitableFault(core, frame);
  return cause && { frame, cause };
}

function earlierCrash(core: ProcessCore, top: Frame, last: SignalInfo): Diagnosis | undefined {
  const trampolines = framesFrom(top, MAX_HANDLER_DEPTH).filter(({ kind }) => kind === 'signal');
  for (const trampoline of trampolines.toReversed()) {
    const crash = handledCrash(core, trampoline, trampoline === trampolines[0]);
    if (crash) return crash;
  }
  // A handler that raises its own signal again has returned by the time that it arrives.
  const isRaisedAgain = FAULT_SIGNALS.includes(last.number) && isFromItself(core, last);
  const cause = isRaisedAgain ? inevitableFault(core, top) : undefined;
  return cause && { frame: top, cause: { ...cause, signal: signalName(last.number) } };
}

export function diagnoseProcess(target: Target, core: ProcessCore): Diagnosis {
  const thread = target.crashedThread;
  if (!thread)
    return { cause: { kind: 'unknown', summary: 'The core holds no threads, so it does not tell what happened.' } };
  const frame = thread.stack.at(0);
  const number = core.threads[0].signal;
  const stored = parseSiginfo(target, thread.siginfo);
  const last = stored?.number === number ? stored : { number };
  if (!DUMPING_SIGNALS.includes(number)) {
    const signal = signalName(number);
    const summary = `No crash: this core was taken from a live process${signal ? ` that was stopped with ${signal}` : ''}.`;
    return { frame, cause: { kind: 'snapshot', summary, signal } };
  }
  const tagFault = tagFaultOf(target);
  if (tagFault) return { frame, cause: tagMismatch(tagFault) };
  const earlier = frame && earlierCrash(core, frame, last);
  const cause = explainSignal(core, frame, last, !earlier);
  return earlier ? { ...earlier, followedBy: cause } : { frame, cause };
}
