import { DebuggerError } from '../../util/errors.js';
import { withCleanup } from '../../util/interrupts.js';
import { sessionState, type Debugger } from '../../session/debugger.js';
import { evaluateInteger } from '../../session/evaluate.js';
import type { FrameInfo } from '../../session/plain-data.js';
import { frameSettings } from '../../session/show-values.js';
import type { Frame } from '../../unwind/frame.js';
import type { Stack } from '../../unwind/stack.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { choiceKind, limitKind, ON_OFF, settingCommands } from '../interpreter/setting.js';
import { printFilteredStack } from '../python/filtered-stack.js';
import { printFrameLine } from './frame-text.js';
import { printSavedRegisters, selectUserFrames } from '../kernel/kernel-stack.js';

/** The options that stand for a setting while the command runs. */
const SETTING_OPTIONS: Readonly<Record<string, { setting: string; isFlag?: boolean } | undefined>> = {
  '-entry-values': { setting: 'print entry-values' },
  '-frame-arguments': { setting: 'print frame-arguments' },
  '-frame-info': { setting: 'print frame-info' },
  '-raw-frame-arguments': { setting: 'print raw-frame-arguments', isFlag: true },
  '-past-main': { setting: 'backtrace past-main', isFlag: true },
  '-past-entry': { setting: 'backtrace past-entry', isFlag: true },
};

const KERNEL_QUALIFIERS = ['-user', '-registers'];

/** These may also be written without their dash. */
const QUALIFIERS = ['-full', '-no-filters', '-hide'];

interface Request {
  readonly qualifiers: Set<string>;
  readonly settings: Map<string, string>;
  readonly count: string;
}

const backtraceLimit = sessionState(() => ({ frames: Infinity }));

export function countIn(session: Debugger, text: string): number {
  return /^[+-]?\d+$/.test(text) ? Number(text) : Number(evaluateInteger(session, text));
}

/** The innermost `count` frames, or for a negative count the outermost, within `set backtrace limit`. */
export function* framesOf(session: Debugger, stack: Stack, count: number): Generator<Frame> {
  const limit = backtraceLimit(session).frames;
  const first = count < 0 ? Math.max(0, Math.min(stack.length, limit) + count) : 0;
  for (let level = first; level < Math.min(first + Math.abs(count), limit); level++) {
    const frame = stack.at(level);
    if (!frame) return;
    yield frame;
  }
}

function optionNamed(word: string): string | undefined {
  if (!word.startsWith('-')) return QUALIFIERS.find((name) => name.startsWith(`-${word}`));
  const matches = [...QUALIFIERS, ...KERNEL_QUALIFIERS, ...Object.keys(SETTING_OPTIONS)].filter((name) =>
    name.startsWith(word),
  );
  if (matches.length > 1) throw new DebuggerError(`Ambiguous option at: ${word}`);
  return matches.at(0);
}

function parseRequest(args: string): Request {
  const words = args.split(/\s+/).filter((word) => word && word !== '--');
  const [qualifiers, settings] = [new Set<string>(), new Map<string, string>()];
  const count: string[] = [];
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const name = word === '-' ? undefined : optionNamed(word);
    const option = name && SETTING_OPTIONS[name];
    if (name === undefined) count.push(word);
    else if (!option) qualifiers.add(name);
    else {
      const value = !option.isFlag || /^(on|off)$/.test(words.at(0) ?? '') ? words.shift() : 'on';
      if (value === undefined) throw new DebuggerError(`${name} requires an argument`);
      settings.set(option.setting, value);
    }
  }
  return { qualifiers, settings, count: count.join(' ') };
}

function printStack(context: CommandContext, { qualifiers, count: countText }: Request): void {
  const { session, out } = context;
  const count = countText ? countIn(session, countText) : Infinity;
  if (!session.thread) throw new DebuggerError('No stack.');
  if (qualifiers.has('-user')) selectUserFrames(session);
  const { stack } = session.thread;
  const [withLocals, hidesElided] = [qualifiers.has('-full'), qualifiers.has('-hide')];
  const request = { count: Math.min(count, backtraceLimit(session).frames), withLocals, hidesElided };
  const filtered = qualifiers.has('-no-filters') ? undefined : printFilteredStack(context, request);
  const frames: FrameInfo[] = filtered ?? [];
  for (const frame of filtered ? [] : framesOf(session, stack, count)) {
    const info = printFrameLine(session, out, frame, withLocals);
    const registers = qualifiers.has('-registers') ? printSavedRegisters(session, out, frame) : undefined;
    if (out.wantsData) frames.push(registers ? { ...info, registers } : info);
  }
  const hasMore = stack.at(Math.min(count < 0 ? Infinity : count, backtraceLimit(session).frames)) !== undefined;
  const stopReason = hasMore ? undefined : stack.stopReason;
  if (hasMore && session.isInteractive) out.line('(More stack frames follow...)');
  if (stopReason) out.line(`Backtrace stopped: ${stopReason}`);
  out.data(() => ({ frames, hasMore, stopReason }));
}

