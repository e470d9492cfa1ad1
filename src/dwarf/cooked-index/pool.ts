import { existsSync } from 'node:fs';
import type { MessagePort } from 'node:worker_threads';
import { DebuggerError, messageOf, type Warn } from '../../util/errors.js';
import { loadModule, workerPath } from '../../util/package-files.js';
import { adoptWasmModule, wasmModule, type WasmModule } from '../../util/wasm.js';
import { INFLATE_MODULE } from '../../codecs/chunk-inflater.js';
import type { SharedSection } from '../../codecs/deflated-source.js';
import { Scanner, SCANNER_MODULE } from '../scanner/scanner.js';
import { openSharedUnits, shareUnits, type ScanUnit } from './scan-input.js';
import { scanShard } from './scan-shard.js';
import type { Shard } from './shard.js';

type Threads = typeof import('node:worker_threads');

export interface PoolOptions {
  /** Threads besides this one. */
  readonly workers: number;
  readonly warn: Warn;
  /** Told how many units have been taken. */
  readonly progress?: (count: number) => void;
  readonly workerFile?: string;
  /** Workers are taken for dead when none has finished a unit for this long. */
  readonly patienceMs?: number;
}

export interface ScanTask {
  /** Compiled once for all threads. */
  readonly modules: readonly (readonly [name: string, module: WasmModule])[];
  readonly units: readonly ScanUnit<SharedSection>[];
  /** Each thread starts with a unit of its own, and then takes them from the counter. */
  readonly first: number;
  readonly counters: Int32Array;
  readonly port: MessagePort;
}

type Reply = { readonly shard: Shard } | { readonly failure: string };

const enum Counter {
  NextUnit,
  /** Goes up whenever a worker finishes a unit. */
  Heartbeat,
  Replies,
  Count,
}

const PATIENCE_MS = 10_000;
const POLL_MS = 100;

function* unitsTaken(units: readonly ScanUnit[], first: number, takeNext: () => number): Generator<ScanUnit> {
  for (let next = first; next < units.length; next = takeNext()) yield units[next];
}

/** The worker's side. The main thread cannot receive events while it waits, so it is told even of failure by port. */
export function runScanTask({ modules, units, first, counters, port }: ScanTask): void {
  const send = (reply: Reply, transfer: ArrayBuffer[] = []): void => {
    port.postMessage(reply, transfer);
    Atomics.add(counters, Counter.Replies, 1);
    Atomics.notify(counters, Counter.Replies);
  };
  const onExit = (): void => send({ failure: 'it ended before it had answered' });
  process.once('exit', onExit);
  try {
    for (const [name, module] of modules) adoptWasmModule(name, module);
    const taken = unitsTaken(openSharedUnits(units), first, () => {
      Atomics.add(counters, Counter.Heartbeat, 1);
      return Atomics.add(counters, Counter.NextUnit, 1);
    });
    const shard = scanShard(new Scanner(), taken);
    send({ shard }, [shard.rows.buffer, shard.scopes.buffer, shard.deferred.buffer, shard.pool.buffer]);
  } catch (error) {
    send({ failure: messageOf(error) });
  } finally {
    process.off('exit', onExit);
  }
}

interface RunningPool {
  readonly ports: MessagePort[];
  stop(): void;
}

function startPool(units: readonly ScanUnit[], counters: Int32Array, options: PoolOptions): RunningPool {
  const { workers, workerFile: filename = workerPath('scan') } = options;
  if (!existsSync(filename)) throw new DebuggerError(`${filename} is missing`);
  const { MessageChannel } = loadModule<Threads>('node:worker_threads');
  const { Piscina } = loadModule<typeof import('piscina')>('piscina');
  const threads = { minThreads: workers, maxThreads: workers };
  const pool = new Piscina({ ...threads, filename, execArgv: [], recordTiming: false, trackUnmanagedFds: false });
  pool.on('error', () => undefined);
  const shared = shareUnits(units);
  const modules = [SCANNER_MODULE, INFLATE_MODULE].map((name) => [name, wasmModule(name)] as const);
  const channels = Array.from({ length: workers }, () => new MessageChannel());
  const tasks = channels.map(({ port2: port }, i) => {
    const task: ScanTask = { modules, units: shared, first: i + 1, counters, port };
    return pool.run(task, { transferList: [port] });
  });
  const stop = (): void => {
    for (const { port1 } of channels) port1.close();
    pool.destroy().catch(() => undefined);
  };
  // This is what ends the threads if Ctrl-C cuts the wait short.
  void Promise.allSettled(tasks).then(stop);
  return { ports: channels.map(({ port1 }) => port1), stop };
}

function collectReplies(ports: readonly MessagePort[], counters: Int32Array, patienceMs: number): Reply[] {
  const { receiveMessageOnPort } = loadModule<Threads>('node:worker_threads');
  const replies = new Map<MessagePort, Reply>();
  let lastBeat = -1;
  for (let silentMs = 0; silentMs < patienceMs; silentMs += POLL_MS) {
    const seen = Atomics.load(counters, Counter.Replies);
    for (const port of ports.filter((waited) => !replies.has(waited))) {
      const reply: Reply | undefined = receiveMessageOnPort(port)?.message;
      if (reply) replies.set(port, reply);
    }
    if (replies.size === ports.length) break;
    Atomics.wait(counters, Counter.Replies, seen, POLL_MS);
    const beat = Atomics.load(counters, Counter.Heartbeat) + replies.size;
    if (beat !== lastBeat) silentMs = 0;
    lastBeat = beat;
  }
  return ports.map((port) => replies.get(port) ?? { failure: 'it stopped answering' });
}

/** Scans every unit exactly once. Whatever becomes of the workers, the shards together hold the same entries. */
export function scanUnits(scanner: Scanner, units: readonly ScanUnit[], options: PoolOptions): Shard[] {
  const { warn, progress, patienceMs = PATIENCE_MS } = options;
  const workers = Math.min(options.workers, units.length - 1);
  const scanAlone = (): Shard[] => {
    let taken = 0;
    return [
      scanShard(
        scanner,
        unitsTaken(units, 0, () => (progress?.(taken + 1), ++taken)),
      ),
    ];
  };
  if (workers < 1) return scanAlone();

  const counters = new Int32Array(new SharedArrayBuffer(Counter.Count * Int32Array.BYTES_PER_ELEMENT));
  counters[Counter.NextUnit] = workers + 1;
  let pool: RunningPool;
  try {
    pool = startPool(units, counters, { ...options, workers });
  } catch (error) {
    warn(`could not start the index workers (${messageOf(error).split('\n')[0]}); indexing on one thread`);
    return scanAlone();
  }
  const taken = unitsTaken(units, 0, () => {
    const next = Atomics.add(counters, Counter.NextUnit, 1);
    progress?.(Math.min(next, units.length));
    return next;
  });
  const own = scanShard(scanner, taken);
  const replies = collectReplies(pool.ports, counters, patienceMs);
  pool.stop();

  const shards = [own, ...replies.flatMap((reply) => ('shard' in reply ? [reply.shard] : []))];
  const failure = replies.find((reply) => 'failure' in reply)?.failure;
  if (failure === undefined) return shards;
  warn(`an index worker failed (${failure}); its units are scanned on the main thread`);
  const scanned = new Set(shards.flatMap((shard) => shard.units.map(({ number }) => number)));
  return [
    ...shards,
    scanShard(
      scanner,
      units.filter(({ number }) => !scanned.has(number)),
    ),
  ];
}
