import { splitParameters } from '../../demangle/qualified-name.js';
import { DebuggerError } from '../../util/errors.js';
import { SafeRegex } from '../../util/safe-regex.js';
import type { Debugger } from '../../session/debugger.js';
import { describeArguments, describeLocals } from '../../session/frames.js';
import { locationsNamed } from '../../session/locations.js';
import { variableFormat } from '../../session/show-values.js';
import type { Frame } from '../../unwind/frame.js';
import { applyEverywhereCommands } from './apply-everywhere.js';
import { backtraceCommand, backtraceSettings, countIn, framesOf } from './backtrace.js';
import { APPLY_DETAILS, applyToEach, type Subject } from './apply.js';
import { takeFlags } from '../interpreter/arguments.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { frameDetailsCommand } from './frame-details.js';
import { printFrame, printFrameLine, printVariables } from './frame-text.js';

function show({ session, out }: CommandContext, frame: Frame): void {
  session.select(frame.thread, frame.level);
  const info = printFrame(session, out, frame);
  out.data(() => info);
}

function frameAtLevel(session: Debugger, text: string): Frame {
  const current = session.requireFrame();
  const level = text ? countIn(session, text) : current.level;
  const frame = level >= 0 ? current.thread.stack.at(level) : undefined;
  if (!frame) throw new DebuggerError(`No frame at level ${text}.`);
  return frame;
}

function frameOfFunction(session: Debugger, text: string): Frame {
  if (!text) throw new DebuggerError('Missing function name argument');
  const { stack, space } = session.requireFrame('No registers.').thread;
  const shortName = (frame: Frame): string => splitParameters(frame.name ?? '').name;
  // The names on the stack answer most requests without the index, and include inlined functions.
  for (const frame of stack) if (shortName(frame) === text || shortName(frame).endsWith(`::${text}`)) return frame;
  const entries = locationsNamed(space.program, text).map(({ address }) => address);
  for (const frame of stack)
    if (frame.kind !== 'inline' && entries.includes(frame.machine.site.functionStart() ?? -1n)) return frame;
  throw new DebuggerError(`No frame for function "${text}".`);
}

/** With a count, goes as far as it can; without one, complains if it cannot move. */
function move(context: CommandContext, args: string, direction: 1 | -1): void {
  const current = context.session.requireFrame();
  const { stack } = current.thread;
  const level = current.level + direction * (args ? countIn(context.session, args) : 1);
  const frame = stack.at(Math.max(0, level)) ?? stack.at(stack.length - 1) ?? current;
  if (frame === current && level !== current.level && !args) {
    throw new DebuggerError(
      direction > 0
        ? 'Initial frame selected; you cannot go up.'
        : 'Bottom (innermost) frame selected; you cannot go down.',
    );
  }
  show(context, frame);
}

function applyToFrames(context: CommandContext, args: string): void {
  const { session, out } = context;
  const { thread } = session.requireFrame();
  const [selection, all, count] = /^(?:(all)|(-?\d+))(?:\s+|$)/.exec(args) ?? [];
  if (selection === undefined) throw new DebuggerError('Missing COUNT argument.');
  const subjectOf = (frame: Frame): Subject => ({
    thread,
    level: frame.level,
    identity: { level: frame.level },
    printHeading: () => printFrameLine(session, out, frame),
  });
  const subjects = [...framesOf(session, thread.stack, all ? Infinity : Number(count))].map(subjectOf);
  applyToEach(context, subjects, args.slice(selection.length), 'frame apply');
}

function listVariables(kind: 'arguments' | 'locals'): Command['run'] {
  return ({ session, out }, args) => {
    const frame = session.requireFrame('No frame selected.');
    const { flags, rest: pattern } = takeFlags(args, ['-q']);
    const shown = variableFormat(session, frame);
    const all = kind === 'locals' ? describeLocals(frame, shown) : describeArguments(frame, shown, false);
    const variables = [...SafeRegex.posix(pattern).filter(all, ({ name }) => name)];
    if (!variables.length && !flags.has('-q')) {
      out.line(frame.isDescribed ? `No ${pattern ? 'matching ' : ''}${kind}.` : 'No symbol table info available.');
    }
    printVariables(out, variables);
    out.data(() => ({ [kind]: variables }));
  };
}

export const stackCommands: readonly Command[] = [
  backtraceCommand,
  {
    name: 'frame',
    aliases: ['frame level'],
    usage: '[N]',
    summary: 'Select a frame by its number, or print the selected one.',
    examples: ['frame 2'],
    run: (context, args) => show(context, frameAtLevel(context.session, args)),
  },
  {
    name: 'frame function',
    usage: 'NAME',
    summary: 'Select the innermost frame of a function.',
    examples: ['frame function main'],
    completes: 'function',
    run: (context, args) => show(context, frameOfFunction(context.session, args)),
  },
  {
    name: 'frame apply',
    usage: 'all|N|-N [-q] [-c] [-s] COMMAND',
    summary: 'Run a command in several frames.',
    details: APPLY_DETAILS,
    examples: ['frame apply all -s p this'],
    completes: 'command',
    run: applyToFrames,
  },
  {
    name: 'up',
    usage: '[N]',
    summary: 'Select the caller of this frame.',
    examples: ['up', 'up 3'],
    run: (context, args) => move(context, args, 1),
  },
  {
    name: 'down',
    aliases: ['dow'],
    usage: '[N]',
    summary: 'Select the frame that this one called.',
    examples: ['down'],
    run: (context, args) => move(context, args, -1),
  },
  {
    name: 'info args',
    usage: '[-q] [REGEX]',
    summary: 'Print the arguments of the selected frame.',
    examples: ['info args'],
    run: listVariables('arguments'),
  },
  {
    name: 'info locals',
    aliases: ['info lo', 'info loc'],
    usage: '[-q] [REGEX]',
    summary: 'Print the local variables of the selected frame.',
    examples: ['info locals'],
    run: listVariables('locals'),
  },
  frameDetailsCommand(frameAtLevel),
  ...applyEverywhereCommands,
  ...backtraceSettings,
];
