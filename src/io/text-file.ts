import { readFileSync } from 'node:fs';
import { systemError } from '../util/errors.js';

export type TextEncoding = 'utf-8' | 'utf-16le' | 'utf-16be';

/** By the byte-order mark or, since commands and names start with ASCII, by where the first zero byte is. */
export function detectEncoding([first, second]: Uint8Array): TextEncoding {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second > 0) ? 'utf-16be' : 'utf-8';
}

/** The lines of a text as any editor saves it: with or without a byte-order mark, in UTF-16, with any line ends. */
export function decodeLines(bytes: Uint8Array): string[] {
  const lines = new TextDecoder(detectEncoding(bytes)).decode(bytes).split(/\r\n|\n|\r/);
  if (lines.at(-1) === '') lines.pop();
  return lines;
}

/** For files that the user names, which may be pipes. Paths from a dump go through FileSource. */
export function readLines(path: string): string[] {
  try {
    return decodeLines(readFileSync(path));
  } catch (error) {
    throw systemError(path, error);
  }
}
