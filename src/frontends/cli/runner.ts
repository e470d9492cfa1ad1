import { QuitRequest } from '../../commands/session/control.js';
import { execute, type Supervisor } from '../../commands/interpreter/interpreter.js';
import type { Output } from '../../commands/interpreter/output.js';
import { DebuggerError, messageOf } from '../../util/errors.js';
import type { Debugger } from '../../session/debugger.js';
import { Interrupted, type InterruptGuard } from './interrupt.js';
import { JsonOutput } from './json-output.js';
import { OutputClosed, type StreamWriter } from './stream-writer.js';

export type Outcome = 'succeeded' | 'failed' | 'interrupted';

/** What a decoder puts in place of bytes in another encoding. */
const UNDECODED = '\ufffd';

export function endsSession(error: unknown): boolean {
  return error instanceof QuitRequest || error instanceof OutputClosed;
}

export function describeFailure(error: unknown): string {
  if (error instanceof DebuggerError || error instanceof Interrupted) return error.message;
  return `Internal error: ${process.env.TSDBG_DEBUG && error instanceof Error ? error.stack : messageOf(error)}`;
}

/** Runs what the user asks for and reports its failure. With a guard, Ctrl-C stops it. */
export class Runner {
  constructor(
    readonly session: Debugger,
    readonly out: Output,
    private readonly stdout: StreamWriter,
    private readonly guard?: InterruptGuard,
  ) {}

  runLine(line: string): Promise<Outcome> {
    return this.report(() => execute(this.session, this.out, line, this.supervise));
  }

  /** For work that is not a command, such as opening the files. */
  runWork(work: () => void): Promise<Outcome> {
    return this.report(() => this.supervise(null, work));
  }

  private async report(work: () => void | Promise<void>): Promise<Outcome> {
    try {
      await work();
      return 'succeeded';
    } catch (error) {
      if (endsSession(error)) throw error;
      if (!(this.out instanceof JsonOutput)) this.out.error(describeFailure(error));
      return error instanceof Interrupted ? 'interrupted' : 'failed';
    } finally {
      this.stdout.flush();
    }
  }

  private readonly supervise = (line: string | null, work: Parameters<Supervisor>[1]): void | Promise<void> => {
    const { out, guard } = this;
    const run = (): void | Promise<void> => {
      if (line?.includes(UNDECODED))
        out.warn(`"${line}" has bytes that are not UTF-8 or UTF-16, and they were replaced.`);
      return work();
    };
    if (!(out instanceof JsonOutput)) return guard ? guard.run(run) : run();
    const fail = (error: unknown): never => {
      if (!endsSession(error)) out.error(describeFailure(error));
      out.end();
      throw error;
    };
    out.begin(line);
    let pending: void | Promise<void>;
    try {
      pending = run();
    } catch (error) {
      return fail(error);
    }
    return pending ? pending.then(() => out.end(), fail) : out.end();
  };
}
