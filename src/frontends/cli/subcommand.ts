import type { StreamWriter } from './stream-writer.js';

/** What `tsdbg-core NAME …` does. A program with such a name is opened as `./NAME`. */
export interface Subcommand {
  readonly name: string;
  readonly usage: string;
  readonly summary: string;
  /** Resolves to the exit status. A DebuggerError is printed, and the status is then 1. */
  run(argv: readonly string[], stdout: StreamWriter): Promise<number>;
}
