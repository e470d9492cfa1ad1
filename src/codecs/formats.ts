import type { ByteSource } from '../io/source.js';

export type FileCodec = 'zstd' | 'lz4' | 'xz' | 'gzip';

export const LZ4_MAGIC = 0x184d2204;
export const LZ4_LEGACY_MAGIC = 0x184c2102;
export const XZ_MAGIC = '\xfd7zXZ\0';
const ZSTD_MAGIC = 0xfd2fb528;

/** pzstd puts one before each frame. */
const MAX_LEADING_SKIPPABLE_FRAMES = 16;

/** zstd and lz4 share these frames: a magic number, a length, and bytes that mean nothing to the decoder. */
export function isSkippableFrame(magic: number): boolean {
  return magic >>> 4 === 0x184d2a5;
}

/** How the file is compressed, by its first bytes. */
export function compressionOf(source: ByteSource): FileCodec | undefined {
  for (let offset = 0, frames = 0; offset + 8 <= source.size && frames <= MAX_LEADING_SKIPPABLE_FRAMES; frames++) {
    const head = source.read(offset, 8);
    const magic = head.readUInt32LE(0);
    if (magic === ZSTD_MAGIC) return 'zstd';
    if (magic === LZ4_MAGIC || magic === LZ4_LEGACY_MAGIC) return 'lz4';
    if (head.toString('latin1', 0, 6) === XZ_MAGIC) return 'xz';
    if (head.toString('latin1', 0, 3) === '\x1f\x8b\x08') return 'gzip';
    if (!isSkippableFrame(magic)) break;
    offset += 8 + head.readUInt32LE(4);
  }
  return undefined;
}
