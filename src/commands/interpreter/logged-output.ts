import { writeSync } from 'node:fs';
import { systemError } from '../../util/errors.js';
import { sessionState } from '../../session/debugger.js';
import type { Data, Output, Text } from './output.js';
import { renderText } from './text-output.js';

/** What `set logging` has chosen. The choices take effect when logging is enabled. */
export interface Logging {
  path: string;
  overwrites: boolean;
  redirects: boolean;
  log?: { readonly descriptor: number; readonly path: string; readonly redirects: boolean };
}

export const logging = sessionState((): Logging => ({ path: 'gdb.txt', overwrites: false, redirects: false }));

/** Copies or diverts to the log, while there is one: a script may start and stop it in the middle of a command. */
export class LoggedOutput implements Output {
  constructor(
    private readonly outer: Output,
    private readonly state: Logging,
  ) {}

  get wantsData(): boolean {
    return this.outer.wantsData;
  }

  write(...parts: readonly Text[]): void {
    if (!this.state.log?.redirects) this.outer.write(...parts);
    this.record(parts, '');
  }

  line(...parts: readonly Text[]): void {
    if (!this.state.log?.redirects) this.outer.line(...parts);
    this.record(parts, '\n');
  }

  data(describe: () => Data): void {
    this.outer.data(describe);
  }

  flush(): void {
    this.outer.flush?.();
  }

  lendDescriptor(): number | undefined {
    return this.state.log ? undefined : this.outer.lendDescriptor?.();
  }

  warn(message: string, isPlain?: boolean): void {
    this.outer.warn(message, isPlain);
    this.record([isPlain ? '' : 'warning: ', message], '\n');
  }

  error(message: string): void {
    this.outer.error(message);
    this.record([message], '\n');
  }

  /** Writes to the log alone. */
  record(parts: readonly Text[], end: string): void {
    const { log } = this.state;
    if (!log) return;
    const bytes = Buffer.from(parts.map((part) => renderText(part)).join('') + end);
    try {
      for (let done = 0; done < bytes.length;) done += writeSync(log.descriptor, bytes, done);
    } catch (error) {
      this.state.log = undefined;
      throw systemError(`logging has stopped: ${log.path}`, error);
    }
  }
}
