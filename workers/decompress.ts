import { serveBlocking } from '../src/io/blocking-worker.js';
import type { DecompressRequest } from '../src/codecs/decompress.js';
import { decodeStream } from '../src/codecs/wasm-codecs.js';

const CHUNKS_PER_REPORT = 256;

serveBlocking<DecompressRequest, Uint8Array, null>(async ({ codec, input, limit }, reportAlive) => {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of decodeStream(codec, [input])) {
    size += chunk.length;
    if (size > limit) throw new Error(`more than ${limit} bytes`);
    if (chunks.push(chunk) % CHUNKS_PER_REPORT === 0) reportAlive(null);
  }
  const output = new Uint8Array(new SharedArrayBuffer(size));
  chunks.reduce((offset, chunk) => (output.set(chunk, offset), offset + chunk.length), 0);
  return output;
});
