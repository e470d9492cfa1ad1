import { closeSync, constants, fstatSync, openSync, readSync, statSync } from 'node:fs';
import { asBuffer, hex } from './bytes.js';
import { FormatError, systemError } from '../util/errors.js';
import { LruCache } from '../util/lru.js';

/** The most that one read may return. Node's buffers stop at 4 GiB and its reads at 2 GiB. */
export const MAX_READ = 2 ** 31 - 1;

/** How another thread reaches the same bytes. File descriptors belong to the process, so they can be passed. */
export type SharedSource = { readonly name: string } & (
  { readonly descriptor: number; readonly start: number; readonly size: number } | { readonly bytes: Uint8Array }
);

/** Bytes that can be read at any offset: a file, a part of one, or a decompressed copy. */
export abstract class ByteSource {
  /** What error messages call it. */
  abstract readonly name: string;
  abstract readonly size: number;
  private sharedCopy: Buffer | undefined;

  /** The source that does the work, if this one only stands in for it. */
  get underlying(): ByteSource {
    return this;
  }

  /** Exactly `length` bytes, or a FormatError. The result may be a view of cached data: never change it. */
  read(offset: number, length: number): Buffer {
    this.checkRange(offset, length);
    return this.fetch(offset, length);
  }

  /** Fills `target` from `offset`, for loops that reuse one buffer. */
  readInto(target: Buffer, offset: number): Buffer {
    target.set(this.read(offset, target.length));
    return target;
  }

  /** As many of the bytes as exist, which may be none. */
  readUpTo(offset: number, length: number): Buffer {
    return offset >= this.size ? Buffer.alloc(0) : this.read(offset, Math.min(length, this.size - offset));
  }

  readAll(): Buffer {
    return this.read(0, this.size);
  }

  /** A window on this source, cut short if the source is. */
  slice(start: number, size: number, name = this.name): ByteSource {
    const from = Math.min(start, this.size);
    return new SliceSource(this, from, Math.min(size, this.size - from), name);
  }

  share(): SharedSource {
    // Each of thousands of slices may ask.
    this.sharedCopy ??= this.readInto(Buffer.from(new SharedArrayBuffer(this.size)), 0);
    return { name: this.name, bytes: this.sharedCopy };
  }

  /** Releases what the source holds open. Closing a slice does not close what it was cut from. */
  close(): void {}

  protected checkRange(offset: number, length: number): void {
    if (!(offset >= 0 && length >= 0 && offset + length <= this.size)) {
      throw new FormatError(
        this.name,
        `truncated or damaged: ${length} bytes at offset ${hex(offset)} lie past its end`,
      );
    }
    if (length > MAX_READ) throw new FormatError(this.name, `a part of ${length} bytes is too large to read`);
  }

  /** Reads a range that is known to be in bounds. */
  protected abstract fetch(offset: number, length: number): Buffer;
}

export class BufferSource extends ByteSource {
  readonly size: number;

  constructor(
    private bytes: Buffer,
    readonly name: string,
  ) {
    super();
    this.size = bytes.length;
  }

  override share(): SharedSource {
    if (!(this.bytes.buffer instanceof SharedArrayBuffer)) {
      const shared = Buffer.from(new SharedArrayBuffer(this.size));
      shared.set(this.bytes);
      this.bytes = shared;
    }
    return { name: this.name, bytes: this.bytes };
  }

  protected fetch(offset: number, length: number): Buffer {
    return this.bytes.subarray(offset, offset + length);
  }
}

class SliceSource extends ByteSource {
  constructor(
    private readonly whole: ByteSource,
    private readonly start: number,
    readonly size: number,
    readonly name: string,
  ) {
    super();
  }

  override readInto(target: Buffer, offset: number): Buffer {
    this.checkRange(offset, target.length);
    return this.whole.readInto(target, this.start + offset);
  }

  override share(): SharedSource {
    const { name, start, size } = this;
    const whole = this.whole.share();
    if ('bytes' in whole) return { name, bytes: whole.bytes.subarray(start, start + size) };
    return { name, descriptor: whole.descriptor, start: whole.start + start, size };
  }

  protected fetch(offset: number, length: number): Buffer {
    return this.whole.read(this.start + offset, length);
  }
}

const PAGE_SIZE = 16384;
const CACHED_PAGES = 512;

/** An open regular file. Small reads go through a bounded page cache. */
export class FileSource extends ByteSource {
  private readonly pages = new LruCache<number, Buffer>(CACHED_PAGES);
  private closed = false;

  constructor(
    readonly descriptor: number,
    readonly size: number,
    readonly name: string,
  ) {
    super();
  }

  /** Refuses anything but a regular file: paths come from dumps, and opening a FIFO or device can hang or do harm. */
  static open(path: string): FileSource {
    try {
      const status = statSync(path);
      if (status.isDirectory()) throw new FormatError(path, 'Is a directory.');
      if (!status.isFile()) throw new FormatError(path, 'not a regular file');
      const descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
      return new FileSource(descriptor, fstatSync(descriptor).size, path);
    } catch (error) {
      throw error instanceof FormatError ? error : systemError(path, error);
    }
  }

  override share(): SharedSource {
    return { name: this.name, descriptor: this.descriptor, start: 0, size: this.size };
  }

  override close(): void {
    if (!this.closed) closeSync(this.descriptor);
    this.closed = true;
  }

  override readInto(target: Buffer, offset: number): Buffer {
    if (this.closed) throw new FormatError(this.name, 'the file has been closed');
    for (let done = 0; done < target.length;) {
      let count: number;
      try {
        count = readSync(this.descriptor, target, done, target.length - done, offset + done);
      } catch (error) {
        throw systemError(this.name, error);
      }
      if (count === 0) throw new FormatError(this.name, 'the file became shorter while it was open');
      done += count;
    }
    return target;
  }

  protected fetch(offset: number, length: number): Buffer {
    const inPage = offset % PAGE_SIZE;
    if (inPage + length > PAGE_SIZE) return this.readInto(Buffer.allocUnsafe(length), offset);
    return this.pages.get(offset - inPage, this.loadPage).subarray(inPage, inPage + length);
  }

  private readonly loadPage = (start: number): Buffer =>
    this.readInto(Buffer.allocUnsafeSlow(Math.min(PAGE_SIZE, this.size - start)), start);
}

/** The receiving end of `share`. */
export function openShared(shared: SharedSource): ByteSource {
  if ('bytes' in shared) return new BufferSource(asBuffer(shared.bytes), shared.name);
  return new FileSource(shared.descriptor, shared.start + shared.size, shared.name).slice(shared.start, shared.size);
}

export function isRegularFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  } catch {
    return false;
  }
}

const FIRST_STRING_READ = 256;

/** The NUL-terminated string at `offset`, read without loading the whole table. */
export function stringAt(table: ByteSource, offset: number): string {
  for (let length = FIRST_STRING_READ; ; length *= 8) {
    const bytes = table.readUpTo(offset, length);
    const end = bytes.indexOf(0);
    if (end >= 0) return bytes.toString('utf8', 0, end);
    if (bytes.length < length) throw new FormatError(table.name, `no string at offset ${hex(offset)}`);
  }
}
