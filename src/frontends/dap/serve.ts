import { DebugSession, Event } from '@vscode/debugadapter';
import { PassThrough, Writable } from 'node:stream';
import { MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { unwindAllAfresh } from '../../session/browse/thread-roster.js';
import { workerPath } from '../../util/package-files.js';
import { Interrupted, InterruptGuard } from '../cli/interrupt.js';
import type { SessionOptions } from '../cli/options.js';
import { newSession, startSession } from '../cli/run-session.js';
import { Runner } from '../cli/runner.js';
import type { StreamWriter } from '../cli/stream-writer.js';
import { answer, failureOf } from './adapter.js';
import { Cancellation, cancellationState } from './cancellation.js';
import { DapContext } from './context.js';
import { ProgressEvents } from './progress.js';
import type { Incoming } from './request-reader.js';

class RequestGuard extends InterruptGuard {
  constructor(
    private readonly cancellation: Cancellation,
    recover: () => void,
  ) {
    super(recover);
  }

  override run<T>(work: () => T): T {
    return super.run(() => this.cancellation.allowing(work));
  }
}

/** The messages of the thread that reads standard input. A cancellation overtakes the requests that are waiting. */
async function* incoming(state: Int32Array): AsyncGenerator<Incoming> {
  const { port1: port, port2 } = new MessageChannel();
  const queue: Incoming[] = [];
  const add = (message: Incoming): unknown => ('cancelled' in message ? queue.unshift(message) : queue.push(message));
  let wake = (): void => undefined;
  const arrive = (message: Incoming): void => {
    add(message);
    wake();
  };
  port.on('message', arrive);
  new Worker(workerPath('dap-requests'), {
    workerData: { port: port2, state },
    transferList: [port2],
    execArgv: [],
  }).on('error', ({ message }) => [{ problem: message }, { hasEnded: true } as const].forEach(arrive));
  for (;;) {
    for (let received; (received = receiveMessageOnPort(port));) add(received.message);
    const next = queue.shift();
    if (next) yield next;
    else await new Promise<void>((resolve) => (wake = resolve));
  }
}

/** Numbers and frames messages. Each is written at once, since progress is reported while the event loop stands still. */
function connection(stdout: StreamWriter): DebugSession {
  const write = (chunk: Buffer, _encoding: string, done: () => void): void => {
    stdout.writeBytes(chunk);
    done();
  };
  const wire = new DebugSession(undefined, true);
  wire.start(new PassThrough(), new Writable({ write }));
  return wire;
}

/** `--interpreter=dap`. */
export async function serveDap(options: SessionOptions, stdout: StreamWriter): Promise<number> {
  const state = cancellationState();
  const [wire, cancellation] = [connection(stdout), new Cancellation(state)];
  const sendEvent = (name: string, body?: object): void =>
    cancellation.deferring(() => wire.sendEvent(new Event(name, body)));
  const progress = new ProgressEvents((name, body) => {
    if (context.client.flag('supportsProgressReporting')) sendEvent(name, body);
  });
  const session = newSession(options, (message) => context.out.warn(message), progress.report);
  const guard = new RequestGuard(cancellation, () => unwindAllAfresh(session));
  const context: DapContext = new DapContext({
    session,
    options,
    sendEvent,
    guarded: (work) => guard.run(work),
    start: (chosen, out) => startSession(new Runner(session, out, stdout, guard), chosen),
  });
  const cancelled = new Set<number>();
  try {
    for await (const message of incoming(state)) {
      if ('hasEnded' in message) break;
      if ('problem' in message) context.out.error(`A message could not be read. ${message.problem}`);
      else if ('cancelled' in message) cancelled.add(message.cancelled);
      else {
        cancellation.begin((progress.ticket = message.ticket));
        if (cancelled.delete(message.ticket)) wire.sendResponse(failureOf(message.request, new Interrupted()));
        else await answer(context, message.request, (response) => wire.sendResponse(response));
        cancellation.end();
        progress.end();
        if (context.hasEnded) break;
      }
    }
    return 0;
  } finally {
    session.close();
  }
}
