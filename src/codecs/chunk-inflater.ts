import type { ByteSource } from '../io/source.js';
import { FormatError } from '../util/errors.js';
import { instantiate, type WasmExports } from '../util/wasm.js';
import { Checkpoint, InflateProblem } from './inflate-layout.js';

interface Exports extends WasmExports {
  stateAddress(): number;
  inflateChunk(size: number, isLast: boolean, isChecked: boolean): void;
  slideWindow(size: number): void;
}

export const INFLATE_MODULE = 'inflate';

const PROBLEMS: Readonly<Record<InflateProblem, string>> = {
  [InflateProblem.Header]: 'incorrect header check',
  [InflateProblem.BlockType]: 'invalid block type',
  [InflateProblem.StoredLength]: 'invalid stored block lengths',
  [InflateProblem.CodeLengths]: 'invalid code lengths',
  [InflateProblem.Code]: 'invalid code',
  [InflateProblem.Distance]: 'invalid distance too far back',
  [InflateProblem.Truncated]: 'unexpected end of file',
  [InflateProblem.TooLong]: 'more bytes than it should have',
  [InflateProblem.TooShort]: 'fewer bytes than it should have',
  [InflateProblem.Checksum]: 'incorrect data check',
};

/** Runs assembly/inflate. It keeps nothing between chunks, so one serves every stream. Results last until the next call. */
export class ChunkInflater {
  private readonly exports: Exports;
  private readonly state: Buffer;
  private packed: ByteSource | undefined;

  constructor() {
    this.exports = instantiate<Exports>(INFLATE_MODULE, {
      readInput: (target: number, offset: number, length: number): number => {
        const count = Math.min(length, (this.packed?.size ?? 0) - offset);
        return count > 0 ? (this.packed?.readInto(Buffer.from(buffer, target, count), offset).length ?? 0) : 0;
      },
      fail: (problem: InflateProblem): never => {
        throw new FormatError(this.packed?.name ?? '', `damaged zlib data (${PROBLEMS[problem]})`);
      },
    });
    // Its memory never grows.
    const { buffer } = this.exports.memory;
    this.state = Buffer.from(buffer, this.exports.stateAddress());
  }

  /** The `size` bytes that follow a checkpoint, or the start. Only after `isChecked` is there a next checkpoint. */
  inflate(packed: ByteSource, from: Uint8Array | undefined, size: number, isLast: boolean, isChecked: boolean): Buffer {
    this.packed = packed;
    if (from) this.state.set(from);
    else this.state.fill(0, 0, Checkpoint.Size);
    this.exports.inflateChunk(size, isLast, isChecked);
    return this.state.subarray(Checkpoint.Output, Checkpoint.Output + size);
  }

  /** The checkpoint after the chunk of `size` bytes that was inflated last. */
  nextCheckpoint(size: number): Buffer {
    this.exports.slideWindow(size);
    return this.state.subarray(0, Checkpoint.Size);
  }
}
