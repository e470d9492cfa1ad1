import { isAbsolute, join } from 'node:path';
import { isRegularFile } from '../io/source.js';
import { futexWaitOf } from '../process/locks/futex-waits.js';
import type { PythonFrame } from '../process/python/frames.js';
import { hostingOf } from '../process/python/native-frames.js';
import { Repr } from '../process/python/repr.js';
import { findPython, type PythonRuntime } from '../process/python/runtime.js';
import type { Frame } from '../unwind/frame.js';
import type { Thread } from '../unwind/thread.js';
import { attempt, DebuggerError } from '../util/errors.js';
import { sessionState, type Debugger } from './debugger.js';
import { printOptions } from './print-settings.js';
import type { PythonBacktrace, PythonFrameInfo, PythonVariable } from './python-data.js';
import { sourceFiles } from './source-files.js';

const CONDITION_SIZE = 48n;

/** One native frame runs many Python frames. This tells which of them is selected, for as long as that one is. */
const chosen = sessionState((): { host?: Frame; index: number } => ({ index: 0 }));

function requirePython({ target }: Debugger): PythonRuntime {
  const runtime = target?.core && findPython(target);
  if (runtime) return runtime;
  const missing = target?.program.modules.find(
    ({ name, object }) => /python[\d.]*\w?(\.so[\d.]*)?$/.test(name) && !object,
  );
  throw new DebuggerError(
    missing
      ? `Python's frames cannot be read without ${missing.name}.`
      : 'This needs the core file of a process that runs CPython.',
  );
}

export function pythonSourceLine(session: Debugger, { code: { file }, line }: PythonFrame): string | undefined {
  // Such as <string> and <frozen os>.
  if (!line || line < 0 || file.startsWith('<')) return undefined;
  const { sysroot } = session.settings;
  const paths = sysroot && isAbsolute(file) ? [join(sysroot, file), file] : [file];
  const path = paths.find(isRegularFile) ?? file;
  return sourceFiles(session)
    .read({ name: path, path })
    ?.lines.at(line - 1);
}

export function pythonVariables(session: Debugger, frame: PythonFrame): PythonVariable[] {
  const { reader, objects } = requirePython(session);
  const { elements } = printOptions(session);
  return reader.variablesOf(frame).map(({ name, object }) => ({ name, value: new Repr(objects, elements).of(object) }));
}

function describePythonFrame(session: Debugger, thread: Thread, index: number): PythonFrameInfo {
  const runtime = requirePython(session);
  const frame = runtime.stackOf(thread).frames[index];
  const { code, line } = frame;
  const nativeLevel = hostingOf(runtime, thread).hosts[index]?.level;
  return {
    level: index,
    function: code.name,
    file: code.file,
    line,
    sourceLine: pythonSourceLine(session, frame),
    nativeLevel,
  };
}

function lockState(runtime: PythonRuntime, thread: Thread): PythonBacktrace['interpreterLock'] {
  if (runtime.locks().some((lock) => lock.isHeldBy(thread))) return 'held';
  const address = attempt(() => futexWaitOf(thread)?.address) ?? 0n;
  return runtime.locks().some(({ condition }) => address >= condition && address < condition + CONDITION_SIZE)
    ? 'wanted'
    : undefined;
}

export function pythonBacktrace(
  session: Debugger,
  thread: Thread,
  { limit = Infinity, locals = false } = {},
): PythonBacktrace {
  const runtime = requirePython(session);
  const { frames, stopReason } = runtime.stackOf(thread);
  if (!frames.length && runtime.problem) throw new DebuggerError(runtime.problem);
  const described = frames.slice(0, limit).map((frame, index) => ({
    ...describePythonFrame(session, thread, index),
    locals: locals ? attempt(() => pythonVariables(session, frame), session.environment.warn) : undefined,
  }));
  const hasMore = frames.length > limit;
  return {
    version: runtime.version,
    interpreterLock: lockState(runtime, thread),
    frames: described,
    hasMore,
    stopReason: hasMore ? undefined : stopReason,
  };
}

/** The one that was chosen, or else the innermost that the selected native frame or one of its callers runs. */
export function selectedPythonFrame(session: Debugger): { thread: Thread; index: number; frame: PythonFrame } {
  const runtime = requirePython(session);
  const native = session.requireFrame();
  const { thread } = native;
  const { frames, stopReason } = runtime.stackOf(thread);
  const { hosts } = hostingOf(runtime, thread);
  const state = chosen(session);
  const index = state.host === native ? state.index : hosts.findIndex((host) => (host?.level ?? 0) >= native.level);
  if (index >= 0) return { thread, index, frame: frames[index] };
  const reason = frames.length
    ? 'No Python frame is as far out as the selected frame.'
    : (stopReason ?? runtime.problem);
  throw new DebuggerError(reason ?? 'This thread has no Python frames.');
}

/** Moves outwards by `count` frames, or as far as there are any, and selects the native frame that runs that one. */
export function movePythonFrame(session: Debugger, count: number): PythonFrameInfo {
  const { thread, index: from } = selectedPythonFrame(session);
  const { hosts } = hostingOf(requirePython(session), thread);
  const index = Math.max(0, Math.min(hosts.length - 1, from + count));
  if (count && index === from)
    throw new DebuggerError(`Unable to find ${count > 0 ? 'an older' : 'a newer'} python frame`);
  session.select(thread, hosts[index]?.level);
  Object.assign(chosen(session), { host: session.frame, index });
  return describePythonFrame(session, thread, index);
}
