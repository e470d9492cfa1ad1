import { checkHeap } from '../analysis/heap/damage.js';
import { findLeaks } from '../analysis/heap/leaks.js';
import { processHeapModel } from '../analysis/heap/process-heap.js';
import type { HeapCheck, HeapLeaks, HeapReferences } from '../analysis/heap/process-types.js';
import { findReferences } from '../analysis/heap/references.js';
import { inspectHeap } from '../analysis/heap/heap.js';
import type { HeapObjects, HeapPlace, HeapSummary } from '../analysis/heap/types.js';
import { describeLocks } from '../analysis/locks/locks.js';
import type { LockReport } from '../analysis/locks/types.js';
import { listTasks } from '../kernel/tasks.js';
import { readLog } from '../kernel/log.js';
import { requireKernel } from '../session/require-kernel.js';
import { attempt, DebuggerError } from '../util/errors.js';
import type { Thread } from '../unwind/thread.js';
import { describeValue } from '../values/describe-value.js';
import { formatValue } from '../values/format-value.js';
import { Debugger } from '../session/debugger.js';
import { evaluate } from '../session/evaluate.js';
import { describeLocals } from '../session/frames.js';
import type { GoroutineInfo } from '../session/goroutine-info.js';
import { describeGoroutine, goroutineThread, requireGoroutines } from '../session/goroutines.js';
import { describeLogRecord, describeTask } from '../session/kernel-info.js';
import { describeModule } from '../session/modules.js';
import type { DumpFileOptions } from '../session/open-options.js';
import type { PythonBacktrace } from '../session/python-data.js';
import { pythonBacktrace } from '../session/python-frames.js';
import { printOptions } from '../session/print-settings.js';
import { frameWithArguments, variableFormat } from '../session/show-values.js';
import type { ValueInfo } from '../values/value-info.js';
import type { FrameInfo, LogRecordInfo, ModuleInfo, TaskInfo } from '../session/plain-data.js';
import { settingsOf } from './settings.js';
import type { KernelMethods } from './kernel-methods.js';
import { kernelMethods, taskWithId } from './kernel.js';

export interface SessionOptions extends DumpFileOptions {
  /** The program or vmlinux. With a core of a process it is also looked for by path and build ID. */
  readonly executable?: string;
  /** A core file or a kernel dump. */
  readonly core?: string;
}

/** A thread of a process, or a CPU of a kernel. */
export interface ThreadInfo {
  /** What `thread` options take, from 1. */
  readonly thread: number;
  /** The ID that the system gave it. */
  readonly id: number;
  readonly label: string;
  readonly hasCrashed: boolean;
}

/** Whose stack is meant: by default the crashed thread's. */
export interface StackChoice {
  readonly thread?: number;
  /** The ID of a kernel's task, running or not. */
  readonly task?: number;
  /** In a kernel: whether the stack goes on into the task's user space. */
  readonly user?: boolean;
  /** The ID of a goroutine. */
  readonly goroutine?: number;
}

export interface Backtrace {
  readonly frames: readonly FrameInfo[];
  /** Whether `limit` cut it short. */
  readonly hasMore: boolean;
  /** Why it ends before the outermost frame, if it does. */
  readonly stopReason?: string;
}

/** An open program or dump. Every method is synchronous, returns plain data, and fails with a DebuggerError. */
export interface Session extends KernelMethods {
  /** As GDB names it. */
  readonly architecture: string;
  threads(): ThreadInfo[];
  /** Empty if the process has no Go runtime. */
  goroutines(): GoroutineInfo[];
  modules(): ModuleInfo[];
  backtrace(options?: StackChoice & { readonly limit?: number; readonly locals?: boolean }): Backtrace;
  /** `frame` is a level in the backtrace; by default 0. */
  evaluate(expression: string, options?: StackChoice & { readonly frame?: number }): ValueInfo;
  /** A copy of all the bytes, or an error that names the first one that the dump lacks. */
  readMemory(address: bigint | string, length: number): Uint8Array;
  /** The Python frames of a thread, in a process that runs CPython. */
  pythonBacktrace(options?: {
    readonly thread?: number;
    readonly limit?: number;
    readonly locals?: boolean;
  }): PythonBacktrace;
  /** What threads or tasks wait for, and the deadlocks among them. */
  locks(): LockReport;
  /** Of a process's heap or a kernel's slabs. */
  heap(): HeapSummary;
  /** By C++ class or slab cache; with a name, that one and its addresses. */
  heapObjects(name?: string): HeapObjects;
  heapPlace(address: bigint | string): HeapPlace;
  /** These three are of a process. */
  heapReferences(address: bigint | string): HeapReferences;
  heapLeaks(): HeapLeaks;
  heapCheck(): HeapCheck;
  /** Of a kernel. */
  tasks(): TaskInfo[];
  kernelLog(): LogRecordInfo[];
  close(): void;
}

