import { Cursor } from './cursor.js';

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

  copyLiterals(count: number): void {
    const { input, output } = this;
    let to = this.reserve(count);
    for (let from = input.skip(count); from < input.position;) output[to++] = input.data[from++];
  }

  /** Byte by byte, since a copy may run into the bytes that it writes. */
  repeat(distance: number, count: number): void {
    const { output } = this;
    if (distance === 0 || distance > this.written) this.fail('a copy starts outside the data');
    for (let to = this.reserve(count); to < this.written; to++) output[to] = output[to - distance];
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
