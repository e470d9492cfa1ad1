import { DebuggerError, messageOf } from '../io/errors.js';
import { MAX_LINE_LENGTH, readChunks, streamLines } from '../io/line-stream.js';
import type { SymbolSearch } from '../session/search.js';
import type { SymbolQuery } from '../symbols/search/plain-data.js';
import { OutputClosed, type StreamWriter } from './stream-writer.js';

/** How much of an overlong line its answer repeats. */
const ECHOED_OF_LONG_LINE = 200;
const HEX_START = /^0x/i;

/** The fields are checked by the search itself. */
interface Request extends SymbolQuery {
  readonly id?: unknown;
}

function parseRequest(line: string): Request {
  if (!line) throw new DebuggerError('the line is empty');
  if (HEX_START.test(line)) return { address: line };
  if (!line.startsWith('{')) return { name: line };
  try {
    return JSON.parse(line);
  } catch (error) {
    throw new DebuggerError(`not valid JSON: ${messageOf(error)}`);
  }
}

function idField(id: unknown): string {
  if (id === undefined || id === null) return '';
  if (typeof id !== 'string' && !Number.isSafeInteger(id))
    throw new DebuggerError('id must be a string or a whole number below 2^53');
  return `,"id":${JSON.stringify(id)}`;
}

/** One line of JSON, written as its results come. Whatever goes wrong with a query ends only that line. */
function answer(search: SymbolSearch, defaults: SymbolQuery, text: string, out: StreamWriter): void {
  const isTooLong = text.length > MAX_LINE_LENGTH;
  const line = isTooLong ? text.slice(0, ECHOED_OF_LONG_LINE) : text.trim();
  let head = `{"query":${JSON.stringify(line)}`;
  let count = 0;
  let failure = '';
  try {
    if (isTooLong) throw new DebuggerError(`the line is longer than ${MAX_LINE_LENGTH} characters`);
    const { id, ...query } = parseRequest(line);
    head += idField(id);
    // The answers so far should not wait for a search by name, which can take long.
    if (query.address === undefined) out.flush();
    for (const result of search.find({ ...defaults, ...query }))
      out.write(`${count++ ? ',' : `${head},"results":[`}${JSON.stringify(result)}`);
  } catch (error) {
    if (error instanceof OutputClosed) throw error;
    failure = `,"error":${JSON.stringify(error instanceof DebuggerError ? error.message : `internal error: ${messageOf(error)}`)}`;
  }
  out.write(`${count ? '' : `${head},"results":[`}]${failure}}\n`);
}

/** Answers each line of standard input with one line, and never waits for input while an answer is unsent. */
export function answerLines(search: SymbolSearch, defaults: SymbolQuery, out: StreamWriter): void {
  for (const lines of streamLines(readChunks(0, 'standard input'))) {
    for (const line of lines) answer(search, defaults, line, out);
    out.flush();
  }
}
