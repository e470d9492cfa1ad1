import { JsonBytes } from './json-bytes.js';
import type { StreamWriter } from './stream-writer.js';

const MAX_HELD_BYTES = 96 * 2 ** 20;
const SENT_AT_ONCE = 2 ** 18;

/** Answers that were worked out before their turn. As bytes they are no work for the garbage collector. */
export class HeldAnswers {
  /** The first SENT_AT_ONCE bytes are where answers are put in order. */
  private readonly json = new JsonBytes(MAX_HELD_BYTES + SENT_AT_ONCE);
  private starts = new Uint32Array(0);
  private ends = new Uint32Array(0);

  get isFull(): boolean {
    return this.json.length >= MAX_HELD_BYTES;
  }

  clear(lineCount: number): void {
    this.json.length = SENT_AT_ONCE;
    this.starts = new Uint32Array(lineCount);
    // One more, which ends the last run.
    this.ends = new Uint32Array(lineCount + 1);
  }

  add(line: number, write: (json: JsonBytes) => void): void {
    this.starts[line] = this.json.length;
    write(this.json);
    this.ends[line] = this.json.length;
  }

  /** Writes the answers from this line on, and returns the first line that has none. */
  send(first: number, out: StreamWriter): number {
    const { starts, ends } = this;
    const { bytes } = this.json;
    let line = first;
    while (ends[line]) {
      let size = 0;
      for (; ends[line] && size + ends[line] - starts[line] <= SENT_AT_ONCE; line++) {
        bytes.copyWithin(size, starts[line], ends[line]);
        size += ends[line] - starts[line];
      }
      out.writeBytes(size ? bytes.subarray(0, size) : bytes.subarray(starts[line], ends[line++]));
    }
    return line;
  }
}
