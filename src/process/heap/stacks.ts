import { AUXV } from '../../corefile/process-notes.js';
import { stackPointerOf } from '../../unwind/register-value.js';
import type { Thread } from '../../unwind/thread.js';
import { attempt } from '../../util/errors.js';
import type { ProcessState } from '../process-state.js';
import { threadPointerOf } from '../thread-identities.js';
import { PAGE, type Span, type Words, type DataSpan } from './words.js';

/** What a function may use below the stack pointer, on any processor. */
const RED_ZONE = 288;
const LEAST_STACK = 16384;
/** How far from the end of a stack its thread's descriptor can be, with thread-local storage on either side. */
const DESCRIPTOR_SEARCH = 4 * PAGE;
const DESCRIPTOR_SIZE = 2048;

export function stackTopOf({ stack, space }: Thread): number | undefined {
  const frame = attempt(() => stack.at(0));
  const value = frame && stackPointerOf(frame);
  return value === undefined ? undefined : Number(space.masks.data(value));
}

/** glibc keeps the stack of a thread that has ended. At its end is the descriptor, which has the stack's bounds. */
function endedStack(words: Words, { start, end, isAnonymous }: DataSpan): Span[] {
  if (!isAnonymous || end - start < LEAST_STACK) return [];
  for (let at = end - 2 * words.size; at > end - DESCRIPTOR_SEARCH; at -= words.size) {
    const [block, size] = [words.at(at), words.at(at + words.size)];
    if (block > 0 && block % PAGE === 0 && size >= LEAST_STACK && block + size === end)
      return [{ start: Math.max(start, block), end: at - DESCRIPTOR_SIZE }];
  }
  return [];
}

/** The parts of stacks that hold only what functions left behind when they returned. */
export function unusedStacks({ threads, core }: ProcessState, words: Words): Span[] {
  const first = words.spanAt(Number(core.auxv.get(AUXV.EXECFN) ?? 0n));
  const inUse = new Set<DataSpan | undefined>();
  const lowest = new Map<DataSpan, number>();
  for (const thread of threads) {
    const pointer = stackTopOf(thread) ?? 0;
    const [span, own] = [words.spanAt(pointer), words.spanAt(Number(threadPointerOf(thread) ?? 0n) - 1)];
    inUse.add(span).add(own);
    // On a coroutine's stack, what lies below may be anything.
    if (span && (span === first || (span === own && endedStack(words, span).at(0)?.start === span.start)))
      lowest.set(span, Math.min(pointer, lowest.get(span) ?? Infinity));
  }
  return [
    ...[...lowest].map(([{ start }, pointer]) => ({ start, end: pointer - RED_ZONE - (pointer % words.size) })),
    ...words.spans.filter((span) => !inUse.has(span)).flatMap((span) => endedStack(words, span)),
  ].filter(({ start, end }) => end > start);
}
