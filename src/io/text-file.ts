import { readFileSync } from 'node:fs';
import { systemError } from './errors.js';

export type TextEncoding = 'utf-8' | 'utf-16le' | 'utf-16be';

const LINE_END = /\r\n|\n|\r/;

/** By the byte-order mark or, since commands and names start with ASCII, by where the first zero byte is. */
export function detectEncoding([first, second]: Uint8Array): TextEncoding {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second > 0) ? 'utf-16be' : 'utf-8';
}

/** The lines of a text as any editor saves it: with or without a byte-order mark, in UTF-16, with any line ends. */
export function decodeLines(bytes: Uint8Array): string[] {
  const lines = new TextDecoder(detectEncoding(bytes)).decode(bytes).split(LINE_END);
  if (lines.at(-1) === '') lines.pop();
  return lines;
}

/** The same for a stream: each line is given as soon as it is complete. */
export async function* streamLines(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  let head: Uint8Array = new Uint8Array();
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let partial = '';
  let followsReturn = false;
  for await (const chunk of chunks) {
    if (!decoder) head = Buffer.concat([head, chunk]);
    if (head.length < 2) continue;
    const bytes = decoder ? chunk : head;
    const text = (decoder ??= new TextDecoder(detectEncoding(head))).decode(bytes, { stream: true });
    if (!text) continue;
    const lines = text.slice(followsReturn && text.startsWith('\n') ? 1 : 0).split(LINE_END);
    followsReturn = text.endsWith('\r');
    lines[0] = partial + lines[0];
    partial = lines.pop() ?? '';
    yield* lines;
  }
  if (!decoder) yield* decodeLines(head);
  else if (partial) yield partial + decoder.decode();
}

/** For files that the user names, which may be pipes. Paths from a dump go through FileSource. */
export function readLines(path: string): string[] {
  try {
    return decodeLines(readFileSync(path));
  } catch (error) {
    throw systemError(path, error);
  }
}
