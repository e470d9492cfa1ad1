import { lazy } from '../util/lazy.js';
import { loadModule } from '../util/package-files.js';
import type { ByteSource } from '../io/source.js';

const CHUNK_SIZE = 2 ** 22;
const POLYNOMIAL = 0xedb88320;

const table = lazy(() =>
  Int32Array.from({ length: 256 }, (_, byte) => {
    let value = byte;
    for (let bit = 0; bit < 8; bit++) value = value & 1 ? POLYNOMIAL ^ (value >>> 1) : value >>> 1;
    return value;
  }),
);

/** For Node before 20.15, whose zlib has no crc32. */
export function portableCrc32(bytes: Uint8Array, previous: number): number {
  const steps = table();
  let crc = ~previous;
  for (const byte of bytes) crc = steps[(crc ^ byte) & 0xff] ^ (crc >>> 8);
  return ~crc >>> 0;
}

const fastest = lazy(() => loadModule<{ crc32?: typeof portableCrc32 }>('node:zlib').crc32 ?? portableCrc32);

export function crc32(bytes: Uint8Array, previous = 0): number {
  return fastest()(bytes, previous);
}

export function crc32Of(source: ByteSource): number {
  let crc = 0;
  for (let offset = 0; offset < source.size; offset += CHUNK_SIZE)
    crc = crc32(source.readUpTo(offset, CHUNK_SIZE), crc);
  return crc;
}
