import { basename } from 'node:path';
import { AT, TAG } from '../../dwarf/constants.js';
import { sessionState } from '../../session/debugger.js';
import { bare } from '../../types/type.js';
import type { Frame } from '../../unwind/frame.js';
import { parametersOf, readVariable } from '../../unwind/variables.js';
import { attempt } from '../../util/errors.js';
import type { Value } from '../../values/value.js';
import type { Diagnosis } from './process-cause.js';
import { framesFrom, framesInHandler, isOwnFrame, outsidePanicHooks, perPlace, plainNameOf } from './runtime-frames.js';
import type { CauseKind, CrashCause } from './types.js';

// Which frames a crash is blamed on: those that are neither the runtime's nor the program's own means of dying.

/** The patterns with which a project names more frames to pass over. */
export const skippedFrames = sessionState((): string[] => []);

/** A list as it is typed. A plain name has no commas, since it has no parameters or template arguments. */
export function patternsIn(list: string): string[] {
  return list.split(',').flatMap((pattern) => pattern.trim() || []);
}

/** With these, the innermost code chose to end the program. A fault in a function called `fatal` is a bug in it. */
const DELIBERATE_KINDS: readonly CauseKind[] = [
  'abort',
  'trap',
  'illegal-instruction',
  'signal',
  'terminate',
  'uncaught-exception',
];
const CONSTANT_CONDITION = /^\(?(0|false|FALSE|NULL|!\s*".*")\)?( *&& *".*")?$/;
/** How many of a program's functions may lie between the report of a failed check and the runtime. */
const MAX_REPORTING_DEPTH = 8;

// These two match the words of a function's own name, in lower case and joined by underscores.
const REPORTS_CHECK =
  /(^|_)(assert(ion)?f?|d?check|verify|invariant|precondition|contract)_(fail(ed|ure)?|violat(ed|ion)|handler)(_|$)|(^|_)(fail(ed)?_(assert(ion)?|check)|fatal_?error)(_|$)/;
const ENDS_PROGRAM =
  /^(abort|panic|fatal|die)(_|$)|(^|_)(v|x)?(abort|panic|fatal|die|assert(ion)?|unreachable)f?(_(impl|internal|error|msg|message|exit))?$/;
/** The logging of widely used libraries, and the runtime's callers of a handler that the program has set. */
const KNOWN_REPORTER =
  /^(google::LogMessage(Fatal)?::|absl::(\w+::)?log_internal::|QMessageLogger::fatal$|qt_assert|g_(assertion_message|log(v|_structured\w*)?$)|ExceptionalCondition$|rb_bug|V8_(Fatal|Dcheck)$|report_vm_error$|(std|__cxxabiv1)::(__)?terminate$)/;

function wordsOf(name: string): string {
  const own = name.slice(name.lastIndexOf(':') + 1);
  return own
    .replace(/([a-z\d])([A-Z])/g, '$1_$2')
    .replace(/^_+|_+$/g, '')
    .toLowerCase();
}

/** Whatever such a function calls is part of the report. */
function isReporter(frame: Frame): boolean {
  const name = plainNameOf(frame) ?? '';
  return KNOWN_REPORTER.test(name) || REPORTS_CHECK.test(wordsOf(name));
}

function isText({ type }: Value): boolean {
  const pointer = bare(type);
  const target = pointer.kind === 'pointer' ? bare(pointer.target) : undefined;
  return target?.kind === 'int' && target.size === 1;
}

/** It was told what went wrong and may not return, or it was told its caller's `__FILE__`. */
function speaksForCaller(frame: Frame): boolean {
  const { function: die, thread, caller } = frame;
  const { space } = thread;
  const texts = parametersOf(frame)
    .flatMap((parameter) => attempt(() => readVariable(parameter, { space, frame })) ?? [])
    .filter(isText);
  const isVariadic = die?.children.some(({ tag }) => tag === TAG.unspecified_parameters);
  if (die?.holder(AT.noreturn) && (texts.length || isVariadic)) return true;
  const file = caller?.position?.file.name;
  const isFile = (text: Value): boolean => basename(space.memory.string(text.toBigInt())) === basename(file ?? '');
  return file !== undefined && texts.some((text) => attempt(() => isFile(text)));
}

function endsProgram(frame: Frame): boolean {
  const name = plainNameOf(frame) ?? '';
  if (name === 'main') return false;
  return ENDS_PROGRAM.test(wordsOf(name)) || isReporter(frame) || Boolean(attempt(() => speaksForCaller(frame)));
}

function isDeliberate({ kind, message, senderPid }: CrashCause): boolean {
  if (kind === 'assertion') return CONSTANT_CONDITION.test(message ?? '');
  return DELIBERATE_KINDS.includes(kind) && senderPid === undefined;
}

/** The program's innermost frames that only announce a failure and die, such as its own assertion function. */
function crashMachinery(top: Frame, isCandidate: (frame: Frame) => boolean): Frame[] {
  const frames = framesInHandler(top);
  const own = frames.filter(isCandidate);
  const reach = own.at(MAX_REPORTING_DEPTH)?.level ?? Infinity;
  const reporter = frames.findLast((frame) => frame.level < reach && isReporter(frame))?.level ?? -1;
  const end = own.findIndex((frame) => frame.level > reporter && !endsProgram(frame));
  return end < 0 ? own : own.slice(0, end);
}

/** `*` stands for any text. */
function matches(pattern: string, text: string): boolean {
  const [first, ...parts] = pattern.split('*');
  const last = parts.pop();
  if (last === undefined || !text.startsWith(first)) return text === pattern;
  let position = first.length;
  for (const part of parts) {
    const found = text.indexOf(part, position);
    if (found < 0) return false;
    position = found + part.length;
  }
  return text.length - last.length >= position && text.endsWith(last);
}

/** What a pattern can name a frame by: its function, its source file or its module. */
function namesOf(frame: Frame): string[] {
  const paths = [frame.position?.file.path, frame.module?.name].filter((path) => path !== undefined);
  return [plainNameOf(frame) ?? [], paths, paths.map((path) => basename(path))].flat();
}

/** Of the first `count` frames from where the cause struck, those that can be at fault. */
export function blamedFrames({ cause, frame: top }: Diagnosis, count: number, patterns: readonly string[]): Frame[] {
  const isSkipped = perPlace((frame) => namesOf(frame).some((name) => patterns.some((each) => matches(each, name))));
  const isCandidate = (frame: Frame): boolean => isOwnFrame(frame) && !(patterns.length && isSkipped(frame));
  const own = framesFrom(top && cause.kind === 'rust-panic' ? outsidePanicHooks(top) : top, count).filter(isCandidate);
  const isProcess = top !== undefined && !top.thread.space.isKernel;
  const machinery = isProcess && isDeliberate(cause) ? crashMachinery(top, isCandidate).length : 0;
  return machinery < own.length ? own.slice(machinery) : own;
}
