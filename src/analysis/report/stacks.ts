import { memoize } from '../../util/lazy.js';
import type { Frame } from '../../unwind/frame.js';
import type { Thread } from '../../unwind/thread.js';
import { describeFrame } from '../../session/frames.js';
import { isInterpreterFrame } from '../../process/python/native-frames.js';
import { interpretedIn, interpretedKey } from './interpreted.js';
import { framesFrom, isRuntimeFrame, perPlace } from './runtime-frames.js';
import type { OmittedFrames, ReportFrame, ReportStack, ReportThread, ThreadGroup } from './types.js';

/** An 8 MiB stack of 32-byte frames has 262,144. */
const MAX_CRASHING_FRAMES = 300_000;
const MAX_OTHER_FRAMES = 1024;
const INNER_FRAMES_KEPT = 96;
const OUTER_FRAMES_KEPT = 8;
const MAX_PERIOD = 32;
/** A shorter run of repeats is easier to read in full. */
const MIN_REPEATED_FRAMES = 4;

export function reportFrame(frame: Frame): ReportFrame {
  const interpreted = interpretedIn(frame);
  const isRuntime = !interpreted && (isRuntimeFrame(frame) || isInterpreterFrame(frame));
  return { ...describeFrame(frame), isRuntime, interpreted };
}

export function reportThread({ number, id, label }: Thread): ReportThread {
  return { number, id, label };
}

/** By line, since an optimiser unrolls a recursion into several copies of it. */
const placeOf = perPlace(({ name, position, pc }) => `${name} ${position ? position.line : pc}`);

/** The longest run of frames from `level` that only repeats, at least twice, the frames just before it. */
function repeatAt(frames: readonly Frame[], level: number, earliest: number): OmittedFrames | undefined {
  const isSame = (a: Frame, b: Frame): boolean => placeOf(a) === placeOf(b);
  for (let period = 1; period <= Math.min(MAX_PERIOD, level - earliest); period++) {
    let count = 0;
    while (level + count < frames.length && isSame(frames[level + count], frames[level + count - period])) count++;
    if (count >= Math.max(MIN_REPEATED_FRAMES, 2 * period)) return { level, count, period };
  }
  return undefined;
}

/** With each recursion collapsed, and then the middle left out if it is still long. */
function reportStack(thread: Thread, frames: readonly Frame[]): ReportStack {
  const kept: Frame[] = [];
  const omitted: OmittedFrames[] = [];
  for (let level = 0, earliest = 0; level < frames.length;) {
    const middle = frames.length - OUTER_FRAMES_KEPT - level;
    const gap =
      kept.length >= INNER_FRAMES_KEPT && middle > 0 ? { level, count: middle } : repeatAt(frames, level, earliest);
    if (gap) {
      omitted.push(gap);
      earliest = level += gap.count;
    } else {
      kept.push(frames[level++]);
    }
  }
  const isCut = thread.stack.at(frames.length) !== undefined;
  const stopReason = isCut ? `a report unwinds no more than ${frames.length} frames` : thread.stack.stopReason;
  return { depth: frames.length, frames: kept.map(reportFrame), omitted, stopReason };
}

export function crashingStack(thread: Thread): ReportStack {
  return reportStack(thread, framesFrom(thread.stack.at(0), MAX_CRASHING_FRAMES));
}

export function otherStack(thread: Thread): ReportStack {
  return reportStack(thread, framesFrom(thread.stack.at(0), MAX_OTHER_FRAMES));
}

/** Threads whose frames have the same addresses are one group. The largest comes first. */
export function groupThreads(threads: readonly Thread[]): ThreadGroup[] {
  const groups = new Map<string, { threads: ReportThread[]; stack: ReportStack }>();
  for (const thread of threads) {
    const frames = framesFrom(thread.stack.at(0), MAX_OTHER_FRAMES);
    const key = frames.map(({ pc }) => pc).join() + interpretedKey(thread);
    memoize(groups, key, () => ({ threads: [], stack: reportStack(thread, frames) })).threads.push(
      reportThread(thread),
    );
  }
  return [...groups.values()].sort((a, b) => b.threads.length - a.threads.length);
}
