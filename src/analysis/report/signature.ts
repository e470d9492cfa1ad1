import { basename } from 'node:path';
import { TAG } from '../../dwarf/constants.js';
import { scopeOf } from '../../dwarf/names.js';
import { hex } from '../../io/bytes.js';
import { attempt } from '../../util/errors.js';
import { loadModule } from '../../util/package-files.js';
import { compare } from '../../util/sorted.js';
import type { Frame } from '../../unwind/frame.js';
import { blamedFrames } from './blame.js';
import { blameAmong, interpretedLabel } from './interpreted.js';
import type { Diagnosis } from './process-cause.js';
import { CALL_OPERATOR, framesFrom, plainNameOf } from './runtime-frames.js';
import type { CauseKind, CrashCause, CrashSignature } from './types.js';

// Stored signatures depend on every choice here. docs/report.md states them.

const FRAMES_SEARCHED = 256;
const FRAMES_SEARCHED_FOR_CYCLE = 4096;
const MIN_CYCLE_REPEATS = 3;
/** A function is part of the recursion if it is at least this common, relative to the most common one. */
const MIN_CYCLE_SHARE = 1 / 8;
const FUNCTIONS_FOR_FAULT = 2;
/** A program often aborts through a function of its own, which many bugs share. */
const FUNCTIONS_FOR_ABORT = 3;
/** Without symbols, a static C library cannot be told from the program, and so fills the first places. */
const FUNCTIONS_WITHOUT_NAMES = 12;
const ABORT_KINDS: readonly CauseKind[] = [
  'abort',
  'uncaught-exception',
  'terminate',
  'rust-panic',
  'go-panic',
  'go-fatal',
  'kernel-panic',
];
/** One wild pointer gives any of these, as the addresses of the run have it. */
const CLASSES: Readonly<Partial<Record<CauseKind, string>>> = {
  'protection-fault': 'invalid-access',
  'bad-return': 'bad-jump',
  trap: 'illegal-instruction',
};
const GO_RUNTIME_PANIC =
  /^(runtime error|interface conversion|sync): |^assignment to entry in nil map$|^(send on|close of) \w+ channel$/;
const MAX_LAMBDA_DEPTH = 32;
const UNNAMED = '+0x';
const PAGE_MASK = 0xfffn;

function labelOf(frame: Frame): string {
  const { module, machine } = frame;
  const start = module?.ranges.at(0)?.start ?? 0n;
  return plainNameOf(frame) ?? `${basename(module?.name ?? '')}+${hex(machine.site.address - start)}`;
}

function withoutNumbers(text: string): string {
  return text.replace(/\b(0x[\da-f]+|[\da-f]{8,16})\b|\d+/gi, 'N');
}

