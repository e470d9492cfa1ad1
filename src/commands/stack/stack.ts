import { DebuggerError } from '../../util/errors.js';
import { SafeRegex } from '../../util/safe-regex.js';
import type { Debugger } from '../../session/debugger.js';
import { describeArguments, describeLocals } from '../../session/frames.js';
import { currentLanguage } from '../../session/print-settings.js';
import { variableFormat } from '../../session/show-values.js';
import type { DebugSymbol } from '../../symbols/program.js';
import { typeOfSymbol } from '../../types/dwarf-types.js';
import { typeName } from '../../types/type-name.js';
import type { Frame } from '../../unwind/frame.js';
import { applyEverywhereCommands } from './apply-everywhere.js';
import { backtraceCommand, backtraceSettings, framesOf } from './backtrace.js';
import { APPLY_DETAILS, applyToEach, type Subject } from './apply.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { parseFilterOptions } from '../interpreter/filter-options.js';
import { takeNumberList } from '../interpreter/number-list.js';
import { printFrameLine, printVariables } from './frame-text.js';
import { frameAtLevel, selectFrameCommands } from './select-frame.js';

/** Takes `all`, a count, or `level` and a list. */
function takeFrames(session: Debugger, args: string): { frames: Frame[]; rest: string } {
  const { stack } = session.requireFrame().thread;
  const [selection, all, count] = /^(?:(all)|(-?\d+)|level)(?:\s+|$)/.exec(args) ?? [];
  if (selection === undefined) throw new DebuggerError('Missing COUNT argument.');
  const after = args.slice(selection.length);
  if (all ?? count) return { frames: [...framesOf(session, stack, all ? Infinity : Number(count))], rest: after };
  const { ranges, rest } = takeNumberList(session, after);
  if (!ranges.length) throw new DebuggerError('Missing LEVEL... argument');
  const frames: Frame[] = [];
  for (const { first, last } of ranges)
    for (let level = first; level <= last; level++) frames.push(frameAtLevel(session, String(level)));
  return { frames, rest };
}

function applyToFrames(context: CommandContext, args: string): void {
  const { session, out } = context;
  const { frames, rest } = takeFrames(session, args);
  const subjectOf = (frame: Frame): Subject => ({
    thread: frame.thread,
    level: frame.level,
    identity: { level: frame.level },
    printHeading: () => printFrameLine(session, out, frame),
  });
  applyToEach(context, frames.map(subjectOf), rest, 'frame apply');
}

function listVariables(kind: 'arguments' | 'locals'): Command['run'] {
  return ({ session, out }, args) => {
    const frame = session.requireFrame('No frame selected.');
    const { flags, name, type } = parseFilterOptions(args, ['-q']);
    const typeOf = (symbol: DebugSymbol): string =>
      typeName(typeOfSymbol(frame.thread.space.program, symbol), { language: currentLanguage(session) });
    const choose = (symbols: DebugSymbol[]): DebugSymbol[] => {
      const named = [...SafeRegex.posix(name ?? '').filter(symbols, ({ die }) => die.name ?? '')];
      return type === undefined ? named : [...SafeRegex.posix(type).filter(named, typeOf)];
    };
    const shown = variableFormat(session, frame);
    const variables =
      kind === 'locals' ? describeLocals(frame, shown, choose) : describeArguments(frame, shown, false, choose);
    if (!variables.length && !flags.has('-q')) {
      out.line(
        frame.isDescribed ? `No ${(name ?? type) ? 'matching ' : ''}${kind}.` : 'No symbol table info available.',
      );
    }
    printVariables(out, variables);
    out.data(() => ({ [kind]: variables }));
  };
}

export const stackCommands: readonly Command[] = [
  backtraceCommand,
  ...selectFrameCommands,
  {
    name: 'frame apply',
    usage: 'all|N|-N|level N… [-q] [-c] [-s] COMMAND',
    summary: 'Run a command in several frames.',
    details: APPLY_DETAILS,
    examples: ['frame apply all -s p this'],
    completes: 'command',
    run: applyToFrames,
  },
  {
    name: 'info args',
    usage: '[-q] [-t TYPE] [REGEX]',
    summary: 'Print the arguments of the selected frame.',
    examples: ['info args'],
    run: listVariables('arguments'),
  },
  {
    name: 'info locals',
    aliases: ['info lo', 'info loc'],
    usage: '[-q] [-t TYPE] [REGEX]',
    summary: 'Print the local variables of the selected frame.',
    examples: ['info locals'],
    run: listVariables('locals'),
  },
  ...applyEverywhereCommands,
  ...backtraceSettings,
];
