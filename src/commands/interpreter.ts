import { DebuggerError } from '../io/errors.js';
import type { Debugger } from '../session/debugger.js';
import type { CommandContext } from './command.js';
import type { Output } from './output.js';
import { commandTree } from './registry.js';

/** Command files may read each other, and `thread apply` may apply itself. */
const MAX_NESTING = 64;

function dispatch(session: Debugger, out: Output, line: string, nesting: number): void | Promise<void> {
  if (/^\s*(#|$)/.test(line)) return undefined;
  if (nesting > MAX_NESTING) throw new DebuggerError(`Commands nest more than ${MAX_NESTING} deep.`);
  const resolved = commandTree().resolve(line);
  const { command } = resolved.node;
  if (!command) throw commandTree().undefinedCommand(resolved);
  const context: CommandContext = {
    session,
    out,
    run(inner, innerOut = out) {
      const pending = dispatch(session, innerOut, inner, nesting + 1);
      if (!pending) return;
      pending.catch(() => undefined);
      throw new DebuggerError(`"${inner}" cannot be part of another command.`);
    },
    runAndWait: async (inner) => dispatch(session, out, inner, nesting + 1),
  };
  // Only `echo` cares about spaces at the end, and it is given them escaped.
  return command.run(context, /\\\s+$/.test(line) ? `${resolved.args} ` : resolved.args);
}

/** Runs one command line. All of the work is done when this returns, unless a script has to be loaded. */
export function execute(session: Debugger, out: Output, line: string): void | Promise<void> {
  return dispatch(session, out, line, 0);
}
