import { Cursor } from '../io/cursor.js';

/** From this length a native copy is quicker than a loop. */
const LONG_RUN = 64;

/** The state of an LZ77 decoder whose output has a known size: it takes bytes from the input or repeats earlier ones. */
export class CopyWindow {
  readonly input: Cursor;
  private readonly output: Buffer;
  private written = 0;

  constructor(
    private readonly format: string,
    compressed: Buffer,
    size: number,
    origin: string,
  ) {
    this.input = new Cursor(compressed, true, origin);
    this.output = Buffer.allocUnsafeSlow(size);
  }

  /** For formats that state only the most that the output may be. */
  get soFar(): Buffer {
    return this.output.subarray(0, this.written);
  }

  /** Puts earlier output in front, for copies to reach back into. */
  startWith(history: Buffer): void {
    this.output.set(history, this.reserve(history.length));
  }

  copyLiterals(count: number): void {
    const { input, output } = this;
    let from = input.skip(count);
    let to = this.reserve(count);
    if (count >= LONG_RUN) output.set(input.data.subarray(from, input.position), to);
    else while (from < input.position) output[to++] = input.data[from++];
  }

  /** A copy may run into the bytes that it writes, and then repeats them. */
  repeat(distance: number, count: number): void {
    const { output } = this;
    if (distance === 0 || distance > this.written) this.fail('a copy starts outside the data');
    let to = this.reserve(count);
    const from = to - distance;
    if (count < LONG_RUN) for (; to < this.written; to++) output[to] = output[to - distance];
    else for (; to < this.written; to += to - from) output.copyWithin(to, from, Math.min(to, from + this.written - to));
  }

  finish(): Buffer {
    if (this.written < this.output.length) this.fail(`${this.written} bytes instead of ${this.output.length}`);
    return this.output;
  }

  private reserve(count: number): number {
    if (this.written + count > this.output.length) this.fail(`more than ${this.output.length} bytes`);
    return (this.written += count) - count;
  }

  private fail(problem: string): never {
    return this.input.fail(`damaged ${this.format} data (${problem})`);
  }
}
