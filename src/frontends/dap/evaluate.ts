import { complete } from '../../commands/interpreter/completion.js';
import { execute } from '../../commands/interpreter/interpreter.js';
import { commandTree } from '../../commands/registry.js';
import { expressionNode } from '../../session/browse/frame-variables.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import { escapeControls } from '../../util/escape.js';
import type { Arguments } from './arguments.js';
import type { DapContext, DapRequest, DapRequests } from './context.js';
import { describeNode, formatOf } from './variables.js';

/** The commands after which what the editor shows may be out of date. */
const CHANGES_VIEWS = /^(set|unset|source|python|directory|file|core-file|enable|disable|(add|remove)-symbol-file)\b/;

function evaluateExpression(context: DapContext, args: Arguments, source: string): object {
  const node = expressionNode(context.session, source);
  const format = formatOf(args);
  const { value, ...described } = describeNode(context, node, format);
  const whole = args.text('context') === 'clipboard' ? node.text(format) : undefined;
  if (node.problem !== undefined && !described.variablesReference) throw new DebuggerError(node.problem);
  return { result: whole === undefined ? value : escapeControls(whole), ...described };
}

/** What `up` or `thread` has selected holds until the user picks another frame in the editor. */
function followEditor(context: DapContext, args: Arguments): void {
  const id = args.integer('frameId');
  if (id === undefined || id === context.consoleFrameId) return;
  const { thread, level } = context.frame(id);
  context.session.select(thread, level);
  context.consoleFrameId = id;
}

/** A line is a command. One that starts with no command is an expression, whose result can be opened. */
function evaluateOnConsole(context: DapContext, args: Arguments, line: string): ReturnType<DapRequest> {
  const { session, out, host } = context;
  followEditor(context, args);
  const { command, path } = attempt(() => commandTree(session).find(line)) ?? {};
  if (!path && line.trim()) {
    let problem = '';
    const result = attempt(
      () => evaluateExpression(context, args, line),
      (message) => (problem = message),
    );
    if (result) return result;
    if (!/^(No symbol|A syntax error)/.test(problem) || !/^\s*[\w#-]+(\s+\w|\s*$)/.test(line))
      throw new DebuggerError(problem);
  }
  const before = session.target?.program.modules;
  context.afterResponse.push(() => {
    const isStale = before !== session.target?.program.modules || CHANGES_VIEWS.test(command?.name ?? '');
    if (isStale && context.client.flag('supportsInvalidatedEvent')) host.sendEvent('invalidated', { areas: ['all'] });
  });
  const finish = (): object => ({ result: context.console.take().replace(/\n$/, ''), variablesReference: 0 });
  const pending = execute(session, out, line, (_line, work) => host.guarded(work));
  return pending ? pending.then(finish) : finish();
}

const completions: DapRequest = (context, args) => {
  const { session } = context;
  const lines = (args.text('text') ?? args.missing('text')).split('\n');
  const text = lines[(args.count('line') ?? context.firstLine) - context.firstLine] ?? '';
  const line = text.slice(0, Math.max(0, (args.count('column') ?? Infinity) - context.firstColumn));
  const { word, candidates } = context.inFrame(args, () => {
    const tree = commandTree(session);
    const ofCommand = complete(session, tree, line);
    return ofCommand.candidates.length ? ofCommand : complete(session, tree, `print ${line}`);
  });
  // Clients disagree on where `start` counts from. Without it, all take the length back from the cursor.
  return { targets: candidates.map((label) => ({ label, length: word.length })) };
};

export const evaluateRequests: DapRequests = {
  evaluate(context, args) {
    const source = args.text('expression') ?? args.missing('expression');
    if (args.text('context') === 'repl') return evaluateOnConsole(context, args, source);
    return context.inFrame(args, () => evaluateExpression(context, args, source));
  },
  completions,
};