const MAX_READ = 2 ** 30;

function chosenThread(session: Debugger, { thread, task, goroutine, user }: StackChoice): Thread {
  if (user) return requireKernel(session).withUserFrames(chosenThread(session, { thread, task }));
  if (goroutine !== undefined) return goroutineThread(session, requireGoroutines(session).withId(goroutine));
  if (task !== undefined) {
    const threads = requireKernel(session);
    return threads.threadOf(taskWithId(threads.kernel, task));
  }
  const chosen =
    thread === undefined ? session.thread : session.requireTarget().threads.find(({ number }) => number === thread);
  if (!chosen) throw new DebuggerError(thread === undefined ? 'No stack.' : `Unknown thread ${thread}.`);
  return chosen;
}

function backtraceOf(session: Debugger, { stack }: Thread, limit: number, withLocals: boolean): Backtrace {
  const frames: FrameInfo[] = [];
  for (const frame of stack) {
    if (frames.length >= limit) return { frames, hasMore: true };
    const info = frameWithArguments(session, frame);
    frames.push(withLocals ? { ...info, locals: describeLocals(frame, variableFormat(session, frame)) } : info);
  }
  return { frames, hasMore: false, stopReason: stack.stopReason };
}

function valueOf(session: Debugger, expression: string): ValueInfo {
  const value = evaluate(session, expression);
  const options = printOptions(session);
  return describeValue(value, options, formatValue(value, options));
}

function addressOf(address: bigint | string): bigint {
  if (!/^(0x[0-9a-f]+|\d+)$/i.test(String(address))) throw new DebuggerError(`"${address}" is not an address.`);
  return BigInt(address);
}

function readMemory(session: Debugger, address: bigint, length: number): Uint8Array {
  if (!Number.isInteger(length) || length < 0 || length > MAX_READ)
    throw new DebuggerError(`The length must be from 0 to ${MAX_READ}.`);
  return Uint8Array.from(session.requireTarget().memory.read(address, length));
}

/** Opens a program, a dump or both. Throws a DebuggerError if either cannot be used. */
export function openSession(options: SessionOptions): Session {
  const session = new Debugger({ settings: settingsOf(options), warn: options.warn });
  const problems: string[] = [];
  session.open(options, (problem) => problems.push(problem));
  const { target } = session;
  if (problems.length || !target) {
    session.close();
    throw new DebuggerError(problems.join('\n') || 'Give an executable, a core or both.');
  }
  return {
    architecture: target.program.arch.name,
    threads: () =>
      target.threads.map((each) => ({
        thread: each.number,
        id: each.id,
        label: each.label,
        hasCrashed: each === target.crashedThread,
      })),
    goroutines() {
      const goroutines = target.goroutines?.();
      return goroutines?.all().map((each) => describeGoroutine(goroutines, each)) ?? [];
    },
    modules: () => target.program.modules.map(describeModule),
    backtrace: ({ limit = Infinity, locals = false, ...choice } = {}) =>
      backtraceOf(session, chosenThread(session, choice), limit, locals),
    evaluate(expression, { frame, ...choice } = {}) {
      if ((frame ?? choice.thread ?? choice.task ?? choice.goroutine) === undefined)
        return valueOf(session, expression);
      const thread = chosenThread(session, choice);
      if (frame && !thread.stack.at(frame)) throw new DebuggerError(`No frame at level ${frame}.`);
      return session.withSelection(thread.stack.at(frame ?? 0)?.thread ?? thread, frame ?? 0, () =>
        valueOf(session, expression),
      );
    },
    readMemory: (address, length) => readMemory(session, addressOf(address), length),
    pythonBacktrace: ({ thread, ...options } = {}) =>
      pythonBacktrace(session, chosenThread(session, { thread }), options),
    locks: () => describeLocks(target),
    heap: () => inspectHeap(session).summary(),
    heapObjects: (name) => inspectHeap(session).objects(name),
    heapPlace: (address) => inspectHeap(session).locate(addressOf(address)),
    heapReferences: (address) => findReferences(processHeapModel(session), addressOf(address)),
    heapLeaks: () => findLeaks(processHeapModel(session)),
    heapCheck: () => checkHeap(processHeapModel(session)),
    tasks() {
      const threads = requireKernel(session);
      return listTasks(threads.kernel).flatMap(
        (task) => attempt(() => describeTask(threads, task), session.environment.warn) ?? [],
      );
    },
    ...kernelMethods(session),
    kernelLog: () => Array.from(readLog(requireKernel(session).kernel), describeLogRecord),
    close: () => session.close(),
  };
}
