import { DebugSession } from '@vscode/debugadapter';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { createReadStream, fstatSync } from 'node:fs';
import { Socket } from 'node:net';
import { PassThrough, type Readable } from 'node:stream';
import { isatty, ReadStream } from 'node:tty';
import type { MessagePort } from 'node:worker_threads';
import { interruptRequest } from './cancellation.js';

/** What the reading thread tells the main one. */
export type Incoming =
  | { readonly ticket: number; readonly request: DebugProtocol.Request }
  | { readonly cancelled: number }
  | { readonly problem: string }
  | { readonly hasEnded: true };

/** How many requests back a `cancel` can reach. */
const REMEMBERED_REQUESTS = 4096;

/** Cuts a stream into requests. */
export class RequestReader extends DebugSession {
  private readonly tickets = new Map<unknown, number>();
  private lastTicket = 0;

  constructor(
    input: Readable,
    private readonly post: (message: Incoming) => void,
  ) {
    // As a server, it does not end the process on a message that it cannot read.
    super(undefined, true);
    this.on('error', ({ body }: DebugProtocol.Event) => post({ problem: String(body) }));
    this.start(input, new PassThrough());
    for (const event of ['end', 'error']) input.on(event, () => post({ hasEnded: true }));
  }

  protected override dispatchRequest(request: DebugProtocol.Request): void {
    if (request.command === 'cancel') {
      // A progress ID starts with the ticket of its request.
      const { requestId, progressId } = Object(request.arguments);
      const ticket = this.tickets.get(requestId) ?? (typeof progressId === 'string' ? parseInt(progressId) : 0);
      if (ticket > 0 && ticket <= this.lastTicket) this.post({ cancelled: ticket });
    }
    if (request.seq !== undefined) this.tickets.set(request.seq, this.lastTicket + 1);
    if (this.tickets.size > REMEMBERED_REQUESTS) this.tickets.delete(this.tickets.keys().next().value);
    this.post({ ticket: ++this.lastTicket, request });
  }
}

/** A thread has no `process.stdin` of its own. A blocking read of a pipe would keep the process from ending. */
function standardInput(): Readable {
  if (isatty(0)) return new ReadStream(0);
  const stats = fstatSync(0);
  if (stats.isFIFO() || stats.isSocket()) return new Socket({ fd: 0, readable: true, writable: false });
  return createReadStream('', { fd: 0, autoClose: false });
}

export function readRequests({ port, state }: { port: MessagePort; state: Int32Array }): void {
  new RequestReader(standardInput(), (message) => {
    port.postMessage(message);
    if ('cancelled' in message) interruptRequest(state, message.cancelled);
  });
}
