import { CopyWindow } from './copy-window.js';
import type { Cursor } from '../io/cursor.js';
import { TruncatedStream } from '../util/errors.js';
import type { ByteSource } from '../io/source.js';
import { Xxh32 } from './xxhash.js';
import { isSkippableFrame, LZ4_LEGACY_MAGIC, LZ4_MAGIC } from './formats.js';

const enum FrameFlag {
  Dictionary = 0x01,
  ContentChecksum = 0x04,
  ContentSize = 0x08,
  BlockChecksums = 0x10,
  IndependentBlocks = 0x20,
}

const MIN_MATCH = 4;
const HISTORY_SIZE = 65536;
const STORED_BLOCK = 2 ** 31;
const LEGACY_BLOCK_SIZE = 2 ** 23;
/** What the largest legacy block takes if it does not compress. Any larger "size" is the next frame's magic number. */
const MAX_LEGACY_STORED_SIZE = LEGACY_BLOCK_SIZE + LEGACY_BLOCK_SIZE / 128;
const NO_HISTORY = Buffer.alloc(0);

function extendedLength(input: Cursor, nibble: number): number {
  let length = nibble;
  for (let more = nibble === 15 ? 255 : 0; more === 255; length += more) more = input.u8();
  return length;
}

function decodeSequences(window: CopyWindow): void {
  const { input } = window;
  for (;;) {
    const token = input.u8();
    window.copyLiterals(extendedLength(input, token >> 4));
    if (input.atEnd) return;
    window.repeat(input.u16(), MIN_MATCH + extendedLength(input, token & 15));
  }
}

/**
 * Reads a file of LZ4 frames block by block. No package does that for untrusted input: they take a whole file in
 * memory, or cannot follow the linked blocks that systemd writes, or do not check their bounds.
 */
class FrameReader {
  private position = 0;

  constructor(private readonly source: ByteSource) {}

  *frames(): Generator<Buffer> {
    while (this.position < this.source.size) {
      const magic = this.word();
      if (magic === LZ4_MAGIC) yield* this.frame();
      else if (magic === LZ4_LEGACY_MAGIC) yield* this.legacyFrame();
      else if (isSkippableFrame(magic)) this.skip(this.word());
      else throw new Error('a frame is followed by something else');
    }
  }

  private *frame(): Generator<Buffer> {
    const start = this.position;
    const [flags, sizeCode] = this.take(2);
    if (flags >> 6 !== 1 || flags & FrameFlag.Dictionary) throw new Error('a frame needs a dictionary or a newer LZ4');
    const maxSize = 2 ** (8 + 2 * ((sizeCode >> 4) & 7));
    const statedSize = flags & FrameFlag.ContentSize ? this.take(8).readBigUInt64LE() : undefined;
    const headerHash = new Xxh32().update(this.source.read(start, this.position - start)).digest();
    if (this.take(1)[0] !== ((headerHash >> 8) & 0xff)) throw new Error("a frame's header fails its checksum");

    const contentHash = flags & FrameFlag.ContentChecksum ? new Xxh32() : undefined;
    let history: Buffer = NO_HISTORY;
    let size = 0;
    for (let header = this.word(); header !== 0; header = this.word()) {
      if (header % STORED_BLOCK > maxSize) throw new Error('a block is larger than its frame allows');
      const block = this.takeBlock(header % STORED_BLOCK);
      if (flags & FrameFlag.BlockChecksums && !this.isCutShort) this.verify(new Xxh32().update(block), 'block');
      const window = header >= STORED_BLOCK ? Buffer.concat([history, block]) : this.decode(block, history, maxSize);
      const bytes = window.subarray(history.length);
      if (!(flags & FrameFlag.IndependentBlocks)) history = window.subarray(-HISTORY_SIZE);
      contentHash?.update(bytes);
      size += bytes.length;
      yield bytes;
    }
    if (contentHash) this.verify(contentHash, 'frame');
    if (statedSize !== undefined && statedSize !== BigInt(size)) throw new Error('a frame is not of its stated size');
  }

  private *legacyFrame(): Generator<Buffer> {
    while (this.position < this.source.size) {
      const size = this.word();
      if (size > MAX_LEGACY_STORED_SIZE) {
        this.position -= 4;
        return;
      }
      yield this.decode(this.takeBlock(size), NO_HISTORY, LEGACY_BLOCK_SIZE);
    }
    if (this.isCutShort) throw new TruncatedStream();
  }

  private get isCutShort(): boolean {
    return this.position > this.source.size;
  }

  /** A block holds megabytes, so what a truncated file has of its last one is worth decoding. */
  private takeBlock(size: number): Buffer {
    this.position += size;
    return this.source.readUpTo(this.position - size, size);
  }

  /** Returns `history` followed by the block's bytes. */
  private decode(block: Buffer, history: Buffer, maxSize: number): Buffer {
    const window = new CopyWindow('lz4', block, history.length + maxSize, this.source.name);
    window.startWith(history);
    try {
      decodeSequences(window);
    } catch (error) {
      if (!(this.isCutShort && window.input.ranOut)) throw error;
    }
    return window.soFar;
  }

  private verify(hash: Xxh32, part: string): void {
    if (this.word() !== hash.digest()) throw new Error(`a ${part} fails its checksum`);
  }

  /** Returns where the skipped bytes start. */
  private skip(count: number): number {
    if (this.position + count > this.source.size) throw new TruncatedStream();
    return (this.position += count) - count;
  }

  private take(count: number): Buffer {
    return this.source.read(this.skip(count), count);
  }

  private word(): number {
    return this.take(4).readUInt32LE();
  }
}

export function decodeLz4(source: ByteSource): Generator<Buffer> {
  return new FrameReader(source).frames();
}