function detailOf({ kind, message, exceptionType, signal }: CrashCause): string | undefined {
  if (kind === 'assertion') return message;
  if (kind === 'signal') return signal;
  // The text of a program's own panic may be data. The runtime's says what kind of bug it is.
  if (kind === 'go-panic') return message && GO_RUNTIME_PANIC.test(message) ? withoutNumbers(message) : undefined;
  if (kind === 'libc-abort' || kind === 'go-fatal') return message && withoutNumbers(message);
  // The rest of a kernel's line often names a task or a device.
  if (kind === 'kernel-panic' || kind === 'kernel-oops') return message && withoutNumbers(message).split(/ ?[[!,]/)[0];
  return exceptionType;
}

/** The functions that recur, sorted, so that it does not matter in which of them the stack ran out. */
function cycleIn(labels: readonly string[]): string[] {
  const counts = new Map<string, number>();
  for (const label of labels) counts.set(label, (counts.get(label) ?? 0) + 1);
  const threshold = Math.max(MIN_CYCLE_REPEATS, Math.max(...counts.values()) * MIN_CYCLE_SHARE);
  return [...counts].flatMap(([label, count]) => (count >= threshold ? [label] : [])).sort(compare);
}

/** Each function once, as far as `main`. An optimiser often leaves no trace of a lambda that only calls on. */
function callChain(frames: readonly Frame[]): string[] {
  const labels = [...new Set(frames.map(labelOf))].filter((label, index) => !index || label !== CALL_OPERATOR);
  const main = labels.findIndex((label) => /^(\w+::)?main$/.test(label));
  return main < 0 ? labels : labels.slice(0, main + 1);
}

function interpretedFunctions(kind: CauseKind, labels: readonly string[]): string[] {
  const cycle = kind === 'stack-overflow' ? cycleIn(labels) : [];
  return cycle.length ? cycle : [...new Set(labels)].slice(0, FUNCTIONS_FOR_ABORT);
}

function functionsOf(diagnosis: Diagnosis, skipped: readonly string[]): string[] {
  const { cause, frame } = diagnosis;
  const { kind, message } = cause;
  const count = kind === 'stack-overflow' ? FRAMES_SEARCHED_FOR_CYCLE : FRAMES_SEARCHED;
  const { native: own, interpreted } = blameAmong(frame, blamedFrames(diagnosis, count, skipped));
  if (interpreted) return interpretedFunctions(kind, interpreted.frames.slice(0, count).map(interpretedLabel));
  const frames = own.length ? own : framesFrom(frame, count).filter(({ module }) => module);
  const cycle = kind === 'stack-overflow' ? cycleIn(frames.map(labelOf)) : [];
  if (cycle.length) return cycle;
  // Code in no known module, such as a kernel module's without vmlinux, keeps its place in its page from run to run.
  if (!frames.length) return frame && kind !== 'bad-jump' ? [`+${hex(frame.pc & PAGE_MASK)}`] : [];
  const labels = callChain(frames);
  if (!own.length || labels[0].includes(UNNAMED)) return labels.slice(0, FUNCTIONS_WITHOUT_NAMES);
  // The callers of a function whose frame was overwritten cannot be trusted.
  if (kind === 'assertion' || kind === 'stack-smashing' || kind === 'bad-return') {
    // Without its text, only the line tells an assertion from its neighbour.
    const line = kind === 'assertion' && message === undefined ? own[0].position?.line : undefined;
    return [line === undefined ? labels[0] : `${labels[0]}:${line}`];
  }
  return labels.slice(0, ABORT_KINDS.includes(kind) ? FUNCTIONS_FOR_ABORT : FUNCTIONS_FOR_FAULT);
}

/** The function that a lambda is written in. */
function homeOfLambda({ function: die }: Frame): string | undefined {
  let scope = die && scopeOf(die);
  for (let depth = 0; scope && depth < MAX_LAMBDA_DEPTH; depth++, scope = scopeOf(scope))
    if (scope.tag === TAG.subprogram && scope.name !== CALL_OPERATOR) return scope.name?.replace(/<.*/, '');
  return undefined;
}

/** A thread often is one lambda, whose name alone would be the same for every deadlock of a program. */
function placeOfWaiter(diagnosis: Diagnosis, skipped: readonly string[]): string {
  const place = functionsOf(diagnosis, skipped).join(' < ');
  const lambda = place === CALL_OPERATOR ? blamedFrames(diagnosis, FRAMES_SEARCHED, skipped).at(0) : undefined;
  const home = lambda && attempt(() => homeOfLambda(lambda));
  return home ? `lambda in ${home}` : place;
}

/** Sorted, so that it does not matter which thread took which part, or how many took the same. */
function deadlockPlaces({ cause, waiting = [] }: Diagnosis, skipped: readonly string[]): string[] {
  return [...new Set(waiting.map((frame) => placeOfWaiter({ cause, frame }, skipped)))].sort(compare);
}

export function signatureOf(diagnosis: Diagnosis, skipped: readonly string[]): CrashSignature {
  const { kind } = diagnosis.cause;
  const functions = diagnosis.waiting
    ? [deadlockPlaces(diagnosis, skipped).join(' & ')]
    : functionsOf(diagnosis, skipped);
  const text = [CLASSES[kind] ?? kind, diagnosis.detail ?? detailOf(diagnosis.cause), functions.join(' < ')]
    .filter(Boolean)
    .join(' | ');
  const hash = loadModule<typeof import('node:crypto')>('node:crypto').createHash('sha256');
  return {
    id: hash.update(text).digest('hex').slice(0, 16),
    text,
    survivesRebuilds: !functions.some((label) => label.includes(UNNAMED) || /:\d+$/.test(label)),
  };
}
