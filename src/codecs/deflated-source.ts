import { asBuffer } from '../io/bytes.js';
import { ByteSource, openShared, type SharedSource } from '../io/source.js';
import { attempt, DebuggerError, FormatError } from '../util/errors.js';
import { withCleanup } from '../util/interrupts.js';
import { lazy } from '../util/lazy.js';
import { ChunkInflater } from './chunk-inflater.js';
import { Checkpoint, Chunk } from './inflate-layout.js';
import { ReadAhead } from './read-ahead.js';

/** What an earlier run has learnt about a stream. */
export interface KnownPlaces {
  /** The chunks before this one have been found sound, and it and they have checkpoints. */
  readonly reach: number;
  /** Undefined if it has been lost. */
  checkpoint(chunk: number): Uint8Array | undefined;
  /** By offset. */
  readonly peeks: ReadonlyMap<number, Uint8Array>;
}

export interface DeflatedOptions {
  readonly known?: KnownPlaces;
  /** Called when there is more to know than `known` says. */
  readonly onLearnt?: () => void;
  /** Told how far a long way to a chunk has been gone, and undefined at its end. */
  readonly progress?: (fraction: number | undefined) => void;
}

/** How another thread reaches the same bytes without their being inflated. */
interface SharedDeflated {
  readonly packed: SharedSource;
  readonly size: number;
  readonly checkpoints: Uint8Array;
  readonly problem: string | undefined;
}

export type SharedSection = SharedSource | SharedDeflated;

const MIN_CHUNK = 2 ** 17;
/** More checkpoints make the first run dearer, and longer chunks every later one. */
const USUAL_CHUNKS = 512;
/** A copy of at most this much, such as of a unit's header, is a peek. This much is remembered, and its chunk is not. */
const PEEK_BYTES = 128;
const MAX_PEEKS = 2 ** 14;
const PEEKS_WORTH_KEEPING = 64;
const CHUNKS_WORTH_PROGRESS = 64;

const inflater = lazy(() => new ChunkInflater());

function checkpointIn(all: Uint8Array, chunk: number): Uint8Array {
  return all.subarray((chunk - 1) * Checkpoint.Size, chunk * Checkpoint.Size);
}

function chunkSizeFor(size: number): number {
  return Math.min(Math.max(2 ** Math.ceil(Math.log2(size / USUAL_CHUNKS)), MIN_CHUNK), Chunk.MaxSize);
}

/**
 * Zlib data that is inflated only as far as it is read. The way to a chunk is gone once, and leaves a checkpoint at
 * each chunk that it passes, at most a quarter of its size. After that, any of those can be inflated by itself. Damage
 * shows only some way after its place, so once any has shown, nothing more is read.
 */
export class DeflatedSource extends ByteSource {
  readonly name: string;
  private readonly chunkSize: number;
  readonly chunkCount: number;
  /** As in KnownPlaces. It is `chunkCount` once the checksum has been found right. */
  reach: number;
  readonly peeks: Map<number, Uint8Array>;
  private readonly checkpoints: (Uint8Array | undefined)[] = [];
  private readonly kept: (Buffer | undefined)[] = [];
  private readonly demands: (number | undefined)[] = [];
  /** The last chunk that was only copied from. The next unit starts in it. */
  private passing: { readonly bytes: Buffer; chunk: number } | undefined;
  private ahead: ReadAhead | undefined;
  /** Set once damage has shown. */
  problem: string | undefined;

  constructor(
    private readonly packed: ByteSource,
    readonly size: number,
    private readonly options: DeflatedOptions = {},
  ) {
    super();
    this.name = packed.name;
    this.chunkSize = chunkSizeFor(size);
    this.chunkCount = DeflatedSource.chunksIn(size);
    this.reach = Math.min(options.known?.reach ?? 0, this.chunkCount);
    this.peeks = new Map(options.known?.peeks);
  }

  static chunksIn(size: number): number {
    return Math.ceil(size / chunkSizeFor(size));
  }

  override readInto(target: Buffer, offset: number): Buffer {
    this.checkRange(offset, target.length);
    this.checkSound();
    const peeked = this.peeked(offset, target.length);
    if (peeked) {
      peeked.copy(target);
      return target;
    }
    for (let done = 0; done < target.length;) {
      const at = offset + done;
      done += this.chunkToCopy(Math.floor(at / this.chunkSize)).copy(target, done, at % this.chunkSize);
    }
    if (target.length > 0 && target.length <= PEEK_BYTES && this.peeks.size < MAX_PEEKS)
      this.addPeek(offset, target.length);
    return target;
  }

  /** For work that reads on to the end, in order: another thread inflates meanwhile. The last chunk stays this one's. */
  withReadAhead(work: () => void): void {
    const { packed, chunkSize, chunkCount, reach: first } = this;
    try {
      const checkpoint = first ? Uint8Array.from(this.checkpointOf(first)) : undefined;
      this.ahead = new ReadAhead({ packed: packed.share(), chunkSize, first, end: chunkCount - 1, checkpoint });
    } catch {
      // The thread only ever saves time.
    }
    const stop = (): void => {
      this.ahead?.stop();
      this.ahead = undefined;
    };
    withCleanup(stop, work);
  }

  shareDeflated(): SharedDeflated {
    const { packed, size, chunkCount } = this;
    attempt(() => this.goTo(chunkCount));
    const { problem } = this;
    const count = problem ? 0 : chunkCount - 1;
    const checkpoints = new Uint8Array(new SharedArrayBuffer(count * Checkpoint.Size));
    for (let chunk = 1; chunk <= count; chunk++) {
      const place = checkpointIn(checkpoints, chunk);
      place.set(this.checkpointOf(chunk));
      this.checkpoints[chunk] = place;
    }
    return { packed: packed.share(), size, checkpoints, problem };
  }

