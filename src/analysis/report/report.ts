import { attempt, DebuggerError } from '../../util/errors.js';
import type { Frame } from '../../unwind/frame.js';
import type { Debugger } from '../../session/debugger.js';
import { instructionAt } from '../../session/disassembly.js';
import { pythonSourceLine } from '../../session/python-frames.js';
import { sourceFiles } from '../../session/source-files.js';
import type { Target } from '../../session/target.js';
import { blamedFrames, skippedFrames } from './blame.js';
import { groupGoroutines } from './goroutine-groups.js';
import { reportedLocks, withDeadlock } from './hang-cause.js';
import { reportedHeap, withHeapFinding } from './heap-cause.js';
import { blameAmong, interpreterProblems } from './interpreted.js';
import { diagnoseKernel } from './kernel-cause.js';
import { reportModule } from './modules.js';
import { diagnoseProcess, type Diagnosis } from './process-cause.js';
import { signatureOf } from './signature.js';
import { crashingStack, groupThreads, reportFrame, reportThread } from './stacks.js';
import type { CauseKind, CrashCause, CrashGroup, CrashLocation, CrashReport, ReportInstruction } from './types.js';
import { groupBlockedTasks } from '../kernel/hangs.js';

const FRAMES_SEARCHED_FOR_LOCATION = 256;
const MAX_SOURCE_LINE_LENGTH = 500;
const NAMES_INSTRUCTION: readonly CauseKind[] = ['arithmetic-error', 'illegal-instruction', 'trap'];
const STOPS_AT_INSTRUCTION: readonly CauseKind[] = [
  'null-dereference',
  'stack-overflow',
  'invalid-access',
  'bad-jump',
  'bad-return',
  'protection-fault',
  'bus-error',
  'arithmetic-error',
  'illegal-instruction',
  'kernel-oops',
];

function diagnose(session: Debugger): { target: Target; core: string; diagnosis: Diagnosis } {
  const {
    target,
    files: { core },
  } = session;
  // The selected frame may be in a task's user space, with other modules.
  if (target?.kernel && core !== undefined)
    return {
      target: { ...target, ...target.kernel.space },
      core,
      diagnosis: diagnoseKernel(target.kernel, target.crashedThread),
    };
  if (target?.core && core !== undefined)
    return {
      target,
      core,
      diagnosis: withHeapFinding(session, withDeadlock(target, diagnoseProcess(target, target.core))),
    };
  throw new DebuggerError('A report needs a core file or a kernel dump.');
}

function locationOf(session: Debugger, diagnosis: Diagnosis): CrashLocation | undefined {
  const own = blamedFrames(diagnosis, FRAMES_SEARCHED_FOR_LOCATION, skippedFrames(session));
  const { native, interpreted } = blameAmong(diagnosis.frame, own);
  if (interpreted) {
    const [first] = interpreted.frames;
    const place = { function: first.code.name, file: first.code.file, line: first.line, interpreted: undefined };
    const sourceLine = pythonSourceLine(session, first)?.slice(0, MAX_SOURCE_LINE_LENGTH);
    return { ...reportFrame(interpreted.host), ...place, sourceLine };
  }
  const frame = native.at(0) ?? diagnosis.frame;
  const position = frame?.position;
  const sourceLine =
    position &&
    sourceFiles(session)
      .read(position.file)
      ?.lines.at(position.line - 1);
  return frame && { ...reportFrame(frame), sourceLine: sourceLine?.slice(0, MAX_SOURCE_LINE_LENGTH) };
}

/** Undefined if no instruction faulted, as in an abort, or if the dump does not tell which one did. */
function faultingAddress({ kind, address }: CrashCause, frame: Frame): bigint | undefined {
  // For these, some processors stop after the instruction.
  if (NAMES_INSTRUCTION.includes(kind) && address !== undefined) return BigInt(address);
  const isInCode = frame.machine.isInterrupted && frame.thread.space.mayHoldCode?.(frame.pc) !== false;
  const isAtFault = STOPS_AT_INSTRUCTION.includes(kind) || (kind === 'tag-mismatch' && address !== undefined);
  return isInCode && isAtFault ? frame.pc : undefined;
}

function instructionOf(session: Debugger, { cause, frame }: Diagnosis): ReportInstruction | undefined {
  const address = frame && faultingAddress(cause, frame);
  const instruction = address === undefined ? undefined : attempt(() => instructionAt(session, address, frame));
  return instruction && { address: instruction.address, text: instruction.text.replace(/\s+/g, ' ') };
}

function executableOf({ program: { executable } }: Target): string | undefined {
  return executable?.displayName || undefined;
}

/** No more than is needed to tell one crash from another. */
export function summariseCrash(session: Debugger): Omit<CrashGroup, 'count' | 'cores'> {
  const { target, diagnosis } = diagnose(session);
  const location = locationOf(session, diagnosis);
  return {
    signature: signatureOf(diagnosis, skippedFrames(session)),
    executable: executableOf(target),
    cause: diagnosis.cause,
    location,
  };
}

/** The report on the dump that a session has open. `warnings` is read last, since the work may add to it. */
export function describeCrash(session: Debugger, warnings: readonly string[] = []): CrashReport {
  const { target, core, diagnosis } = diagnose(session);
  const { program, threads, kernel } = target;
  const thread = diagnosis.frame?.thread ?? target.crashedThread;
  const stack = thread && crashingStack(thread);
  const onStack = new Set(stack?.frames.map(({ level }) => thread?.stack.at(level)?.module));
  return {
    schemaVersion: 1,
    type: kernel ? 'kernel' : 'process',
    core,
    executable: executableOf(target),
    architecture: program.arch.name,
    pid: target.core?.process?.pid,
    commandLine: target.core?.process?.commandLine,
    kernelRelease: kernel?.kernel.release,
    cause: diagnosis.cause,
    followedBy: diagnosis.followedBy,
    signature: signatureOf(diagnosis, skippedFrames(session)),
    thread: thread && reportThread(thread),
    stack,
    location: locationOf(session, diagnosis),
    instruction: instructionOf(session, diagnosis),
    locks: kernel ? diagnosis.locks : reportedLocks(target, diagnosis),
    heap: kernel ? diagnosis.heap : reportedHeap(session, diagnosis.cause),
    memory: diagnosis.memory,
    goroutines: groupGoroutines(target, session.environment.warn),
    otherThreads: groupThreads(threads.filter((other) => other !== thread)),
    blockedTasks: kernel && attempt(() => groupBlockedTasks(kernel)),
    modules: program.modules.map((module) => reportModule(module, onStack.has(module), kernel !== undefined)),
    warnings: [...interpreterProblems(target, thread), ...warnings].filter(
      (warning) => !program.modules.some(({ problem }) => problem === warning),
    ),
  };
}
