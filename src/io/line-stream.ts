import { TextDecoder } from 'node:util';
import { detectEncoding } from './text-file.js';

export const MAX_LINE_LENGTH = 2 ** 20;
const LINE_FEED = 0x0a;

/** A chunk of this size comes from a file, or from a writer that is not waiting for an answer to each line. */
const BULK_CHUNK = 16384;
const MAX_BURST = 2 ** 21;
const LINGER_MS = 20;

/** Joins the chunks that come in bulk, one after the other. A small chunk is passed on at once. */
export async function* inBursts(input: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const chunks = input[Symbol.asyncIterator]();
  let held: Uint8Array[] = [];
  let size = 0;
  for (let next = chunks.next(); ;) {
    const result = await (size ? orNothingSoon(next) : next);
    if (result?.done) break;
    if (result) size += held[held.push(result.value) - 1].length;
    if (!result || size < BULK_CHUNK || size >= MAX_BURST) {
      yield Buffer.concat(held);
      [held, size] = [[], 0];
    }
    if (result) next = chunks.next();
  }
  if (size) yield Buffer.concat(held);
}

function orNothingSoon<T>(promise: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => resolve(undefined), LINGER_MS);
    promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

async function* decodeChunks(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  let held = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = decoder ? chunk : (held = Buffer.concat([held, chunk]));
    // The encoding shows in the first two bytes, but an empty first line must not wait for a second.
    if (!decoder && bytes.length < 2 && bytes[0] !== LINE_FEED) continue;
    decoder ??= new TextDecoder(detectEncoding(bytes));
    yield oneBytePerCharacter(decoder.decode(bytes, { stream: true }));
  }
  yield decoder ? decoder.decode() : held.toString();
}

/** A streaming decoder gives V8 strings of two bytes a character, and so would all text be that is joined to them. */
function oneBytePerCharacter(text: string): string {
  return Buffer.from(text).toString();
}

/**
 * The lines that `decodeLines` would give, but each as soon as it has ended: one list for each chunk. A line that
 * never ends is not kept beyond MAX_LINE_LENGTH and a chunk.
 */
export async function* streamLines(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<string[]> {
  let unfinished = '';
  let isAfterReturn = false;
  for await (const text of decodeChunks(chunks)) {
    if (!text) continue;
    const lines = (isAfterReturn && text.startsWith('\n') ? text.slice(1) : text).split(/\r\n|\n|\r/);
    isAfterReturn = text.endsWith('\r');
    lines[0] = unfinished.length > MAX_LINE_LENGTH ? unfinished : unfinished + lines[0];
    unfinished = lines.pop() ?? '';
    if (lines.length) yield lines;
  }
  if (unfinished) yield [unfinished];
}
