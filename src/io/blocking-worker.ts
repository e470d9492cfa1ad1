import type { MessagePort, Worker } from 'node:worker_threads';
import { DebuggerError, messageOf } from '../util/errors.js';
import { loadModule, workerPath } from '../util/package-files.js';

type Threads = typeof import('node:worker_threads');

type Reply<Result, Progress> = { result: Result } | { progress: Progress } | { error: string };

interface Connection {
  readonly worker: Worker;
  readonly port: MessagePort;
  /** Counts replies, so that the caller can sleep on it. */
  readonly replies: Int32Array;
}

const POLL_MS = 100;

/**
 * Calls asynchronous code (WebAssembly decoders, HTTP) from synchronous evaluation, by running it in a thread
 * and waiting. The thread's entry point, workers/NAME.ts, calls `serveBlocking`.
 */
export class BlockingWorker<Request, Result, Progress = never> {
  private connection: Connection | undefined;
  private busy = false;

  /** A thread that is silent for `patienceMs` is taken for dead; long tasks report progress to stay alive. */
  constructor(
    private readonly name: string,
    private readonly patienceMs = 30_000,
  ) {}

  call(request: Request, onProgress?: (progress: Progress) => void): Result {
    // The last call was interrupted, and its reply must not be taken for this one's.
    if (this.busy) this.close();
    const { receiveMessageOnPort } = loadModule<Threads>('node:worker_threads');
    const { port, replies } = (this.connection ??= this.connect());
    this.busy = true;
    port.postMessage(request);
    for (let deadline = Date.now() + this.patienceMs; Date.now() < deadline;) {
      const seen = Atomics.load(replies, 0);
      const reply = receiveMessageOnPort(port)?.message as Reply<Result, Progress> | undefined;
      if (!reply) {
        Atomics.wait(replies, 0, seen, POLL_MS);
      } else if ('progress' in reply) {
        deadline = Date.now() + this.patienceMs;
        onProgress?.(reply.progress);
      } else {
        this.busy = false;
        if ('error' in reply) throw new DebuggerError(reply.error);
        return reply.result;
      }
    }
    this.close();
    throw new DebuggerError(`The ${this.name} worker stopped answering.`);
  }

  close(): void {
    void this.connection?.worker.terminate();
    this.connection?.port.close();
    this.connection = undefined;
    this.busy = false;
  }

  private connect(): Connection {
    const threads = loadModule<Threads>('node:worker_threads');
    const path = workerPath(this.name);
    if (!loadModule<typeof import('node:fs')>('node:fs').existsSync(path)) {
      throw new DebuggerError(`${path} is missing: the installation is incomplete.`);
    }
    const { port1, port2 } = new threads.MessageChannel();
    const replies = new Int32Array(new SharedArrayBuffer(4));
    const options = { workerData: { port: port2, replies }, transferList: [port2], execArgv: [] };
    const worker = new threads.Worker(path, { ...options, trackUnmanagedFds: false });
    worker.on('error', () => undefined).unref();
    return { worker, port: port1, replies };
  }
}

/** The thread's side of a BlockingWorker. */
export function serveBlocking<Request, Result, Progress = never>(
  handle: (request: Request, report: (progress: Progress) => void) => Promise<Result>,
): void {
  const { port, replies } = loadModule<Threads>('node:worker_threads').workerData as Omit<Connection, 'worker'>;
  const send = (reply: Reply<Result, Progress>): void => {
    port.postMessage(reply);
    Atomics.add(replies, 0, 1);
    Atomics.notify(replies, 0);
  };
  process.on('uncaughtException', (error) => send({ error: messageOf(error) }));
  process.on('exit', () => send({ error: 'A worker ended before it had answered.' }));
  port.on('message', (request: Request) => {
    handle(request, (progress) => send({ progress })).then(
      (result) => send({ result }),
      (error: unknown) => send({ error: messageOf(error) }),
    );
  });
}
