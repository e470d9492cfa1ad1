import { asBuffer } from '../io/bytes.js';
import { openShared, type SharedSource } from '../io/source.js';
import { loadModule, workerPath } from '../util/package-files.js';
import { adoptWasmModule, wasmModule, type WasmModule } from '../util/wasm.js';
import { ChunkInflater, INFLATE_MODULE } from './chunk-inflater.js';
import { Checkpoint } from './inflate-layout.js';

/** Whole chunks of a stream, from `first` up to `end`. */
export interface Stretch {
  readonly packed: SharedSource;
  readonly chunkSize: number;
  readonly first: number;
  readonly end: number;
  readonly checkpoint: Uint8Array | undefined;
}

export interface ReadAheadTask extends Stretch {
  readonly module: WasmModule;
  /** A ring, in which each chunk is followed by the next one's checkpoint. */
  readonly slots: Uint8Array;
  readonly counters: Int32Array;
}

const enum Counter {
  /** The chunks before this one have been put in the ring. */
  Ready,
  /** The reader needs none before this one. */
  Wanted,
  Count,
}

const SLOTS = 16;

function slotOf({ slots, chunkSize }: ReadAheadTask, chunk: number): Buffer {
  const size = chunkSize + Checkpoint.Size;
  return asBuffer(slots).subarray((chunk % SLOTS) * size, ((chunk % SLOTS) + 1) * size);
}

/** Runs in workers/read-ahead.ts. At any damage it just ends, and the reader comes upon that for itself. */
export function runReadAhead(task: ReadAheadTask): void {
  const { counters, chunkSize } = task;
  adoptWasmModule(INFLATE_MODULE, task.module);
  const [inflater, packed] = [new ChunkInflater(), openShared(task.packed)];
  for (let chunk = task.first, from = task.checkpoint; chunk < task.end; chunk++) {
    const bytes = inflater.inflate(packed, from, chunkSize, false, true);
    for (let wanted; chunk - (wanted = Atomics.load(counters, Counter.Wanted)) >= SLOTS;)
      Atomics.wait(counters, Counter.Wanted, wanted);
    const slot = slotOf(task, chunk);
    bytes.copy(slot);
    inflater.nextCheckpoint(chunkSize).copy(slot, chunkSize);
    from = slot.subarray(chunkSize);
    Atomics.store(counters, Counter.Ready, chunk + 1);
  }
}

/** A thread that inflates a few chunks ahead of a reader. The reader never waits for it, so it may be late or fail. */
export class ReadAhead {
  readonly stop: () => void;
  private readonly task: ReadAheadTask;

  constructor(stretch: Stretch) {
    const counters = new Int32Array(new SharedArrayBuffer(Counter.Count * Int32Array.BYTES_PER_ELEMENT));
    const slots = new Uint8Array(new SharedArrayBuffer(SLOTS * (stretch.chunkSize + Checkpoint.Size)));
    this.task = { ...stretch, module: wasmModule(INFLATE_MODULE), slots, counters: counters.fill(stretch.first) };
    const { Worker } = loadModule<typeof import('node:worker_threads')>('node:worker_threads');
    const worker = new Worker(workerPath('read-ahead'), {
      workerData: this.task,
      execArgv: [],
      trackUnmanagedFds: false,
    });
    worker.on('error', () => undefined).unref();
    this.stop = (): void => void worker.terminate();
  }

  /** The chunk and then the next one's checkpoint, if they are ready. They last until the next call. */
  take(chunk: number): Buffer | undefined {
    const { counters } = this.task;
    if (chunk < Atomics.load(counters, Counter.Wanted)) return undefined;
    Atomics.store(counters, Counter.Wanted, chunk);
    Atomics.notify(counters, Counter.Wanted);
    return chunk < Atomics.load(counters, Counter.Ready) ? slotOf(this.task, chunk) : undefined;
  }
}
