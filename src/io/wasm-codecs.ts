/** The decoders that are WebAssembly, and so start asynchronously. They run in workers/decompress.ts. */
export type WasmCodec = 'zstd' | 'xz';

async function* decodeZstd(input: Iterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const { ZSTDDecoder } = await import('zstddec/stream');
  const decoder = new ZSTDDecoder();
  await decoder.init();
  // The package ignores zstd's error codes and would offer the same bad input for ever. Good input also
  // gives empty output, but at most once for each piece of input and for each frame.
  const MAX_IDLE_STEPS = 4096;
  let idleSteps = 0;
  for (const chunk of decoder.decodeStreaming(input)) {
    idleSteps = chunk.length ? 0 : idleSteps + 1;
    if (idleSteps > MAX_IDLE_STEPS) throw new Error('the decoder makes no progress');
    yield chunk;
  }
}

async function* decodeXz(input: Iterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const { XzReadableStream } = (await import('xz-decompress')).default;
  const pieces = input[Symbol.iterator]();
  const compressed = new ReadableStream<Uint8Array>({
    pull(controller): void {
      const next = pieces.next();
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    },
  });
  yield* new XzReadableStream(compressed);
}

export function decodeStream(codec: WasmCodec, input: Iterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  return codec === 'zstd' ? decodeZstd(input) : decodeXz(input);
}
