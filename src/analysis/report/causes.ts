import type { ProcessCore } from '../../corefile/process-core.js';
import { describeSignal } from '../../corefile/signals.js';
import { hex } from '../../io/bytes.js';
import type { Target } from '../../session/target.js';
import type { Frame } from '../../unwind/frame.js';
import { tagFaultOf } from '../tag-fault.js';
import { cxxTermination, failedCheck, isInAbort, languagePanic, libcMessage, plainAbort } from './aborts.js';
import { explainFault } from './faults.js';
import { DUMPING_SIGNALS, FAULT_SIGNALS, isFromItself, SIGNAL, signalName, type SignalInfo } from './signal-info.js';
import type { CrashCause } from './types.js';

/** One signal that a thread got: the one that ended the process, or one that a handler was dealing with. */
export interface SignalEvent {
  readonly target: Target;
  readonly core: ProcessCore;
  readonly info: SignalInfo;
  /** Where it struck. Undefined if the thread has no registers. */
  readonly frame?: Frame;
  /** No crash came before it. What a runtime keeps only one of, such as glibc's message, belongs to the first. */
  readonly isFirst: boolean;
}

type FramedEvent = SignalEvent & { readonly frame: Frame };

/** `abort`: the program sent itself SIGABRT. `fault`: the processor stopped it. `sent`: any other that can dump core. */
type Occasion = 'snapshot' | 'abort' | 'fault' | 'sent';

interface CauseRecord {
  readonly on: Occasion;
  /** Undefined passes the event on to the next record. The signal's name is added afterwards. */
  explain(event: FramedEvent): CrashCause | undefined;
}

function occasionOf({ core, info, frame }: FramedEvent): Occasion {
  const isOwn = isFromItself(core, info);
  if (!DUMPING_SIGNALS.includes(info.number)) return 'snapshot';
  if (info.sender && !isOwn) return 'sent';
  if (info.number === SIGNAL.ABRT && (isOwn || isInAbort(frame))) return 'abort';
  return !isOwn && FAULT_SIGNALS.includes(info.number) ? 'fault' : 'sent';
}

function tagMismatch({ target }: SignalEvent): CrashCause | undefined {
  const [fault, kind] = [tagFaultOf(target), 'tag-mismatch' as const];
  if (!fault) return undefined;
  if (fault.kind === 'asynchronous')
    return {
      kind,
      summary: 'MTE tag mismatch, reported late: the access was before this point, at an unknown address.',
    };
  const { logicalTag, allocationTag } = fault;
  const address = hex(BigInt(fault.address));
  const tag = (value: number | undefined): string => (value === undefined ? 'not in the dump' : hex(value));
  const summary = `MTE tag mismatch at address ${address}: the pointer's tag is ${tag(logicalTag)} and the memory's is ${tag(allocationTag)}.`;
  return { kind, summary, address, logicalTag, allocationTag };
}

/** musl ends a failed check of the stack canary with an instruction that faults. */
function faultingCanaryCheck({ frame }: FramedEvent): CrashCause | undefined {
  const check = failedCheck(frame);
  return check?.kind === 'stack-smashing' ? check : undefined;
}

/** What the signal alone tells. */
function plainSignal({ core, info }: SignalEvent): CrashCause {
  const { number, code, sender, systemCall } = info;
  const { name, meaning } = describeSignal(number) ?? {};
  if (!DUMPING_SIGNALS.includes(number)) {
    const summary = `No crash: this core was taken from a live process${name ? ` that was stopped with ${name}` : ''}.`;
    return { kind: 'snapshot', summary };
  }
  const [kind, signal] = ['signal' as const, `${name} (${meaning})`];
  if (isFromItself(core, info)) return { kind, summary: `The program sent itself ${signal}.` };
  if (sender) {
    const who = sender.pid ? `process ${sender.pid}` : 'a process outside its PID namespace';
    const summary = `Killed by ${signal}, which ${who} of user ${sender.uid} sent.`;
    return { kind, summary, senderPid: sender.pid, senderUid: sender.uid };
  }
  if (systemCall !== undefined) return { kind, summary: `Killed by ${signal}: system call ${systemCall} was refused.` };
  return { kind, summary: `Killed by ${signal}${code !== undefined && code > 0 ? ', which the kernel sent' : ''}.` };
}

/** Every cause of a process's end. The first that applies wins, so the more particular come first. */
const CAUSES: readonly CauseRecord[] = [
  { on: 'abort', explain: ({ core, frame, isFirst }) => (isFirst ? libcMessage(core, frame) : undefined) },
  { on: 'abort', explain: ({ frame }) => failedCheck(frame) },
  { on: 'abort', explain: ({ core, frame, isFirst }) => (isFirst ? languagePanic(core, frame) : undefined) },
  { on: 'abort', explain: ({ frame, isFirst }) => (isFirst ? cxxTermination(frame) : undefined) },
  { on: 'abort', explain: ({ frame }) => plainAbort(frame) },
  { on: 'fault', explain: tagMismatch },
  { on: 'fault', explain: faultingCanaryCheck },
  { on: 'fault', explain: ({ core, frame, info }) => explainFault(core, frame, info) },
];

function firstCause(event: FramedEvent): CrashCause | undefined {
  const occasion = occasionOf(event);
  for (const record of CAUSES) {
    const cause = record.on === occasion ? record.explain(event) : undefined;
    if (cause) return cause;
  }
  return undefined;
}

export function explainSignal(event: SignalEvent): CrashCause {
  const { frame, info } = event;
  const cause = (frame && firstCause({ ...event, frame })) ?? plainSignal(event);
  return { ...cause, signal: signalName(info.number) };
}
