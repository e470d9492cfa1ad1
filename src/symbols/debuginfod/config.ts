// The variables of debuginfod-client-config(7).
import { readLines } from '../../io/text-file.js';
import { FormatError, type Warn } from '../../util/errors.js';

const DEFAULT_TIMEOUT_S = 90;
const DEFAULT_RETRIES = 2;
const DEFAULT_MAX_BYTES = 2 ** 35;
/** About 25 days. Node fires a longer timer at once. */
const MAX_TIMER_MS = 2 ** 31 - 1;

export interface Limits {
  /** Without data. Undefined is no limit. */
  readonly silenceMs: number | undefined;
  readonly totalMs: number | undefined;
  readonly bytes: number;
  readonly retries: number;
}

function numberIn(variable: string, fallback: number): number {
  const given = Number(process.env[variable] || NaN);
  return Number.isFinite(given) ? given : fallback;
}

export function limits(): Limits {
  const milliseconds = (seconds: number): number | undefined =>
    seconds > 0 && seconds * 1000 <= MAX_TIMER_MS ? seconds * 1000 : undefined;
  const bytes = numberIn('DEBUGINFOD_MAXSIZE', 0);
  return {
    silenceMs: milliseconds(numberIn('DEBUGINFOD_TIMEOUT', DEFAULT_TIMEOUT_S)),
    totalMs: milliseconds(numberIn('DEBUGINFOD_MAXTIME', 0)),
    bytes: bytes > 0 ? bytes : DEFAULT_MAX_BYTES,
    retries: numberIn('DEBUGINFOD_RETRY_LIMIT', DEFAULT_RETRIES),
  };
}

/** For showing one URL or a list. It works on the text, since one that does not parse may still hold a password. */
export function withoutCredentials(urls: string): string {
  return urls.replace(/(?<=^|\s)(?!file:)(\w+:\/\/)?\S*@/g, '$1');
}

/** The URL prefixes in a list. Those that must be verified are refused, since we cannot check IMA signatures. */
export function serversIn(list: string, warn: Warn): string[] {
  let policy = 'ima:ignore';
  return list.split(/\s+/).flatMap((word) => {
    if (word.startsWith('ima:')) policy = word;
    if (!word || word === policy) return [];
    if (policy === 'ima:ignore') return [(/^\w+:\/\//.test(word) ? word : `http://${word}`).replace(/\/+$/, '')];
    warn(`the debuginfod server ${withoutCredentials(word)} is not used: ${policy} needs signatures to be verified.`);
    return [];
  });
}

/** A bad line is named by its number, since it may hold a token. */
export function extraHeaders(): Record<string, string> {
  const path = process.env.DEBUGINFOD_HEADERS_FILE;
  const entries = (path ? readLines(path) : []).flatMap((line, index) => {
    const [, name, value] = /^\s*([\w!#$%&'*+.^`|~-]+):\s*([\t -~]*?)\s*$/.exec(line) ?? [];
    if (!name && line.trim()) throw new FormatError(path ?? '', `line ${index + 1} is not "Name: value"`);
    return name ? [[name.toLowerCase(), value] as const] : [];
  });
  return Object.fromEntries(entries);
}
