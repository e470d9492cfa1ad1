import { writeSync } from 'node:fs';
import { systemError } from '../../util/errors.js';
import { sleep } from '../../io/sleep.js';

const FLUSH_AT = 65536;
const RETRY_MS = 2;

/** Nothing more can be written. With no `problem`, the reader has just gone, as `head` does, and there is nobody to tell. */
export class OutputClosed extends Error {
  constructor(readonly problem?: string) {
    super(problem);
  }
}

/** Buffered, blocking output. Commands are synchronous, so process.stdout would hold all of a long listing in memory. */
export class StreamWriter {
  private pending = '';

  constructor(readonly descriptor: number) {}

  write(text: string): void {
    this.pending += text;
    if (this.pending.length >= FLUSH_AT) this.flush();
  }

  flush(): void {
    if (!this.pending) return;
    const bytes = Buffer.from(this.pending);
    this.pending = '';
    this.send(bytes);
  }

  /** Not buffered, so meant for large pieces. */
  writeBytes(bytes: Uint8Array): void {
    this.flush();
    this.send(bytes);
  }

  private send(bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length;) {
      try {
        done += writeSync(this.descriptor, bytes, done);
      } catch (error) {
        const { code } = error as NodeJS.ErrnoException;
        if (code === 'EPIPE' || code === 'ECONNRESET') throw new OutputClosed();
        if (code !== 'EAGAIN') throw new OutputClosed(systemError('cannot write the output', error).message);
        // The pipe is full, and another process has made it non-blocking.
        sleep(RETRY_MS);
      }
    }
  }
}
