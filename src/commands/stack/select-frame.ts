import { splitParameters } from '../../demangle/qualified-name.js';
import type { Debugger } from '../../session/debugger.js';
import { evaluateInteger } from '../../session/evaluate.js';
import { listPosition } from '../../session/list-position.js';
import { locationsNamed } from '../../session/locations.js';
import type { Frame } from '../../unwind/frame.js';
import { viewedFrame } from '../../session/viewed-frame.js';
import { DebuggerError } from '../../util/errors.js';
import { splitWords } from '../interpreter/arguments.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { countIn } from './backtrace.js';
import { frameAddress, frameDetailsCommand } from './frame-details.js';
import { printFrame } from './frame-text.js';

type FindFrame = (session: Debugger, text: string) => Frame;

export function frameAtLevel(session: Debugger, text: string): Frame {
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

function frameAtAddress(session: Debugger, text: string): Frame {
  if (!text) throw new DebuggerError('Missing address argument to view a frame');
  const { stack } = session.requireFrame().thread;
  const address = evaluateInteger(session, text);
  for (const frame of stack) if (BigInt(frameAddress(frame)) === address) return frame;
  throw new DebuggerError(`No frame at address ${text}.`);
}

function frameViewedAt(session: Debugger, text: string): Frame {
  const [stack, ...others] = splitWords(text);
  if (!stack) throw new DebuggerError('Missing address argument to view a frame');
  const address = evaluateInteger(session, stack);
  const pc = others.length ? evaluateInteger(session, others[0]) : undefined;
  for (const frame of others.length > 1 ? [] : session.requireFrame().thread.stack)
    if (BigInt(frameAddress(frame)) === address && frame.pc === (pc ?? frame.pc)) return frame;
  if (pc === undefined) throw new DebuggerError(`No frame at address ${stack}. Give its program counter too.`);
  const registers = others.slice(1).map((word) => {
    const [, name, value] = /^\$?(\w+)=(.+)$/.exec(word) ?? [];
    if (!name) throw new DebuggerError(`"${word}" is not REGISTER=VALUE.`);
    return [name, evaluateInteger(session, value)] as const;
  });
  return viewedFrame(session, { ...Object.fromEntries(registers), sp: address, pc });
}

/** With a count, goes as far as it can; without one, complains if it cannot move. */
function neighbour(direction: 1 | -1): FindFrame {
  return (session, text) => {
    const current = session.requireFrame();
    const { stack } = current.thread;
    const level = current.level + direction * (text ? countIn(session, text) : 1);
    const frame = stack.at(Math.max(0, level)) ?? stack.at(stack.length - 1) ?? current;
    if (frame !== current || level === current.level || text) return frame;
    throw new DebuggerError(
      direction > 0
        ? 'Initial frame selected; you cannot go up.'
        : 'Bottom (innermost) frame selected; you cannot go down.',
    );
  };
}

/** `N`, `level N`, `function NAME`, `address ADDRESS` or `view SP PC`. */
function frameDescribedBy(session: Debugger, text: string): Frame {
  const [, word = '', rest = ''] =
    /^([a-z]+)\s+(?![-+*/%])(.*)$/.exec(text) ?? /^(level|function|address|view)$/.exec(text) ?? [];
  const ways = Object.entries({
    level: frameAtLevel,
    function: frameOfFunction,
    address: frameAtAddress,
    view: frameViewedAt,
  });
  const find = word ? ways.find(([name]) => name.startsWith(word))?.[1] : undefined;
  return find ? find(session, rest) : frameAtLevel(session, text);
}

function showing(find: FindFrame): Command['run'] {
  return ({ session, out }: CommandContext, args: string) => {
    const frame = find(session, args);
    session.select(frame.thread, frame.level);
    const info = printFrame(session, out, frame);
    out.data(() => info);
  };
}

function silently(find: FindFrame): Command['run'] {
  return ({ session, out }: CommandContext, args: string) => {
    const { thread, level, position } = find(session, args);
    session.select(thread, level);
    if (position)
      Object.assign(listPosition(session), { around: { file: position.file, line: position.line }, shown: undefined });
    out.data(() => ({ level }));
  };
}

export const selectFrameCommands: readonly Command[] = [
  {
    name: 'frame',
    aliases: ['frame level'],
    usage: '[N]',
    summary: 'Select a frame by its number, or print the selected one.',
    examples: ['frame 2'],
    run: showing(frameAtLevel),
  },
  {
    name: 'frame function',
    usage: 'NAME',
    summary: 'Select the innermost frame of a function.',
    examples: ['frame function main'],
    completes: 'function',
    run: showing(frameOfFunction),
  },
  {
    name: 'frame address',
    usage: 'ADDRESS',
    summary: 'Select a frame by the address that "info frame" shows.',
    examples: ['frame address 0x7ffc2616a9b0'],
    run: showing(frameAtAddress),
  },
  {
    name: 'frame view',
    usage: 'SP PC [REGISTER=VALUE…]',
    summary: "Select a frame that is on no thread's stack, such as a suspended fiber's, by its registers.",
    details:
      'Registers that are not given are unavailable; code with a frame pointer needs that one too. "backtrace" and "up"\n' +
      'go on from there, and "thread N" goes back. The address that "info frame" shows selects that frame instead.',
    examples: ['frame view fiber->sp fiber->pc', 'frame view saved[0] saved[1] rbp=saved[2]'],
    completes: 'expression',
    run: showing(frameViewedAt),
  },
  {
    name: 'select-frame',
    usage: '[N|function NAME|address ADDRESS|view SP PC]',
    summary: 'Select a frame without printing it.',
    examples: ['select-frame 2', 'select-frame function main'],
    run: silently(frameDescribedBy),
  },
  {
    name: 'up',
    usage: '[N]',
    summary: 'Select the caller of this frame.',
    examples: ['up', 'up 3'],
    run: showing(neighbour(1)),
  },
  {
    name: 'down',
    aliases: ['dow'],
    usage: '[N]',
    summary: 'Select the frame that this one called.',
    examples: ['down'],
    run: showing(neighbour(-1)),
  },
  {
    name: 'up-silently',
    usage: '[N]',
    summary: 'As up, without printing the frame.',
    examples: ['up-silently'],
    run: silently(neighbour(1)),
  },
  {
    name: 'down-silently',
    usage: '[N]',
    summary: 'As down, without printing the frame.',
    examples: ['down-silently'],
    run: silently(neighbour(-1)),
  },
  frameDetailsCommand(frameDescribedBy),
];
