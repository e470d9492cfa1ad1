import { DebuggerError } from '../../util/errors.js';
import { withCleanup } from '../../util/interrupts.js';
import type { Debugger } from '../../session/debugger.js';
import type { Command, CommandContext, Statement, UserCall } from './command.js';
import { LoggedOutput, logging } from './logged-output.js';
import type { Output } from './output.js';
import { scriptState } from './script-state.js';
import { isBlankOrComment, statementsOf } from './statements.js';
import { finish, type Pending, type Steps } from './steps.js';
import { commandTree } from '../registry.js';

/** Command files may read each other, and `thread apply` may apply itself. */
const MAX_NESTING = 64;

/** Wraps each command that is given directly or in a command file, but none that is part of another command. */
export type Supervisor = (line: string, run: () => void | Promise<void>) => void | Promise<void>;

const UNSUPERVISED: Supervisor = (_line, run) => run();

/** What a command inherits from the one that runs it. */
interface Surroundings {
  readonly session: Debugger;
  readonly out: Output;
  readonly nesting: number;
  readonly supervise: Supervisor;
  readonly call: UserCall;
  /** The commands whose hooks are running, which may use them without running again. */
  readonly hooked: readonly string[];
}

function supervised({ session, supervise }: Surroundings, line: string, work: () => Pending): void | Promise<void> {
  const state = scriptState(session);
  const { running } = state;
  const restore = (): unknown => (state.running = running);
  return supervise(line, () => withCleanup(restore, () => finish(work())));
}

function dispatch(around: Surroundings, statement: Statement): void | Promise<void> {
  if (!isBlankOrComment(statement.line)) return supervised(around, statement.line, () => start(around, statement));
}

function contextFor(around: Surroundings, statement: Statement): CommandContext {
  const { session, out, call } = around;
  const nesting = around.nesting + 1;
  const context: CommandContext = {
    session,
    out,
    commands: commandTree(session),
    statement,
    call,
    run(inner, innerOut = out) {
      const whole = typeof inner === 'string' ? { line: inner } : inner;
      const pending = dispatch({ ...around, out: innerOut, nesting, supervise: UNSUPERVISED }, whole);
      if (!pending) return;
      pending.catch(() => undefined);
      throw new DebuggerError(`"${whole.line}" cannot be part of another command.`);
    },
    runAndWait: (inner) => dispatch({ ...around, nesting }, inner),
    step: (inner, innerCall = call) =>
      isBlankOrComment(inner.line) ? undefined : start({ ...around, call: innerCall, supervise: UNSUPERVISED }, inner),
  };
  scriptState(session).running = context;
  return context;
}

function* runWithHooks(around: Surroundings, statement: Statement, command: Command, args: string): Steps {
  const { before, after } = scriptState(around.session).hooks;
  const inHook = { ...around, hooked: [...around.hooked, command.name] };
  yield before.get(command.name)?.run(contextFor(inHook, statement), '');
  yield command.run(contextFor(around, statement), args);
  yield after.get(command.name)?.run(contextFor(inHook, statement), '');
}

function start(around: Surroundings, statement: Statement): Pending {
  const { session, out, nesting, call, hooked } = around;
  const { line } = statement;
  if (nesting > MAX_NESTING) throw new DebuggerError(`Commands nest more than ${MAX_NESTING} deep.`);
  const { hooks, tracesCommands } = scriptState(session);
  if (tracesCommands) out.line('+'.repeat(call.depth + 1), line.trim());
  const tree = commandTree(session);
  const resolved = tree.resolve(line);
  const { command } = resolved.node;
  if (!command || (resolved.node.children.size && command.takes?.test(resolved.args) === false))
    throw tree.undefinedCommand(resolved);
  if (!statement.body && command.opensBlock?.(resolved.args))
    throw new DebuggerError(`"${command.name}" needs more lines, up to "end". Put them in a file, or type them.`);
  // Only `echo` cares about spaces at the end, and it is given them escaped.
  const args = /\\\s+$/.test(line) ? `${resolved.args} ` : resolved.args;
  const hasHooks = (hooks.before.has(command.name) || hooks.after.has(command.name)) && !hooked.includes(command.name);
  return hasHooks ? runWithHooks(around, statement, command, args) : command.run(contextFor(around, statement), args);
}

function* runText(around: Surroundings, text: string): Steps {
  const commands = commandTree(around.session);
  const lines = text.split(/\r?\n/);
  const { command, args } = commands.find(lines[0]);
  // Python that starts on the command's own line may go on over several.
  if (command?.opensBlock && !command.opensBlock(args)) return yield start(around, { line: text });
  // A quoted name may hold a line end.
  if (command?.completes === 'expression' && /^[^'"]*'[^']*$/.test(args) && /^[^']*'[^']*'[^\n]*$/.test(text))
    return yield start(around, { line: text });
  for (const statement of statementsOf(commands, lines)) yield start(around, statement);
}

/**
 * Runs one command line, or several lines such as a block up to its `end`. All of the work is done when this returns,
 * unless a JavaScript module has to be loaded.
 */
export function execute(session: Debugger, out: Output, text: string, supervise = UNSUPERVISED): void | Promise<void> {
  const logged = new LoggedOutput(out, logging(session));
  const call = { depth: 0 };
  const around: Surroundings = { session, out: logged, nesting: 0, supervise, call, hooked: [] };
  try {
    if (!text.includes('\n')) return dispatch(around, { line: text });
    return supervised(around, text, () => runText({ ...around, supervise: UNSUPERVISED }, text));
  } catch (error) {
    if (error instanceof DebuggerError) logged.record([error.message], '\n');
    throw error;
  }
}
