import { sleep } from '../../io/sleep.js';
import { withCleanup } from '../../util/interrupts.js';

// A request runs synchronously, so another thread reads `cancel`, and stops the work with SIGINT as Ctrl-C would. The
// two agree through shared memory, so that the signal can never reach the next request, nor cut a message in two.

/** Holds the ticket of the request that may be interrupted now. Tickets count requests, from 1. */
const RUNNING = 0;
/** Holds the ticket of the last request that was answered. */
const ANSWERED = 1;
const NONE = 0;
const SIGNALLED = -1;
const RETRY_MS = 5;
const SIGNAL_PATIENCE_MS = 2000;

export function cancellationState(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(8));
}

/** The reading thread's side. It tries until the request has been interrupted or answered. */
export function interruptRequest(state: Int32Array, ticket: number): void {
  if (Atomics.load(state, ANSWERED) >= ticket) return;
  if (Atomics.compareExchange(state, RUNNING, ticket, SIGNALLED) === ticket) process.kill(process.pid, 'SIGINT');
  else setTimeout(() => interruptRequest(state, ticket), RETRY_MS);
}

/** The main thread's side. */
export class Cancellation {
  private ticket = NONE;
  private isOpen = false;

  constructor(private readonly state: Int32Array) {}

  begin(ticket: number): void {
    this.ticket = ticket;
  }

  end(): void {
    Atomics.store(this.state, ANSWERED, this.ticket);
  }

  /** Must be called where SIGINT ends the work. */
  allowing<T>(work: () => T): T {
    if (this.isOpen) return work();
    const reset = (): void => {
      this.isOpen = false;
      Atomics.store(this.state, RUNNING, NONE);
    };
    return withCleanup(reset, () => {
      this.open();
      try {
        return work();
      } finally {
        this.close();
      }
    });
  }

  deferring(work: () => void): void {
    if (!this.isOpen) return work();
    this.close();
    work();
    this.open();
  }

  private open(): void {
    this.isOpen = true;
    Atomics.store(this.state, RUNNING, this.ticket);
  }

  private close(): void {
    // The signal is on its way, and must land here.
    if (Atomics.exchange(this.state, RUNNING, NONE) === SIGNALLED) sleep(SIGNAL_PATIENCE_MS);
    this.isOpen = false;
  }
}
