import { isTrue } from '../../expr/conversions.js';
import { DebuggerError } from '../../util/errors.js';
import { evaluate, valueStore } from '../../session/evaluate.js';
import { bare } from '../../types/type.js';
import { printfText } from '../data/printf.js';
import type { Command, CommandContext, Statement, UserCall } from '../interpreter/command.js';
import { withArguments } from '../interpreter/script-state.js';
import type { Steps } from '../interpreter/steps.js';

const ROUNDS_PER_FLUSH = 64;

type LoopExit = 'loop_break' | 'loop_continue';

function isMet({ session }: CommandContext, { args }: Statement, call: UserCall): boolean {
  if (!args) throw new DebuggerError('"if" and "while" need a condition.');
  const value = evaluate(session, withArguments(args, call.words));
  return bare(value.type).kind !== 'void' && isTrue(value);
}

function* runUntilExit(
  context: CommandContext,
  statements: readonly Statement[],
  call: UserCall,
): Steps<LoopExit | undefined> {
  for (const statement of statements) {
    const { name, body = [], otherwise = [] } = statement;
    if (name === 'loop_break' || name === 'loop_continue') return name;
    if (name === 'if') {
      const exit = yield* runUntilExit(context, isMet(context, statement, call) ? body : otherwise, call);
      if (exit) return exit;
    } else if (name === 'while') yield* runLoop(context, statement, call);
    else yield context.step({ ...statement, line: withArguments(statement.line, call.words) }, call);
  }
  return undefined;
}

function* runLoop(context: CommandContext, loop: Statement, call: UserCall): Steps {
  for (let round = 1; isMet(context, loop, call); round++) {
    if ((yield* runUntilExit(context, loop.body ?? [], call)) === 'loop_break') return;
    if (round % ROUNDS_PER_FLUSH === 0) context.out.flush?.();
  }
}

function outsideLoop(name: LoopExit): never {
  throw new DebuggerError(`"${name}" is not inside a "while".`);
}

export function* runBlock(context: CommandContext, statements: readonly Statement[], call = context.call): Steps {
  const exit = yield* runUntilExit(context, statements, call);
  if (exit) outsideLoop(exit);
}

export const blockCommands: readonly Command[] = [
  {
    name: 'if',
    usage: 'EXPRESSION',
    summary: 'Run the lines up to `else` or `end` if the expression is not zero, and otherwise those after `else`.',
    examples: ['if $node->next'],
    completes: 'expression',
    repeat: 'never',
    opensBlock: () => 'commands',
    run: (context) => runBlock(context, [context.statement]),
  },
  {
    name: 'while',
    usage: 'EXPRESSION',
    summary: 'Run the lines up to `end` for as long as the expression is not zero.',
    examples: ['while $i < count'],
    completes: 'expression',
    repeat: 'never',
    opensBlock: () => 'commands',
    run: (context) => runBlock(context, [context.statement]),
  },
  {
    name: 'loop_break',
    usage: '',
    summary: 'Leave the innermost `while`.',
    examples: ['loop_break'],
    run: () => outsideLoop('loop_break'),
  },
  {
    name: 'loop_continue',
    usage: '',
    summary: 'Go on with the next round of the innermost `while`.',
    examples: ['loop_continue'],
    run: () => outsideLoop('loop_continue'),
  },
  {
    name: 'eval',
    usage: '"FORMAT", EXPRESSION...',
    summary: 'Make a command line as printf would, and run it.',
    examples: ['eval "p table[%d]", $i'],
    completes: 'expression',
    *run({ session, call, step }, args) {
      yield step({ line: withArguments(printfText(session, args), call.words) });
    },
  },
  {
    name: 'init-if-undefined',
    usage: '$NAME = EXPRESSION',
    summary: 'Assign to a convenience variable that has no value yet.',
    examples: ['init-if-undefined $limit = 10'],
    completes: 'expression',
    run({ session }, args) {
      const name = /^\$([A-Za-z_][\w$]*)\s*=(?!=)/.exec(args)?.[1];
      if (name === undefined)
        throw new DebuggerError('Init-if-undefined requires an assignment to a convenience variable.');
      const value = valueStore(session).variables.get(name);
      if (!value || bare(value.type).kind === 'void') evaluate(session, args);
    },
  },
];
