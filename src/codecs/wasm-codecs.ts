import { isMainThread } from 'node:worker_threads';
import { asBuffer } from '../io/bytes.js';
import { XZ_MAGIC } from './formats.js';
import { messageOf, TruncatedStream } from '../util/errors.js';

/** The decoders that are WebAssembly, and so start asynchronously. They run in workers. */
export type WasmCodec = 'zstd' | 'xz';

/** By the number that the package's message ends with, which is xz-embedded's `enum xz_ret`. */
const XZ_PROBLEMS: Readonly<Record<string, string | undefined>> = {
  2: 'its kind of checksum is not supported',
  3: 'its dictionary is too large',
  4: 'its dictionary is too large',
  5: 'a stream is followed by something else',
  6: 'its filter or its kind of checksum is not supported',
  7: 'corrupt data or a wrong checksum',
};
const XZ_OUT_OF_INPUT = '8';

async function* decodeZstd(input: Iterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const { ZSTDDecoder } = await import('zstddec/stream');
  const decoder = new ZSTDDecoder();
  // Where there is a `fetch` the package reads its own code with it, which loads a whole HTTP client.
  if (!isMainThread) Reflect.deleteProperty(globalThis, 'fetch');
  await decoder.init();
  // The package ignores zstd's error codes and would offer the same bad input for ever. Good input also
  // gives empty output, but at most once for each piece of input and for each frame.
  const MAX_IDLE_STEPS = 256;
  let idleSteps = 0;
  try {
    for (const chunk of decoder.decodeStreaming(input)) {
      idleSteps = chunk.length ? 0 : idleSteps + 1;
      if (idleSteps > MAX_IDLE_STEPS) throw new Error('corrupt data, a wrong checksum, or a window over 128 MiB');
      yield chunk;
    }
  } catch (error) {
    throw messageOf(error).startsWith('Incomplete stream') ? new TruncatedStream() : error;
  }
}

/** The decoder drops what follows its stream in the same piece, so a new piece begins wherever a stream may. */
function* cutBeforeXzStreams(input: Iterable<Uint8Array>): Generator<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  for (const piece of input) {
    rest = rest.length ? Buffer.concat([rest, piece]) : asBuffer(piece);
    for (let cut = rest.indexOf(XZ_MAGIC, 1, 'latin1'); cut > 0; cut = rest.indexOf(XZ_MAGIC, 1, 'latin1')) {
      yield rest.subarray(0, cut);
      rest = rest.subarray(cut);
    }
    // The last bytes may be the beginning of a magic number.
    if (rest.length < 2 * XZ_MAGIC.length) continue;
    yield rest.subarray(0, -XZ_MAGIC.length);
    rest = rest.subarray(-XZ_MAGIC.length);
  }
  if (rest.length) yield rest;
}

async function* decodeXz(input: Iterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const { XzReadableStream } = (await import('xz-decompress')).default;
  const pieces = cutBeforeXzStreams(input);
  for (const first of pieces) {
    // Streams may be padded with zeros.
    if (first.every((byte) => byte === 0)) continue;
    const pull = (controller: ReadableStreamDefaultController<Uint8Array>): void => {
      const next = pieces.next();
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    };
    const stream = new ReadableStream({ start: (controller) => controller.enqueue(first), pull }, { highWaterMark: 0 });
    try {
      yield* new XzReadableStream(stream);
    } catch (error) {
      const code = messageOf(error).split(' ').at(-1) ?? '';
      throw code === XZ_OUT_OF_INPUT ? new TruncatedStream() : new Error(XZ_PROBLEMS[code] ?? messageOf(error));
    }
  }
}

export function decodeStream(codec: WasmCodec, input: Iterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  return codec === 'zstd' ? decodeZstd(input) : decodeXz(input);
}
