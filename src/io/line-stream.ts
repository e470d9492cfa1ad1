import { readSync } from 'node:fs';
import { TextDecoder } from 'node:util';
import { systemError } from './errors.js';
import { sleep } from './sleep.js';
import { detectEncoding } from './text-file.js';

export const MAX_LINE_LENGTH = 2 ** 20;
const READ_SIZE = 65536;
const RETRY_MS = 1;
const LINE_FEED = 0x0a;

/** What comes in on a descriptor, as it comes. A chunk is overwritten by the next. */
export function* readChunks(descriptor: number, name: string): Generator<Uint8Array> {
  const buffer = Buffer.allocUnsafe(READ_SIZE);
  for (;;) {
    let count: number;
    try {
      count = readSync(descriptor, buffer);
    } catch (error) {
      // Another process has made the pipe non-blocking.
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw systemError(name, error);
      sleep(RETRY_MS);
      continue;
    }
    if (count === 0) return;
    yield buffer.subarray(0, count);
  }
}

function* decodeChunks(chunks: Iterable<Uint8Array>): Generator<string> {
  let decoder: TextDecoder | undefined;
  let held = Buffer.alloc(0);
  for (const chunk of chunks) {
    const bytes = decoder ? chunk : (held = Buffer.concat([held, chunk]));
    // The encoding shows in the first two bytes, but an empty first line must not wait for a second.
    if (!decoder && bytes.length < 2 && bytes[0] !== LINE_FEED) continue;
    decoder ??= new TextDecoder(detectEncoding(bytes));
    yield decoder.decode(bytes, { stream: true });
  }
  yield decoder ? decoder.decode() : held.toString();
}

/**
 * The lines that `decodeLines` would give, but each as soon as it has ended: one list for each chunk. A line longer
 * than MAX_LINE_LENGTH is cut off just past that.
 */
export function* streamLines(chunks: Iterable<Uint8Array>): Generator<string[]> {
  let unfinished = '';
  let isAfterReturn = false;
  for (const text of decodeChunks(chunks)) {
    if (!text) continue;
    const lines = (isAfterReturn && text.startsWith('\n') ? text.slice(1) : text).split(/\r\n|\n|\r/);
    isAfterReturn = text.endsWith('\r');
    lines[0] = unfinished.length > MAX_LINE_LENGTH ? unfinished : (unfinished + lines[0]).slice(0, MAX_LINE_LENGTH + 1);
    unfinished = lines.pop() ?? '';
    if (lines.length) yield lines;
  }
  if (unfinished) yield [unfinished];
}
