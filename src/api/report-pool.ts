import type { MessagePort } from 'node:worker_threads';
import type { DetailedReport } from '../analysis/report/details.js';
import { summariseCrash } from '../analysis/report/report.js';
import type { CrashGroup, ReportOptions } from '../analysis/report/types.js';
import { DebuggerError, messageOf } from '../util/errors.js';
import { loadModule, workerPath } from '../util/package-files.js';
import { detailedReportOnCore, openCrash, withSession, type ReportHooks } from './report-files.js';

type Threads = typeof import('node:worker_threads');

export type CrashSummary = Omit<CrashGroup, 'count' | 'cores'>;

/** What became of one dump. */
export interface DumpResult {
  readonly summary?: CrashSummary;
  readonly detailed?: DetailedReport;
  readonly problem?: string;
  readonly warnings: readonly string[];
}

export interface DumpWork {
  readonly paths: readonly string[];
  readonly wants: 'summary' | 'details';
  readonly options: ReportOptions;
}

/** What each thread is given. They all take the next dump from one counter, so that none waits for a large one. */
export interface SharedWork extends DumpWork {
  readonly commands: readonly string[];
  readonly counters: Int32Array;
  readonly port: MessagePort;
}

const NEXT_DUMP = 0;
const REPLIES = 1;
const POLL_MS = 100;
/** A thread that runs out of memory cannot say so. After this much silence, the main thread does what is left. */
const PATIENCE_MS = 60_000;
/** About what the first report on a large C++ server takes. */
const BYTES_PER_THREAD = 2 ** 30;

function readDump({ paths, wants, options }: DumpWork, index: number, prepare: ReportHooks['prepare']): DumpResult {
  const warnings: string[] = [];
  try {
    if (wants === 'details') return { detailed: detailedReportOnCore(paths[index], options, { prepare }), warnings };
    const summary = withSession(
      options,
      { prepare },
      (warning) => warnings.push(warning),
      (session) => {
        openCrash(session, options.executable, paths[index]);
        return summariseCrash(session);
      },
    );
    return { summary, warnings };
  } catch (error) {
    return {
      problem: error instanceof DebuggerError ? error.message : `internal error: ${messageOf(error)}`,
      warnings,
    };
  }
}

/** A worker's whole life. */
export function readSharedDumps(work: SharedWork, prepare: ReportHooks['prepare']): void {
  const { paths, counters, port } = work;
  for (let index; (index = Atomics.add(counters, NEXT_DUMP, 1)) < paths.length;) {
    port.postMessage([index, readDump(work, index, prepare)]);
    Atomics.add(counters, REPLIES, 1);
    Atomics.notify(counters, REPLIES);
  }
}

function threadsAvailable(): number {
  const { availableParallelism, freemem } = loadModule<typeof import('node:os')>('node:os');
  const memory = Math.min(freemem(), process.constrainedMemory() || Infinity);
  return Math.max(1, Math.min(availableParallelism(), Math.floor(memory / BYTES_PER_THREAD)));
}

function startWorker(work: Omit<SharedWork, 'port'>): MessagePort {
  const { Worker, MessageChannel } = loadModule<Threads>('node:worker_threads');
  const { port1, port2: port } = new MessageChannel();
  const options = { workerData: { ...work, port }, transferList: [port], execArgv: [], trackUnmanagedFds: false };
  const worker = new Worker(workerPath('report'), options);
  // One that cannot start takes no dump.
  worker.on('error', () => undefined).unref();
  return port1;
}

/** Reads dumps on all processors, this thread among them. The results are in the order of the paths. */
export function readDumps(asked: DumpWork, { prepare, commands = [], progress }: ReportHooks): DumpResult[] {
  const { paths, options } = asked;
  const jobs = options.jobs ?? (paths.length > 1 ? threadsAvailable() : 1);
  const threads = Math.min(jobs, paths.length);
  // The processors that no dump takes are left for indexing.
  const work = threads > 1 ? { ...asked, options: { ...options, jobs: Math.floor(jobs / threads) } } : asked;
  const counters = new Int32Array(new SharedArrayBuffer(8));
  const ports = Array.from({ length: threads - 1 }, () => startWorker({ ...work, commands, counters }));
  const results = new Map<number, DumpResult>();
  const task = `Reading ${paths.length} files`;
  const collect = (): void => {
    for (const port of ports) {
      const { receiveMessageOnPort } = loadModule<Threads>('node:worker_threads');
      for (let reply; (reply = receiveMessageOnPort(port));) results.set(reply.message[0], reply.message[1]);
    }
    progress?.(task, results.size / paths.length);
  };
  for (let index; (index = Atomics.add(counters, NEXT_DUMP, 1)) < paths.length;) {
    collect();
    results.set(index, readDump(work, index, prepare));
  }
  for (let silentMs = 0; results.size < paths.length && silentMs < PATIENCE_MS;) {
    const seen = Atomics.load(counters, REPLIES);
    collect();
    const isSilent = results.size < paths.length && Atomics.wait(counters, REPLIES, seen, POLL_MS) === 'timed-out';
    silentMs = isSilent ? silentMs + POLL_MS : 0;
  }
  const all = paths.map((_, index) => {
    if (!results.has(index)) collect();
    return results.get(index) ?? readDump(work, index, prepare);
  });
  progress?.(task, undefined);
  for (const port of ports) port.close();
  return all;
}
