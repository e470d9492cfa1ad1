import type { Debugger } from '../../session/debugger.js';
import type { Output } from './output.js';

export interface CommandContext {
  readonly session: Debugger;
  readonly out: Output;
  /** Runs another command line, as `thread apply` does. Its errors are thrown. */
  run(line: string, out?: Output): void;
  /** The same, for the one caller that can wait: a command file may load a script. */
  runAndWait(line: string): void | Promise<void>;
}

/** What Tab offers after a command. */
export type Completion = 'expression' | 'function' | 'register' | 'file' | 'command';

export interface Command {
  /** All of its words, as in `info functions`. Any unambiguous prefix of each word also selects it. */
  readonly name: string;
  /** Other names, and prefixes that would otherwise be ambiguous: `p`, `bt`, `info r`. */
  readonly aliases?: readonly string[];
  /** What follows the name, as in `[full] [N|-N]`. */
  readonly usage: string;
  /** One sentence. */
  readonly summary: string;
  /** More lines for `help COMMAND`. */
  readonly details?: string;
  /** For a command that also starts others: arguments that do not match are a mistyped subcommand. */
  readonly takes?: RegExp;
  readonly examples: readonly string[];
  readonly completes?: Completion;
  /** What an empty line does after it: run it again (the default), again with no arguments, or nothing. */
  readonly repeat?: 'bare' | 'never';
  /** Set on GDB's commands that exist here only to say why they cannot work. */
  readonly isUnavailable?: boolean;
  /** `args` is the rest of the line, trimmed. Failures are thrown as DebuggerError. Only loading a script is asynchronous. */
  run(context: CommandContext, args: string): void | Promise<void>;
}

export interface CommandFamily {
  /** The heading in `help`. */
  readonly title: string;
  readonly commands: readonly Command[];
}