function backtrace(context: CommandContext, args: string): void {
  const { session, commands, run } = context;
  const request = parseRequest(args);
  if (!request.settings.size) return printStack(context, request);
  const [thread, level] = [session.thread, session.frame?.level];
  const restorers = [...request.settings.keys()].map((name) => commands.named(`set ${name}`)?.setting?.save(session));
  const restore = (): void => {
    for (const each of restorers) each?.();
    // The selected frame may have been past the end of the shorter stack.
    session.select(thread, level);
  };
  withCleanup(restore, () => {
    for (const [name, value] of request.settings) run(`set ${name} ${value}`);
    printStack(context, request);
  });
}

export const backtraceCommand: Command = {
  name: 'backtrace',
  aliases: ['bt', 'where', 'info stack', 'info s'],
  usage: '[OPTION...] [full] [N|-N]',
  summary: 'Print the stack: all frames, the innermost N, or the outermost N.',
  details: [
    '"full" adds the local variables of each frame. -past-main, -frame-arguments, -raw-frame-arguments, -frame-info',
    "and -entry-values change the settings of those names for this backtrace. -no-filters leaves out Python's frame",
    'filters, and -hide the frames that they fold away. -registers adds the registers that an exception or a signal',
    "saved. In a kernel, -user goes on into the task's user space.",
  ].join('\n'),
  examples: ['bt', 'bt full 3', 'bt -5', 'bt -user', 'bt -frame-arguments all -past-main'],
  offer: () => ['full', ...QUALIFIERS, ...KERNEL_QUALIFIERS, ...Object.keys(SETTING_OPTIONS)],
  run: backtrace,
};

export const backtraceSettings: readonly Command[] = [
  ...settingCommands({
    name: 'print frame-arguments',
    summary: "which arguments a frame's line shows",
    kind: choiceKind(['all', 'scalars', 'none', 'presence'] as const),
    get: (session) => frameSettings(session).arguments,
    set: (session, value) => (frameSettings(session).arguments = value),
    describe: (value) => `Printing of non-scalar frame arguments is "${value}".`,
  }),
  ...settingCommands({
    name: 'print raw-frame-arguments',
    summary: "whether printers are bypassed in a frame's line",
    kind: ON_OFF,
    get: (session) => frameSettings(session).areRaw,
    set: (session, value) => (frameSettings(session).areRaw = value),
    describe: (value) => `Whether to print frame arguments in raw form is ${value}.`,
  }),
  ...settingCommands({
    name: 'print entry-values',
    summary: "whether a frame's line shows what its arguments were at the call",
    kind: choiceKind(['no', 'only', 'preferred', 'if-needed', 'both', 'compact', 'default'] as const),
    get: (session) => frameSettings(session).entryValues,
    set: (session, value) => (frameSettings(session).entryValues = value),
    describe: (value) => `Printing of function arguments at function entry is "${value}".`,
  }),
  ...settingCommands({
    name: 'print frame-info',
    summary: 'what is printed of a frame',
    kind: choiceKind([
      'auto',
      'source-line',
      'location',
      'source-and-location',
      'location-and-address',
      'short-location',
    ] as const),
    get: (session) => frameSettings(session).info,
    set: (session, value) => (frameSettings(session).info = value),
    describe: (value) => `Printing of frame information is "${value}".`,
  }),
  ...settingCommands({
    name: 'backtrace past-main',
    summary: 'whether backtraces go on past main',
    kind: ON_OFF,
    get: (session) => session.goesPastMain,
    set: (session, value) => (session.goesPastMain = value),
    describe: (value) => `Whether backtraces should continue past "main" is ${value}.`,
  }),
  ...settingCommands({
    name: 'backtrace limit',
    summary: 'how many frames `backtrace` and `frame apply` reach',
    kind: limitKind(0),
    get: (session) => backtraceLimit(session).frames,
    set: (session, value) => (backtraceLimit(session).frames = value),
    describe: (value) => `An upper bound on the number of backtrace levels is ${value}.`,
  }),
];
