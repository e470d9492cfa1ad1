import type { Debugger } from '../../session/debugger.js';
import type { Output } from './output.js';
import type { Pending } from './steps.js';

/** Whether the lines of a block are commands, or are kept as they are. */
export type BlockKind = 'commands' | 'text';

/** A command line, with the lines up to its `end` if it opens a block. */
export interface Statement {
  readonly line: string;
  /** The command that the line named when it was read, and its arguments. */
  readonly name?: string;
  readonly args?: string;
  readonly body?: readonly Statement[];
  readonly otherwise?: readonly Statement[];
  readonly text?: readonly string[];
}

/** The user-defined command that is running. */
export interface UserCall {
  readonly depth: number;
  /** What `$arg0` and the others stand for. Undefined outside such a command. */
  readonly words?: readonly string[];
}

/** The commands of one session. */
export interface CommandSet {
  /** The longest run of words at the line's start that are a command's, in full, and the rest of the line. */
  find(line: string): { readonly path: string; readonly command?: Command; readonly args: string };
  /** By its exact words. */
  named(path: string): Command | undefined;
  /** The commands whose names go on after these exact words. */
  under(path: string): Command[];
  /** It takes the place of any command of that name, under that command's aliases too. */
  add(command: Command): void;
}

export interface CommandContext {
  readonly session: Debugger;
  readonly out: Output;
  readonly commands: CommandSet;
  readonly statement: Statement;
  readonly call: UserCall;
  /** Runs another command line, as `thread apply` does. Its errors are thrown. */
  run(line: string | Statement, out?: Output): void;
  /** The same, for a command file: each of its commands is reported by itself, and may load a JavaScript module. */
  runAndWait(statement: Statement): void | Promise<void>;
  /** The same, for a command that yields its work. */
  step(statement: Statement, call?: UserCall): Pending;
}

/** How scripts reach the setting that a `set` command changes. */
export interface SettingAccess {
  /** As `show` has it. */
  text(session: Debugger): string;
  /** `unlimited` is the number that stands for it. */
  value(session: Debugger): string | number | boolean;
  /** Gives a function that puts the present value back. */
  save(session: Debugger): () => void;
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
  /** Made by a script. */
  readonly isUserDefined?: boolean;
  readonly setting?: SettingAccess;
  /** Set if lines up to an `end` may follow it. They are in the context's statement. */
  opensBlock?(args: string): BlockKind | undefined;
  /** What Tab offers for the last word of `args`, in place of `completes`. */
  offer?(args: string, word: string): readonly string[] | Completion | undefined;
  /** `args` is the rest of the line, trimmed. Failures are thrown as DebuggerError. Only loading a script is asynchronous. */
  run(context: CommandContext, args: string): Pending;
}

export interface CommandFamily {
  /** The heading in `help`. */
  readonly title: string;
  readonly commands: readonly Command[];
}
