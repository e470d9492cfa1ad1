import { DebuggerError, messageOf } from '../io/errors.js';
import { inBursts, MAX_LINE_LENGTH, streamLines } from '../io/line-stream.js';
import type { SymbolSearch } from '../session/search.js';
import type { SymbolQuery } from '../symbols/search/plain-data.js';
import { HeldAnswers } from './search-held-answers.js';
import { OutputClosed, type StreamWriter } from './stream-writer.js';

/** How much of an overlong line its answer repeats. */
const ECHOED_OF_LONG_LINE = 200;
const HEX_START = /^0x/i;
const ADDRESS_IN_LINE = /(?:^|"address": ?")0x([0-9a-f]+)/i;
/** As many as fit in a double beside the number of a line. */
const SORTED_DIGITS = 7;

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
function answer(search: SymbolSearch, defaults: SymbolQuery, text: string, write: (part: string) => void): void {
  const isTooLong = text.length > MAX_LINE_LENGTH;
  const line = isTooLong ? text.slice(0, ECHOED_OF_LONG_LINE) : text.trim();
  let head = `{"query":${JSON.stringify(line)}`;
  let count = 0;
  let failure = '';
  try {
    if (isTooLong) throw new DebuggerError(`the line is longer than ${MAX_LINE_LENGTH} characters`);
    const { id, ...query } = parseRequest(line);
    head += idField(id);
    for (const result of search.find({ ...defaults, ...query }))
      write(`${count++ ? ',' : `${head},"results":[`}${JSON.stringify(result)}`);
  } catch (error) {
    if (error instanceof OutputClosed) throw error;
    failure = `,"error":${JSON.stringify(error instanceof DebuggerError ? error.message : `internal error: ${messageOf(error)}`)}`;
  }
  write(`${count ? '' : `${head},"results":[`}]${failure}}\n`);
}

/** The numbers of the lines that ask about an address, with those of nearby addresses together. */
function inAddressOrder(lines: readonly string[]): Uint32Array {
  const keys: number[] = [];
  lines.forEach((line, number) => {
    const digits = ADDRESS_IN_LINE.exec(line)?.[1];
    if (digits) keys.push(parseInt(digits.slice(-SORTED_DIGITS), 16) * lines.length + number);
  });
  return Uint32Array.from(Float64Array.from(keys).sort(), (key) => key % lines.length);
}

/**
 * Answers each line of standard input with one line, in order, and never waits for input while an answer is unsent.
 * Addresses that arrive together are looked up in rising order, which is several times faster than at random.
 */
export async function answerLines(search: SymbolSearch, defaults: SymbolQuery, out: StreamWriter): Promise<void> {
  const held = new HeldAnswers();
  for await (const lines of streamLines(inBursts(process.stdin))) {
    held.clear(lines.length);
    for (const number of inAddressOrder(lines)) {
      let text = '';
      answer(search, defaults, lines[number], (part) => (text += part));
      if (!held.add(number, text)) break;
    }
    for (let number = held.send(0, out); number < lines.length; number = held.send(number + 1, out)) {
      answer(search, defaults, lines[number], (part) => out.write(part));
      // The next may be a search that takes long.
      out.flush();
    }
  }
}
