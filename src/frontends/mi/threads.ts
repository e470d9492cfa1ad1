import { resolve } from 'node:path';
import { threadRoster } from '../../session/browse/thread-roster.js';
import type { Debugger } from '../../session/debugger.js';
import type { Thread } from '../../unwind/thread.js';
import { DebuggerError } from '../../util/errors.js';
import type { MiCommands } from './command.js';
import { frameTuple } from './frames.js';
import { Repeated, type MiTuple } from './records.js';

/** The one thread group, or inferior. */
export const GROUP = 'i1';

export function selectedThreadId(session: Debugger): number | undefined {
  return threadRoster(session).idOf(session.thread);
}

/** Editors take a group without one for a program that has not started, so a kernel gets 1 as in GDB. */
export function processId({ target }: Debugger): number | undefined {
  return target?.threads.length ? (target.core?.process?.pid ?? 1) : undefined;
}

function threadTuple(session: Debugger, id: number, thread: Thread): MiTuple {
  const frame = thread.stack.at(0);
  // Editors require a frame of each thread that is stopped.
  const unknown = { level: 0, addr: '0x0', func: '<no registers>', args: [] };
  return {
    id,
    'target-id': thread.label,
    details: threadRoster(session).states.get(id),
    frame: frame ? frameTuple(session, frame, true) : unknown,
    state: 'stopped',
  };
}

function threadTuples(session: Debugger, only?: number): MiTuple[] {
  return [...threadRoster(session).byId].flatMap(([id, thread]) =>
    id === (only ?? id) ? [threadTuple(session, id, thread)] : [],
  );
}

export const threadCommands: MiCommands = {
  'thread-info'({ session }, request) {
    const only = request.optionalInteger('a thread ID');
    return {
      threads: threadTuples(session, only),
      'current-thread-id': only === undefined ? selectedThreadId(session) : undefined,
    };
  },
  'thread-list-ids'({ session }) {
    const ids = [...threadRoster(session).byId.keys()];
    return {
      'thread-ids': new Repeated('thread-id', ids, '{}'),
      'current-thread-id': selectedThreadId(session),
      'number-of-threads': ids.length,
    };
  },
  'thread-select'({ session }, request) {
    const id = request.integer('a thread ID');
    const thread = threadRoster(session).byId.get(id);
    if (!thread) throw new DebuggerError(`Thread ID ${id} not known.`);
    if (id !== selectedThreadId(session)) session.select(thread);
    return { 'new-thread-id': id, frame: session.frame && frameTuple(session, session.frame, true) };
  },
  'list-thread-groups'({ session }, request) {
    const options = request.options('--available', '--recurse=');
    if (options.has('--available')) throw request.error('There are no live processes to attach to.');
    const unknown = request.words.find((group) => group !== GROUP);
    if (unknown !== undefined) throw new DebuggerError(`Non-existent thread group id '${unknown}'`);
    if (request.words.length) return { threads: threadTuples(session) };
    const executable = session.target?.program.executable?.displayName;
    const group = {
      id: GROUP,
      type: 'process',
      pid: processId(session),
      executable: executable ? resolve(executable) : undefined,
      threads: options.get('--recurse') === '1' ? threadTuples(session) : undefined,
    };
    return { groups: [group] };
  },
};
