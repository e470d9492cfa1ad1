import type { ProcessCore } from '../../corefile/process-core.js';
import { PF } from '../../elf/constants.js';
import { LANGUAGES } from '../../languages/index.js';
import { searchMemory } from '../../session/memory-search.js';
import type { Frame } from '../../unwind/frame.js';
import { attempt } from '../../util/errors.js';
import { abortMessage, printedAssertion } from './abort-message.js';
import { currentException, type CxxException } from './cxx-exception.js';
import { framesInHandler, machineryFrames, plainNameOf } from './runtime-frames.js';
import type { CrashCause } from './types.js';

const MAX_SEARCHED_BYTES = 2 ** 30;
const ASSERTION_MESSAGE = /^(?:.*?: )?\S.*?:\d+: (?:.*: )?Assertion [`'‘](.*)['’] failed\.$/s;
const ASSERT_FUNCTION =
  /^(__assert(_perror)?_fail|__assert$|std::__glibcxx_assert_fail|std::__\w+::__libcpp_verbose_abort)/;
const TERMINATE_FUNCTION =
  /^(std::(__)?terminate|__cxxabiv1::__terminate|__gnu_cxx::__verbose_terminate_handler|__cxa_call_terminate|__clang_call_terminate|__cxa_(re)?throw|__cxxabiv1::__cxa_(re)?throw)$/;

function namesOf(frames: readonly Frame[]): string[] {
  return frames.map((frame) => plainNameOf(frame) ?? '');
}

export function isInAbort(top: Frame): boolean {
  return namesOf(machineryFrames(top)).includes('abort');
}

function failedAssertion(message: string | undefined): CrashCause {
  const summary =
    message === undefined ? 'Failed assertion. Its text was not found in the dump.' : `Failed assertion: ${message}`;
  return { kind: 'assertion', summary, message };
}

/** What the names of the runtime's functions tell, for a C library that leaves no message or dies by a trap. */
export function failedCheck(top: Frame): CrashCause | undefined {
  const machinery = namesOf(machineryFrames(top));
  if (machinery.some((name) => name.startsWith('__stack_chk_fail')))
    return { kind: 'stack-smashing', summary: "Stack smashing: a function's stack canary was overwritten." };
  return machinery.some((name) => ASSERT_FUNCTION.test(name)) ? failedAssertion(printedAssertion(top)) : undefined;
}

export function libcMessage(core: ProcessCore, top: Frame): CrashCause | undefined {
  const text = abortMessage(core, top.thread.space);
  if (text === undefined) return undefined;
  // A translated message has another form.
  const condition = ASSERTION_MESSAGE.exec(text)?.[1] ?? (failedCheck(top)?.kind === 'assertion' ? text : undefined);
  if (condition !== undefined) return failedAssertion(condition);
  if (text.includes('stack smashing detected'))
    return { kind: 'stack-smashing', summary: `A stack canary was overwritten. glibc says: ${text}`, message: text };
  return { kind: 'libc-abort', summary: `glibc aborted the program: ${text}`, message: text };
}

function exceptionWords({ type, what }: CxxException): string {
  return `C++ exception${type === undefined ? '' : ` of type ${type}`}${what === undefined ? '.' : `: ${what}`}`;
}

function* inWritableMemory({ memory }: ProcessCore, pattern: Buffer): Generator<bigint> {
  let budget = MAX_SEARCHED_BYTES;
  for (const { start, segment } of memory.segments.ranges) {
    const size = segment.flags & PF.W ? Math.min(segment.fileSize, budget) : 0;
    budget -= size;
    yield* attempt(() => [...searchMemory(memory, { start, end: start + BigInt(size) }, pattern)]) ?? [];
  }
}

// The next two look past a handler of the program's own, such as one set with std::set_terminate.

export function languagePanic(core: ProcessCore, top: Frame): CrashCause | undefined {
  const frames = framesInHandler(top);
  return LANGUAGES.map((language) =>
    language.panicIn?.(frames, namesOf(frames), (pattern) => inWritableMemory(core, pattern)),
  ).find(Boolean);
}

export function cxxTermination(top: Frame): CrashCause | undefined {
  const called = namesOf(framesInHandler(top));
  if (called.some((name) => /__cxa_(pure|deleted)_virtual$/.test(name)))
    return { kind: 'terminate', summary: 'A pure virtual or deleted C++ method was called.' };
  const exception = currentException(top);
  const fields = { exceptionType: exception?.type, message: exception?.what };
  if (!called.some((name) => TERMINATE_FUNCTION.test(name))) {
    const summary =
      exception && `The program aborted while handling, or failing to catch, a ${exceptionWords(exception)}`;
    return summary === undefined ? undefined : { kind: 'abort', summary, ...fields };
  }
  if (exception) return { kind: 'uncaught-exception', summary: `Uncaught ${exceptionWords(exception)}`, ...fields };
  return called.some((name) => /__cxa_throw$/.test(name))
    ? { kind: 'uncaught-exception', summary: 'Uncaught C++ exception. The dump does not tell its type.' }
    : { kind: 'terminate', summary: 'std::terminate was called, and no exception was found to be active.' };
}

export function plainAbort(top: Frame): CrashCause {
  const summary = isInAbort(top) ? 'The program called abort().' : 'The program sent itself SIGABRT, as abort() does.';
  return { kind: 'abort', summary };
}
