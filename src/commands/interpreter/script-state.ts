import { DebuggerError } from '../../util/errors.js';
import { sessionState } from '../../session/debugger.js';
import type { Command, CommandContext } from './command.js';

export interface ScriptState {
  /** By the name of the command that they run before or after. */
  readonly hooks: Readonly<Record<'before' | 'after', Map<string, Command>>>;
  maxCallDepth: number;
  tracesCommands: boolean;
  prompt: string;
  /** Set by `dont-repeat`, and cleared by the shell. */
  forbidsRepeat: boolean;
  /** The last two lines that were typed at the prompt, for a `with` that names no command. */
  typed: { readonly last?: string; readonly before?: string };
  /** The innermost command that is running, for code that it calls indirectly, such as a printer. */
  running?: CommandContext;
}

export const scriptState = sessionState((): ScriptState => ({
  hooks: { before: new Map(), after: new Map() },
  maxCallDepth: 1024,
  tracesCommands: false,
  prompt: '(tsdbg) ',
  forbidsRepeat: false,
  typed: {},
}));

/** A command that passes its arguments on twice doubles them with each call. */
const MAX_EXPANDED_LENGTH = 2 ** 20;

/** Replaces `$argc` and `$arg0` to `$argN`. Outside a user-defined command they are convenience variables. */
export function withArguments(line: string, words: readonly string[] | undefined): string {
  if (!words) return line;
  const expanded = line.replace(/\$arg(c|\d+)/g, (_all, which: string) => {
    const word = which === 'c' ? String(words.length) : words.at(Number(which));
    if (word === undefined) throw new DebuggerError(`Missing argument ${which} in user function.`);
    return word;
  });
  if (expanded.length > MAX_EXPANDED_LENGTH)
    throw new DebuggerError(`With its arguments, a command is longer than ${MAX_EXPANDED_LENGTH} characters.`);
  return expanded;
}
