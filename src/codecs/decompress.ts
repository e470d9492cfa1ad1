import { asBuffer } from '../io/bytes.js';
import { BlockingWorker } from '../io/blocking-worker.js';
import { FormatError, messageOf } from '../util/errors.js';
import { loadModule } from '../util/package-files.js';
import { MAX_READ } from '../io/source.js';
import type { WasmCodec } from './wasm-codecs.js';

export type Codec = 'zlib' | 'gzip' | WasmCodec;

export interface DecompressRequest {
  readonly codec: WasmCodec;
  readonly input: Uint8Array;
  readonly limit: number;
}

/** Deflate cannot do better than 1032:1, so a larger claimed size is false and must not size a buffer. */
export const MAX_DEFLATE_RATIO = 1032;

const wasmDecoder = new BlockingWorker<DecompressRequest, Uint8Array, null>('decompress');

function inflate(codec: 'zlib' | 'gzip', input: Buffer, limit: number, exact: boolean): Buffer {
  // With room for everything in one chunk, zlib returns that chunk instead of copying pieces together.
  const chunkSize = exact ? Math.max(Math.min(limit, input.length * MAX_DEFLATE_RATIO) + 1, 64) : undefined;
  const zlib = loadModule<typeof import('node:zlib')>('node:zlib');
  return (codec === 'gzip' ? zlib.gunzipSync : zlib.inflateSync)(input, {
    maxOutputLength: Math.max(limit, 1),
    chunkSize,
  });
}

/** Decompresses in memory. `size` is the exact size of the result, or the most that it may be. */
export function decompress(
  codec: Codec,
  input: Buffer,
  size: { exactly: number } | { atMost: number },
  origin: string,
): Buffer {
  const exact = 'exactly' in size;
  const limit = exact ? size.exactly : size.atMost;
  if (limit > MAX_READ)
    throw new FormatError(origin, `${limit} bytes of decompressed data are over the limit of 2 GiB`);
  let output: Buffer;
  try {
    // The copy keeps the rest of a pooled or cached buffer from being sent along.
    output =
      codec === 'zlib' || codec === 'gzip'
        ? inflate(codec, input, limit, exact)
        : asBuffer(wasmDecoder.call({ codec, input: Uint8Array.from(input), limit }));
  } catch (error) {
    // A WebAssembly decoder that has failed may have leaked or damaged its heap.
    if (codec === 'zstd' || codec === 'xz') wasmDecoder.close();
    throw new FormatError(origin, `damaged ${codec} data (${messageOf(error)})`);
  }
  if (exact && output.length !== limit) {
    throw new FormatError(origin, `damaged ${codec} data (${output.length} bytes instead of ${limit})`);
  }
  return output;
}
