import { BlockingWorker } from '../io/blocking-worker.js';
import { withCleanup } from '../util/interrupts.js';
import { loadModule } from '../util/package-files.js';
import { openShared, type ByteSource, type SharedSource } from '../io/source.js';

export interface InflateRequest {
  readonly input: SharedSource;
  /** Shared memory of exactly the inflated size. */
  readonly output: Uint8Array;
}

const PIECE_BYTES = 2 ** 20;
const PIECES_PER_REPORT = 4;

/** Runs in workers/inflate.ts. Reports how much of the output is ready, and resolves to how much there was. */
export async function runInflate({ input, output }: InflateRequest, report: (ready: number) => void): Promise<number> {
  const { createInflate } = loadModule<typeof import('node:zlib')>('node:zlib');
  const source = openShared(input);
  const inflater = createInflate({ chunkSize: PIECE_BYTES });
  const piece = Buffer.allocUnsafeSlow(PIECE_BYTES);
  let [ready, pieces, offset] = [0, 0, 0];
  const feed = (): void => {
    if (inflater.destroyed) return;
    if (offset === source.size) return void inflater.end();
    const next = source.readInto(piece.subarray(0, Math.min(PIECE_BYTES, source.size - offset)), offset);
    offset += next.length;
    inflater.write(next, feed);
  };
  return new Promise((resolve, reject) => {
    inflater.on('error', reject).on('end', () => resolve(ready));
    inflater.on('data', (chunk: Buffer) => {
      if (ready + chunk.length > output.length)
        return void inflater.destroy(new Error(`more than ${output.length} bytes`));
      output.set(chunk, ready);
      ready += chunk.length;
      if (++pieces % PIECES_PER_REPORT === 0) report(ready);
    });
    feed();
  });
}

/**
 * Inflates zlib data on another thread, straight into memory that the index's workers can share, and without holding
 * all of the input. Meanwhile `onReady` is given ever longer starts of the result, which may be shorter than `size`.
 */
export function inflateInWorker(packed: ByteSource, size: number, onReady?: (start: Buffer) => void): Buffer {
  const output = Buffer.from(new SharedArrayBuffer(size));
  const worker = new BlockingWorker<InflateRequest, number, number>('inflate');
  const close = (): void => worker.close();
  return withCleanup(close, () => {
    const report = (ready: number): void => onReady?.(output.subarray(0, ready));
    return output.subarray(0, worker.call({ input: packed.share(), output }, report));
  });
}
