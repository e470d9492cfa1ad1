import { DebuggerError } from '../../util/errors.js';
import type { Debugger } from '../../session/debugger.js';
import type { CommandContext } from './command.js';
import type { Output } from './output.js';
import { commandTree } from '../registry.js';

/** Command files may read each other, and `thread apply` may apply itself. */
const MAX_NESTING = 64;

/** Wraps each command that is given directly or in a command file, but none that is part of another command. */
export type Supervisor = (line: string, run: () => void | Promise<void>) => void | Promise<void>;

const UNSUPERVISED: Supervisor = (_line, run) => run();

function dispatch(
  session: Debugger,
  out: Output,
  line: string,
  nesting: number,
  supervise: Supervisor,
): void | Promise<void> {
  if (/^\s*(#|$)/.test(line)) return undefined;
  return supervise(line, () => runCommand(session, out, line, nesting, supervise));
}

function runCommand(
  session: Debugger,
  out: Output,
  line: string,
  nesting: number,
  supervise: Supervisor,
): void | Promise<void> {
  if (nesting > MAX_NESTING) throw new DebuggerError(`Commands nest more than ${MAX_NESTING} deep.`);
  const resolved = commandTree().resolve(line);
  const { command } = resolved.node;
  if (!command || (resolved.node.children.size && command.takes?.test(resolved.args) === false))
    throw commandTree().undefinedCommand(resolved);
  const context: CommandContext = {
    session,
    out,
    run(inner, innerOut = out) {
      const pending = dispatch(session, innerOut, inner, nesting + 1, UNSUPERVISED);
      if (!pending) return;
      pending.catch(() => undefined);
      throw new DebuggerError(`"${inner}" cannot be part of another command.`);
    },
    runAndWait: (inner) => dispatch(session, out, inner, nesting + 1, supervise),
  };
  // Only `echo` cares about spaces at the end, and it is given them escaped.
  return command.run(context, /\\\s+$/.test(line) ? `${resolved.args} ` : resolved.args);
}

/** Runs one command line. All of the work is done when this returns, unless a script has to be loaded. */
export function execute(session: Debugger, out: Output, line: string, supervise = UNSUPERVISED): void | Promise<void> {
  return dispatch(session, out, line, 0, supervise);
}
