import type { Progress } from '../../symbols/environment.js';

/** Work that ends sooner is not announced. */
const QUIET_MS = 200;
const UPDATE_MS = 100;

/** Turns reports of long work into DAP's events. */
export class ProgressEvents {
  private id: string | undefined;
  private nextAt: number | undefined;
  private count = 0;
  /** That of the request which is running, so that cancelling the progress can cancel it. */
  ticket = 0;

  constructor(
    private readonly send: (event: string, body: object) => void,
    private readonly now: () => number = Date.now,
  ) {}

  readonly report: Progress = (task, fraction) => {
    if (fraction === undefined) return this.end();
    this.nextAt ??= this.now() + QUIET_MS;
    if (this.now() < this.nextAt) return;
    this.nextAt = this.now() + UPDATE_MS;
    const percentage = Math.floor(Math.min(Math.max(fraction, 0), 1) * 100);
    if (this.id) return this.send('progressUpdate', { progressId: this.id, percentage });
    const progressId = `${this.ticket}.${++this.count}`;
    this.send('progressStart', { progressId, title: task, cancellable: true, percentage });
    this.id = progressId;
  };

  end(): void {
    if (this.id) this.send('progressEnd', { progressId: this.id });
    this.id = this.nextAt = undefined;
  }
}
