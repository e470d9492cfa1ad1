import { basename } from 'node:path';
import type { Frame } from '../../unwind/frame.js';
import { stackPointerOf } from '../../unwind/register-value.js';
import type { Thread } from '../../unwind/thread.js';
import { attempt } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import type { Stack } from '../../unwind/stack.js';
import type { PythonFrame } from './frames.js';
import { findPython, type PythonRuntime } from './runtime.js';

/** The standard library's extension modules, and what ctypes calls through. */
const PART_OF_PYTHON = /\/lib-dynload\/|\/libffi[.-]/;

export interface Hosting {
  /** For each Python frame, the native frame that runs it. Absent if the thread has none. */
  readonly hosts: readonly (Frame | undefined)[];
  readonly byHost: ReadonlyMap<Frame, readonly PythonFrame[]>;
}

const hostings = new WeakMap<Stack, Hosting>();

/** Undefined also for one that cannot be read. */
export function readablePython({ space }: Thread): PythonRuntime | undefined {
  return attempt(() => findPython(space));
}

function holds(frame: Frame, anchor: bigint): boolean {
  if (frame.kind !== 'normal') return false;
  const start = stackPointerOf(frame);
  return start !== undefined && start <= anchor && anchor < (frame.machine.cfa ?? 0n);
}

/** By addresses on the C stack, so the interpreter needs no symbols. What lies past the last native frame goes to that. */
export function hostingOf(runtime: PythonRuntime, thread: Thread): Hosting {
  return memoize(hostings, thread.stack, (stack) => {
    const byHost = new Map<Frame, PythonFrame[]>();
    let host = stack.at(0);
    const hosts = runtime.stackOf(thread).frames.map((frame) => {
      const { anchor } = frame;
      while (anchor !== undefined && host?.caller && !holds(host, anchor)) host = host.caller;
      if (host) memoize(byHost, host, () => []).push(frame);
      return host;
    });
    return { hosts, byHost };
  });
}

/** Innermost first. */
export function pythonFramesIn(frame: Frame): readonly PythonFrame[] {
  const runtime = readablePython(frame.thread);
  return (runtime && hostingOf(runtime, frame.thread).byHost.get(frame)) ?? [];
}

/** In a program that has the interpreter linked in, only the names tell it from the rest. */
export function isInterpreterFrame(frame: Frame): boolean {
  const { module, thread } = frame;
  const runtime = readablePython(thread);
  if (!runtime || !module) return false;
  if (module !== runtime.module)
    return PART_OF_PYTHON.test(module.name) || (module.kind === 'executable' && isPythonItself(module.name));
  return module.kind === 'library' || isPythonItself(module.name) || /^_?Py/.test(frame.name ?? 'Py');
}

function isPythonItself(path: string): boolean {
  return basename(path).startsWith('python');
}
