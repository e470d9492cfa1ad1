// RFC 1952. Node's own gunzip takes junk after a member for another member, and then drops the output of that call.
import { createInflateRaw } from 'node:zlib';
import type { ByteSource } from '../io/source.js';
import { TruncatedStream } from '../util/errors.js';
import { crc32 } from './crc32.js';

const PIECE_SIZE = 2 ** 18;
const MAGIC = Buffer.from([0x1f, 0x8b, 8]);
const FIXED_HEADER_SIZE = 10;
const TRAILER_SIZE = 8;

const enum Flag {
  HeaderCrc = 2,
  Extra = 4,
  Name = 8,
  Comment = 16,
}

function whole(source: ByteSource, offset: number, size: number): Buffer {
  if (offset + size > source.size) throw new TruncatedStream();
  return source.read(offset, size);
}

function dataStart(source: ByteSource, member: number): number {
  const flags = whole(source, member, FIXED_HEADER_SIZE)[3];
  let offset = member + FIXED_HEADER_SIZE;
  if (flags & Flag.Extra) offset += 2 + whole(source, offset, 2).readUInt16LE();
  for (const text of [Flag.Name, Flag.Comment]) {
    const length = flags & text ? source.readUpTo(offset, PIECE_SIZE).indexOf(0) : undefined;
    if (length === -1) throw new TruncatedStream();
    offset += (length ?? -1) + 1;
  }
  return offset + (flags & Flag.HeaderCrc ? 2 : 0);
}

/** Resolves to where the deflated data ends. A piece is decoded before the next is offered, so a failure loses little. */
function inflate(source: ByteSource, start: number, emit: (bytes: Buffer) => void): Promise<number> {
  return new Promise((resolve, reject) => {
    const inflater = createInflateRaw({ chunkSize: PIECE_SIZE });
    inflater.on('data', (bytes: Buffer) => {
      try {
        emit(bytes);
      } catch (error) {
        inflater.destroy(error as Error);
      }
    });
    inflater.on('end', () => resolve(start + inflater.bytesWritten));
    inflater.on('error', (error: NodeJS.ErrnoException) =>
      reject(error.code === 'Z_BUF_ERROR' ? new TruncatedStream() : error),
    );
    let offset = start;
    const feed = (error?: Error | null): void => {
      if (error) return;
      if (offset >= source.size || start + inflater.bytesWritten < offset) return void inflater.end();
      const piece = source.readUpTo(offset, PIECE_SIZE);
      offset += piece.length;
      inflater.write(piece, feed);
    };
    feed();
  });
}

/** As gzip does, it ignores whatever follows the last member. */
export async function decodeGzip(source: ByteSource, emit: (bytes: Buffer) => void): Promise<void> {
  let offset = 0;
  do {
    if (!whole(source, offset, MAGIC.length).equals(MAGIC)) throw new Error('unknown compression method');
    let crc = 0;
    offset = await inflate(source, dataStart(source, offset), (bytes) => {
      crc = crc32(bytes, crc);
      emit(bytes);
    });
    if (whole(source, offset, TRAILER_SIZE).readUInt32LE() !== crc) throw new Error('incorrect data check');
    offset += TRAILER_SIZE;
  } while (offset < source.size && source.readUpTo(offset, 2).every((byte, index) => byte === MAGIC[index]));
}
