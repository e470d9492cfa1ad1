import { DebuggerError } from '../../util/errors.js';
import type { Debugger } from '../../session/debugger.js';
import { frameSettings, frameWithArguments } from '../../session/show-values.js';
import type { Thread } from '../../unwind/thread.js';
import { splitWords } from '../interpreter/arguments.js';
import { APPLY_DETAILS, applyToEach, type Subject } from './apply.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { frameText, printFrame } from './frame-text.js';
import { takeNumberList, type NumberRange } from '../interpreter/number-list.js';
import { styled, type Output } from '../interpreter/output.js';

function identityOf({ number, id, label }: Thread): { thread: number; id: number; label: string } {
  return { thread: number, id, label };
}

/** The threads that a list such as `1 3-5` names, in its order. */
function threadsIn(session: Debugger, ranges: readonly NumberRange[], onUnknown?: (text: string) => void): Thread[] {
  const threads = session.target?.threads ?? [];
  return ranges.flatMap(({ text, first, last }) => {
    const found = threads.filter(({ number }) => number >= first && number <= last);
    if (!found.length) onUnknown?.(text);
    return found;
  });
}

function subjectOf(out: Output, thread: Thread): Subject {
  return {
    thread,
    identity: identityOf(thread),
    printHeading: () => out.line('\n', styled('title', `Thread ${thread.number} (${thread.label}):`)),
  };
}

function applyToThreads(context: CommandContext, args: string): void {
  const { session, out } = context;
  const all = /^a(?:ll?)?(?:\s+|$)(-ascending(?:\s+|$))?/.exec(args);
  const { ranges, rest } = takeNumberList(session, args);
  if (!all && !ranges.length)
    throw new DebuggerError(args ? `Invalid thread ID: ${args}` : 'Please specify a thread ID list');
  const every = session.target?.threads ?? [];
  const threads = all
    ? all.at(1)
      ? every
      : every.toReversed()
    : threadsIn(session, ranges, (item) => out.warn(`Unknown thread ${item}`));
  const subjects = threads.map((thread) => subjectOf(out, thread));
  applyToEach(context, subjects, all ? args.slice(all[0].length) : rest, all ? 'thread apply all' : 'thread apply');
}

const LIST_OPTIONS = ['-gid', '-running', '-stopped'];

function takeListOptions(text: string): { options: string[]; args: string } {
  const [leading] = /^(?:-[a-z]+(?:\s+|$))*(?:--(?:\s+|$))?/.exec(text) ?? [''];
  const options = splitWords(leading)
    .filter((word) => word !== '--')
    .map((word) => {
      const option = LIST_OPTIONS.find((name) => name.startsWith(word));
      if (!option) throw new DebuggerError(`Unrecognized option at: ${word}`);
      return option;
    });
  return { options, args: text.slice(leading.length) };
}

function listThreads({ session, out }: CommandContext, text: string): void {
  const { options, args } = takeListOptions(text);
  const { ranges, rest } = takeNumberList(session, args);
  if (rest) throw new DebuggerError(`Invalid thread ID: ${args}`);
  const named = args ? threadsIn(session, ranges) : (session.target?.threads ?? []);
  // In a dump every thread has stopped, and with one inferior its global ID is its own.
  const threads = options.includes('-running') && !options.includes('-stopped') ? [] : named;
  const idColumns = (id: string, globalId: string): string =>
    options.includes('-gid') ? `${id.padEnd(4)} ${globalId.padEnd(4)}` : id.padEnd(4);
  const width = threads.reduce((widest, { label }) => Math.max(widest, label.length), 17);
  if (threads.length) out.line(styled('title', `  ${idColumns('Id', 'GId')} ${'Target Id'.padEnd(width)} Frame `));
  else if (named.length) out.line('No threads matched.');
  else out.line(args ? `No threads match '${args}'.` : 'No threads.');
  const rows = threads.map((thread) => {
    const frame = thread.stack.at(0);
    const info = frame && frameWithArguments(session, frame);
    const isSelected = thread === session.thread;
    const where = frame && info ? frameText(frame, info, frameSettings(session)) : ['<no registers>'];
    out.line(
      `${isSelected ? '*' : ' '} ${idColumns(`${thread.number}`, `${thread.number}`)} ${thread.label.padEnd(width)} `,
      ...where,
    );
    return { ...identityOf(thread), isSelected, frame: info };
  });
  out.data(() => ({ threads: rows }));
}

function selectThread({ session, out }: CommandContext, args: string): void {
  if (!args) {
    const { thread } = session;
    if (!thread) throw new DebuggerError('No thread selected');
    out.line(`[Current thread is ${thread.number} (${thread.label})]`);
    return out.data(() => identityOf(thread));
  }
  const { ranges, rest } = takeNumberList(session, args);
  if (rest || ranges.length > 1 || ranges[0].first < ranges[0].last)
    throw new DebuggerError(`Invalid thread ID: ${args}`);
  const thread = threadsIn(session, ranges).at(0);
  if (!thread) throw new DebuggerError(`Unknown thread ${args}.`);
  if (thread !== session.thread) session.select(thread);
  out.line(`[Switching to thread ${thread.number} (${thread.label})]`);
  const frame = session.frame && printFrame(session, out, session.frame);
  out.data(() => ({ ...identityOf(thread), frame }));
}

export const threadCommands: readonly Command[] = [
  {
    name: 'info threads',
    usage: '[-gid] [-stopped] [-running] [ID…]',
    summary: 'List the threads and where each is.',
    examples: ['info threads', 'info threads 2-4'],
    run: listThreads,
  },
  {
    name: 'thread',
    usage: '[ID]',
    summary: 'Select a thread, or name the selected one.',
    examples: ['thread 2'],
    run: selectThread,
  },
  {
    name: 'thread apply',
    usage: 'all [-ascending]|ID… [-q] [-c] [-s] COMMAND',
    summary: 'Run a command in several threads.',
    details: APPLY_DETAILS,
    examples: ['thread apply all bt', 'thread apply 1 3-5 -q p errno'],
    completes: 'command',
    run: applyToThreads,
  },
];
