import { attempt } from '../util/errors.js';
import type { KernelImage } from './kernel-image.js';
import { readLog, type LogRecord } from './log.js';

/** What the log says about why the kernel stopped. */
export interface Panic {
  /** What follows "Kernel panic - not syncing: ". An oops that goes straight to kdump leaves none. */
  readonly message: string | undefined;
  /** The line that names the fault or the failed check, such as "BUG: kernel NULL pointer dereference, …". */
  readonly oops: string | undefined;
  readonly faultAddress: bigint | undefined;
  /** The CPU that printed the last stack trace. */
  readonly cpu: number | undefined;
}

/** Enough for an oops and a panic, so that a long log need not be read when a dump is opened. */
const RECENT_RECORDS = 160;
/** An oops this long before a panic is not what caused it. */
const MAX_OOPS_AGE_NANOSECONDS = 10_000_000_000n;
/** How many records may stand between the cause of an oops and its numbered line. */
const MAX_PREAMBLE = 32;

const PANIC = /^Kernel panic - not syncing: (.*)/;
const TRACE_HEADING = /^CPU: (\d+) .*PID: /;
/** As in "Oops: 0002 [#1] SMP". */
const NUMBERED_OOPS = / \[#\d+\]/;
const CAUSE =
  /^((watchdog: )?BUG: |kernel BUG at |Unable to handle kernel |Insufficient stack space|watchdog: .*hard LOCKUP)/;
const FAULT_ADDRESS = /(?:address:?|request at|dereference at|stack guard page was hit at) (?:0x)?([\da-f]{8,16})\b/;

function oopsIn(lines: readonly string[]): string | undefined {
  const numbered = lines.findLastIndex((line) => NUMBERED_OOPS.test(line));
  if (numbered < 0) return lines.findLast((line) => CAUSE.test(line));
  const preamble = lines.slice(Math.max(0, numbered - MAX_PREAMBLE), numbered);
  const sinceEarlierOops = preamble.slice(preamble.findLastIndex((line) => NUMBERED_OOPS.test(line)) + 1);
  return sinceEarlierOops.findLast((line) => CAUSE.test(line)) ?? lines[numbered];
}

export function panicIn(log: readonly LogRecord[]): Panic {
  // User space can write to the log too, but not with the kernel's facility.
  const records = log.filter(({ facility }) => facility === 0);
  const panicAt = records.findLastIndex(({ text }) => PANIC.test(text));
  const end = records.at(panicAt)?.nanoseconds ?? 0n;
  const before = records.slice(0, panicAt < 0 ? undefined : panicAt);
  const recent = before.filter(({ nanoseconds }) => end - nanoseconds < MAX_OOPS_AGE_NANOSECONDS);
  const oops = oopsIn(recent.map(({ text }) => text.trim().split('\n')[0]));
  const address = oops && FAULT_ADDRESS.exec(oops)?.[1];
  const cpu = records.map(({ text }) => TRACE_HEADING.exec(text)?.[1]).findLast(Boolean);
  return {
    cpu: cpu && (oops || panicAt >= 0) ? Number(cpu) : undefined,
    message: PANIC.exec(records.at(panicAt)?.text ?? '')?.[1],
    oops,
    faultAddress: address ? BigInt(`0x${address}`) : undefined,
  };
}

/** As many of them as can be read. */
function lastRecords(kernel: KernelImage, count: number): LogRecord[] {
  const records: LogRecord[] = [];
  attempt(() => {
    for (const record of readLog(kernel, count)) records.push(record);
  });
  return records;
}

/** The last line that the kernel itself wrote and that matches. */
export function lastLogged(kernel: KernelImage, pattern: RegExp): RegExpExecArray | undefined {
  const inLast = (count: number): LogRecord | undefined =>
    lastRecords(kernel, count).findLast(({ facility, text }) => facility === 0 && pattern.test(text));
  return pattern.exec((inLast(RECENT_RECORDS) ?? inLast(Infinity))?.text ?? '') ?? undefined;
}

export function readPanic(kernel: KernelImage): Panic {
  const inLast = (count: number): Panic => panicIn(lastRecords(kernel, count));
  const recent = inLast(RECENT_RECORDS);
  const isComplete = recent.oops ?? (recent.message && !/^Fatal exception/.test(recent.message));
  return isComplete ? recent : inLast(Infinity);
}
