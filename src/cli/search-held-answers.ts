import type { StreamWriter } from './stream-writer.js';

/** Only the pages that are written to take up memory. */
const CAPACITY = 128 * 2 ** 20;
const SENT_AT_ONCE = 2 ** 18;
const MAX_BYTES_PER_CHARACTER = 3;

/** Answers that were worked out before their turn. As bytes they are no work for the garbage collector. */
export class HeldAnswers {
  /** The first SENT_AT_ONCE bytes are where answers are put in order. */
  private readonly bytes = Buffer.allocUnsafeSlow(CAPACITY);
  private used = SENT_AT_ONCE;
  private starts = new Uint32Array(0);
  private ends = new Uint32Array(0);

  clear(lineCount: number): void {
    this.used = SENT_AT_ONCE;
    this.starts = new Uint32Array(lineCount);
    this.ends = new Uint32Array(lineCount);
  }

  /** False if there is no room for it. */
  add(line: number, text: string): boolean {
    if (text.length * MAX_BYTES_PER_CHARACTER > CAPACITY - this.used) return false;
    this.starts[line] = this.used;
    this.ends[line] = this.used += this.bytes.write(text, this.used);
    return true;
  }

  /** Writes the answers from this line on, and returns the first line that has none. */
  send(first: number, out: StreamWriter): number {
    const { bytes, starts, ends } = this;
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
