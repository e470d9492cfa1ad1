import { basename } from 'node:path';
import type { PythonFrame } from '../../process/python/frames.js';
import { hostingOf, isInterpreterFrame, pythonFramesIn, readablePython } from '../../process/python/native-frames.js';
import { findPython } from '../../process/python/runtime.js';
import type { AddressSpace } from '../../unwind/address-space.js';
import { attempt } from '../../util/errors.js';
import type { Frame } from '../../unwind/frame.js';
import type { Thread } from '../../unwind/thread.js';
import type { InterpretedFrame } from './types.js';

const MAX_PER_NATIVE_FRAME = 100;

/** With each direct recursion as one. Undefined if the frame runs no interpreted code. */
export function interpretedIn(frame: Frame): InterpretedFrame[] | undefined {
  const kept: { frame: PythonFrame; count: number }[] = [];
  for (const each of pythonFramesIn(frame)) {
    const last = kept.at(-1);
    if (last?.frame.code === each.code && last.frame.line === each.line) last.count++;
    else if (kept.length < MAX_PER_NATIVE_FRAME) kept.push({ frame: each, count: 1 });
    else break;
  }
  const describe = ({ frame: { code, line }, count }: (typeof kept)[number]): InterpretedFrame => ({
    language: 'Python',
    function: code.name,
    file: code.file,
    line,
    count: count > 1 ? count : undefined,
  });
  return kept.length ? kept.map(describe) : undefined;
}

/** Threads with the same native frames can be in quite different interpreted code. */
export function interpretedKey(thread: Thread): string {
  const frames = readablePython(thread)?.stackOf(thread).frames ?? [];
  return frames.map(({ code, line }) => `${code.file}:${line}`).join();
}

/** The interpreted frames from a native one outwards, and the native frame that runs the first. */
function interpretedFrom({ thread, level }: Frame): { host: Frame; frames: PythonFrame[] } | undefined {
  const runtime = readablePython(thread);
  const hosts = runtime ? hostingOf(runtime, thread).hosts : [];
  const first = hosts.findIndex((host) => host && host.level >= level);
  const host = hosts[first];
  return runtime && host && { host, frames: runtime.stackOf(thread).frames.slice(first) };
}

export interface Blame {
  readonly native: readonly Frame[];
  /** Set if the interpreted code is to blame, since no native code but the interpreter's is further in. */
  readonly interpreted?: { readonly host: Frame; readonly frames: readonly PythonFrame[] };
}

/** `own` are the frames from `top` on that would be blamed in a program without an interpreter. */
export function blameAmong(top: Frame | undefined, own: readonly Frame[]): Blame {
  const interpreted = top && interpretedFrom(top);
  if (!interpreted) return { native: own };
  const native = own.filter((frame) => frame.level < interpreted.host.level && !isInterpreterFrame(frame));
  return native.length ? { native } : { native, interpreted };
}

export function interpretedLabel({ code }: PythonFrame): string {
  return `${basename(code.file)}:${code.name}`;
}

/** Why a report may lack interpreted frames. */
export function interpreterProblems(space: AddressSpace, thread: Thread | undefined): string[] {
  const problems: (string | undefined)[] = [];
  const runtime = attempt(
    () => findPython(space),
    (problem) => problems.push(problem),
  );
  const stopReason = thread && runtime?.stackOf(thread).stopReason;
  problems.push(runtime?.problem, stopReason && `The Python frames stop early: ${stopReason}`);
  return problems.filter((problem) => problem !== undefined);
}