  /** Where a chunk after the first starts. */
  checkpointOf(chunk: number): Uint8Array {
    this.checkSound();
    this.goTo(chunk);
    const held = this.checkpoints[chunk] ?? this.options.known?.checkpoint(chunk);
    if (held?.length === Checkpoint.Size) return held;
    // What was known is damaged, so the way is gone again.
    this.checkpoints.length = this.reach = 0;
    this.goTo(chunk);
    return this.checkpointOf(chunk);
  }

  protected fetch(offset: number, length: number): Buffer {
    this.checkSound();
    const inChunk = offset % this.chunkSize;
    const peeked = this.peeked(offset, length);
    if (peeked) return peeked;
    if (length === 0 || inChunk + length > this.chunkSize) return this.readInto(Buffer.allocUnsafe(length), offset);
    return this.chunkToKeep(Math.floor(offset / this.chunkSize)).subarray(inChunk, inChunk + length);
  }

  private checkSound(): void {
    if (this.problem) throw new DebuggerError(this.problem);
  }

  private sizeOf(chunk: number): number {
    return Math.min(this.chunkSize, this.size - chunk * this.chunkSize);
  }

  private peeked(offset: number, length: number): Buffer | undefined {
    const bytes = length <= PEEK_BYTES ? this.peeks.get(offset) : undefined;
    return bytes && length <= bytes.length ? asBuffer(bytes).subarray(0, length) : undefined;
  }

  private addPeek(offset: number, length: number): void {
    const chunk = Math.floor(offset / this.chunkSize);
    const start = offset % this.chunkSize;
    if (start + length > this.chunkSize) return;
    const bytes = this.kept[chunk] ?? this.chunkToCopy(chunk);
    this.peeks.set(offset, new Uint8Array(bytes.subarray(start, Math.min(start + PEEK_BYTES, this.sizeOf(chunk)))));
    if (this.peeks.size >= (this.options.known?.peeks.size ?? 0) + PEEKS_WORTH_KEEPING) this.options.onLearnt?.();
  }

  private chunkToKeep(chunk: number): Buffer {
    const copy = (): Buffer => {
      const bytes = Buffer.allocUnsafeSlow(this.sizeOf(chunk));
      if (this.passing?.chunk === chunk) this.passing.bytes.copy(bytes);
      else this.inflate(chunk, bytes);
      return bytes;
    };
    return (this.kept[chunk] ??= copy());
  }

  /** A pass over the stream keeps nothing. A chunk that is wanted again and again is kept after all. */
  private chunkToCopy(chunk: number): Buffer {
    const passing = (this.passing ??= { bytes: Buffer.allocUnsafeSlow(this.chunkSize), chunk: -1 });
    if (passing.chunk === chunk) return passing.bytes;
    if (this.kept[chunk] || (this.demands[chunk] = (this.demands[chunk] ?? 0) + 1) > 3) return this.chunkToKeep(chunk);
    passing.chunk = -1;
    this.inflate(chunk, passing.bytes);
    passing.chunk = chunk;
    return passing.bytes;
  }

  private goTo(chunk: number): void {
    if (this.reach >= chunk) return;
    const from = this.reach;
    const progress = chunk - from >= CHUNKS_WORTH_PROGRESS ? this.options.progress : undefined;
    try {
      while (this.reach < chunk) {
        progress?.((this.reach - from) / (chunk - from));
        this.inflate(this.reach, undefined);
      }
    } finally {
      progress?.(undefined);
    }
  }

  private inflate(chunk: number, target: Buffer | undefined): void {
    this.checkSound();
    const ready = chunk === this.reach ? this.ahead?.take(chunk) : undefined;
    if (ready) {
      if (target) ready.copy(target, 0, 0, this.chunkSize);
      return this.advance(ready.subarray(this.chunkSize));
    }
    const from = chunk ? this.checkpointOf(chunk) : undefined;
    const [size, isLast, isNew] = [this.sizeOf(chunk), chunk === this.chunkCount - 1, chunk === this.reach];
    try {
      const bytes = inflater().inflate(this.packed, from, size, isLast, isNew);
      target?.set(bytes);
    } catch (error) {
      if (error instanceof FormatError) this.problem = error.message;
      throw error;
    }
    if (isNew) this.advance(isLast ? undefined : inflater().nextCheckpoint(size));
  }

  private advance(checkpoint: Buffer | undefined): void {
    if (checkpoint) this.checkpoints[this.reach + 1] = new Uint8Array(checkpoint);
    this.reach++;
    this.options.onLearnt?.();
  }
}

/** The part of the source, from 0 to 1, that a read at its end would first have to inflate. */
export function partNotReached({ underlying }: ByteSource): number {
  return underlying instanceof DeflatedSource ? 1 - underlying.reach / underlying.chunkCount : 0;
}

/** Why nothing more of the source can be read, if its compressed form has turned out to be damaged. */
export function damageOf({ underlying }: ByteSource): string | undefined {
  return underlying instanceof DeflatedSource ? underlying.problem : undefined;
}

/** As `ByteSource.share`, but each thread inflates what it reads. */
export function shareSection(source: ByteSource): SharedSection {
  const { underlying } = source;
  return underlying instanceof DeflatedSource ? underlying.shareDeflated() : source.share();
}

export function openSharedSection(shared: SharedSection): ByteSource {
  if (!('packed' in shared)) return openShared(shared);
  const { packed, size, checkpoints, problem } = shared;
  const checkpoint = (chunk: number): Uint8Array => checkpointIn(checkpoints, chunk);
  const source = new DeflatedSource(openShared(packed), size, {
    known: { reach: Infinity, checkpoint, peeks: new Map() },
  });
  source.problem = problem;
  return source;
}
