import { DebuggerError, messageOf } from '../../util/errors.js';
import { inBursts, MAX_LINE_LENGTH, streamLines } from '../../io/line-stream.js';
import type { SymbolSearch } from '../../api/search.js';
import type { SymbolQuery } from '../../search/plain-data.js';
import { writeResult } from './address-json.js';
import { JsonBytes } from './json-bytes.js';
import { HeldAnswers } from './search-held-answers.js';
import { OutputClosed, type StreamWriter } from './stream-writer.js';

/** How much of an overlong line its answer repeats. */
const ECHOED_OF_LONG_LINE = 200;
/** What a decoder puts in place of bytes that are no character. */
const UNDECODABLE = '\ufffd';
const STREAMED_AT_ONCE = 65536;
const ADDRESS_IN_LINE = /(?:^|"address": ?")0x([0-9a-f]+)/i;
/** As many as fit in a double beside the number of a line. */
const SORTED_DIGITS = 7;

/** The fields of the query are checked by the search itself. */
function parseObject(line: string): SymbolQuery & { readonly id?: unknown } {
  try {
    return JSON.parse(line);
  } catch (error) {
    throw new DebuggerError(`not valid JSON: ${messageOf(error)}`);
  }
}

class Answerer {
  constructor(
    private readonly search: SymbolSearch,
    private readonly defaults: SymbolQuery,
  ) {}

  /** One line of JSON. Whatever goes wrong with a query ends only that line. */
  answer(text: string, json: JsonBytes, afterResult?: () => void): void {
    const isTooLong = text.length > MAX_LINE_LENGTH;
    const line = isTooLong ? text.slice(0, ECHOED_OF_LONG_LINE) : text.trim();
    let count = 0;
    let failure: string | undefined;
    json.phrase('{"query":').value(line);
    try {
      if (isTooLong) throw new DebuggerError(`the line is longer than ${MAX_LINE_LENGTH} characters`);
      const query = this.queryOf(line, json);
      if (line.includes(UNDECODABLE)) throw new DebuggerError('the line is not valid UTF-8');
      for (const result of this.search.find(query)) {
        writeResult(json.phrase(count++ ? ',' : ',"results":['), result);
        afterResult?.();
      }
    } catch (error) {
      if (error instanceof OutputClosed) throw error;
      failure = error instanceof DebuggerError ? error.message : `internal error: ${messageOf(error)}`;
    }
    json.syntax(count ? ']' : ',"results":[]');
    if (failure !== undefined) json.syntax(',"error":').value(failure);
    json.syntax('}\n');
  }

  /** Also writes the line's ID, if it has one. */
  private queryOf(line: string, json: JsonBytes): SymbolQuery {
    const { kind, limit, loose, bias, buildId } = this.defaults;
    if (!line) throw new DebuggerError('the line is empty');
    if (line[0] === '0' && (line[1] === 'x' || line[1] === 'X')) return { address: line, bias, kind, limit, buildId };
    if (line[0] !== '{') return { name: line, loose, kind, limit, buildId };
    const { id = null, ...query } = parseObject(line);
    if (id !== null && typeof id !== 'string' && !Number.isSafeInteger(id))
      throw new DebuggerError('id must be a string or a whole number below 2^53');
    if (id !== null) json.syntax(',"id":').value(id);
    return { ...this.defaults, ...query };
  }
}

/** The numbers of the lines that ask about an address, with those of nearby addresses together. */
function inAddressOrder(lines: readonly string[]): Float64Array {
  const keys = new Float64Array(lines.length);
  let count = 0;
  lines.forEach((line, number) => {
    const digits = ADDRESS_IN_LINE.exec(line)?.[1];
    if (digits) keys[count++] = parseInt(digits.slice(-SORTED_DIGITS), 16) * lines.length + number;
  });
  return keys
    .subarray(0, count)
    .sort()
    .map((key) => key % lines.length);
}

/**
 * Answers each line of standard input with one line, in order, and never waits for input while an answer is unsent.
 * Addresses that arrive together are looked up in rising order, which is much faster than at random.
 */
export async function answerLines(search: SymbolSearch, defaults: SymbolQuery, out: StreamWriter): Promise<void> {
  const answerer = new Answerer(search, defaults);
  const held = new HeldAnswers();
  const streamed = new JsonBytes(STREAMED_AT_ONCE * 2);
  const send = (): void => {
    out.writeBytes(streamed.bytes.subarray(0, streamed.length));
    streamed.length = 0;
  };
  const sendIfLarge = (): void => {
    if (streamed.length >= STREAMED_AT_ONCE) send();
  };
  for await (const lines of streamLines(inBursts(process.stdin))) {
    held.clear(lines.length);
    for (const number of inAddressOrder(lines)) {
      if (held.isFull) break;
      held.add(number, (json) => answerer.answer(lines[number], json));
    }
    for (let number = held.send(0, out); number < lines.length; number = held.send(number + 1, out)) {
      answerer.answer(lines[number], streamed, sendIfLarge);
      send();
    }
  }
}
