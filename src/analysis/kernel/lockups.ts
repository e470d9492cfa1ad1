import type { KernelThreads } from '../../kernel/kernel-threads.js';
import { lastLogged } from '../../kernel/panic.js';
import type { Frame } from '../../unwind/frame.js';
import type { Thread } from '../../unwind/thread.js';
import { attempt } from '../../util/errors.js';
import type { Diagnosis } from '../report/process-cause.js';
import { framesFrom, isKernelPanicFrame, plainNameOf } from '../report/runtime-frames.js';

const MAX_HANDLER_DEPTH = 64;
/** The handlers in which a panic stops the other CPUs. */
const STOPS_CPU =
  /^(crash_nmi_callback|smp_stop_nmi_callback|stop_this_cpu|nmi_panic_self_stop|(__)?sysvec_reboot|ipi_cpu_(crash_)?stop|local_cpu_stop|arm64_nmi_cpu_stop|ipi_handler|do_handle_IPI|handle_IPI)$/;

interface Watchdog {
  readonly name: string;
  readonly panic: RegExp;
  /** Its first group is the CPU, and its second the seconds. */
  readonly line: RegExp;
}

const WATCHDOGS: readonly Watchdog[] = [
  { name: 'Soft lockup', panic: /^softlockup/, line: /soft lockup - CPU#(\d+) stuck for (\d+)s/ },
  { name: 'Hard lockup', panic: /^Hard LOCKUP/, line: /hard LOCKUP on cpu (\d+)/ },
  { name: 'RCU stall', panic: /^RCU Stall/, line: /^rcu:\s+(\d+)-[.!\w]{4}:/ },
];

/** What a CPU was doing before the interrupt in which it panicked or was stopped. */
export function stoppedFrame({ stack }: Thread): Frame | undefined {
  const frames = framesFrom(stack.at(0), MAX_HANDLER_DEPTH);
  const handler = frames.findLast((frame) => isKernelPanicFrame(frame) || STOPS_CPU.test(plainNameOf(frame) ?? ''));
  if (!handler) return frames.at(0);
  const outside = frames.slice(handler.level + 1).filter(({ machine }) => machine !== handler.machine);
  return outside.find(({ machine }) => machine.isInterrupted) ?? outside.at(0) ?? handler;
}

/** The stuck CPU need not be the one that noticed. */
export function diagnoseLockup(threads: KernelThreads, panicMessage: string): Diagnosis | undefined {
  const watchdog = WATCHDOGS.find(({ panic }) => panic.test(panicMessage));
  const [message, cpu, seconds] = (watchdog && lastLogged(threads.kernel, watchdog.line)) ?? [];
  const thread = threads.onCpus.find((each) => threads.describe(each).cpu === Number(cpu));
  if (!watchdog || !thread) return undefined;
  const frame = stoppedFrame(thread);
  const { task } = threads.describe(thread);
  const facts = [
    seconds && ` for ${seconds} s`,
    frame?.name && ` in ${frame.name}`,
    task && attempt(() => `, running task ${task.pid} (${task.fullName})`),
  ];
  const summary = `${watchdog.name}: CPU ${cpu} was stuck${facts.filter(Boolean).join('')}.`;
  return { cause: { kind: 'lockup', summary, message }, frame, detail: watchdog.name.toLowerCase() };
}
