import type { DebugProtocol } from '@vscode/debugprotocol';
import { basename } from 'node:path';
import { summariseCrash } from '../../analysis/report/report.js';
import { reportFrame } from '../../analysis/report/stacks.js';
import { hex } from '../../io/bytes.js';
import { threadRoster } from '../../session/browse/thread-roster.js';
import { describeModule } from '../../session/modules.js';
import type { Module } from '../../symbols/module.js';
import type { Frame } from '../../unwind/frame.js';
import { DebuggerError } from '../../util/errors.js';
import { oneLine } from '../../util/escape.js';
import type { DapContext, DapRequest, DapRequests } from './context.js';

/** For a client that asks for all of a stack that has overflowed. */
const MAX_FRAMES_AT_ONCE = 10_000;

function moduleId({ name, ranges }: Module): string {
  return `${name}@${hex(ranges.at(0)?.start ?? 0n)}`;
}

function stackFrame(context: DapContext, threadId: number, frame: Frame): DebugProtocol.StackFrame {
  const { kind, pc, module, level } = frame;
  const position = kind === 'signal' ? undefined : frame.position;
  const where = position || !module ? '' : ` in ${basename(module.name) || module.kind}`;
  const notes = [kind === 'inline' ? 'inlined' : kind === 'tail call' && kind, frame.method === 'guess' && 'a guess'];
  const name = kind === 'signal' ? '<signal handler called>' : (frame.name ?? hex(pc) + where);
  return {
    id: context.frameId(threadId, level),
    name: oneLine([name, ...notes.filter(Boolean).map((note) => `[${note}]`)].join(' ')),
    source: position && context.source(position.file),
    line: position ? position.line - 1 + context.firstLine : 0,
    column: position ? context.firstColumn : 0,
    instructionPointerReference: hex(pc),
    moduleId: module && moduleId(module),
    presentationHint: reportFrame(frame).isRuntime ? 'subtle' : undefined,
  };
}

const stackTrace: DapRequest = (context, args) => {
  const threadId = args.integer('threadId') ?? args.missing('threadId');
  const { stack } = context.thread(threadId);
  const start = args.count('startFrame') ?? 0;
  const end = start + Math.min(args.count('levels') || Infinity, MAX_FRAMES_AT_ONCE);
  const stackFrames: DebugProtocol.StackFrame[] = [];
  for (let frame = stack.at(start); frame && frame.level < end; frame = frame.caller)
    stackFrames.push(stackFrame(context, threadId, frame));
  // Counting would unwind them all. Without a total, a client asks on until a page is short.
  if (stack.at(end)) return { stackFrames };
  const { length, stopReason } = stack;
  if (stopReason !== undefined && length >= start && length < end) {
    const name = oneLine(`Backtrace stopped: ${stopReason}`);
    stackFrames.push({ id: context.frameId(threadId, length), name, line: 0, column: 0, presentationHint: 'label' });
  }
  return { stackFrames, totalFrames: length + Number(stopReason !== undefined) };
};

const exceptionInfo: DapRequest = (context, args) => {
  const { session } = context;
  const thread = context.thread(args.integer('threadId') ?? args.missing('threadId'));
  if (thread !== session.target?.crashedThread) throw new DebuggerError('This thread is not the one that crashed.');
  const { cause, location, signature } = summariseCrash(session);
  const line = location?.file === undefined ? '' : ` at ${location.file}:${location.line}`;
  const facts = [location && `In ${location.function ?? location.pc}${line}`, `Signature ${signature.id}`];
  return {
    exceptionId: cause.exceptionType ?? cause.signal ?? cause.kind,
    description: cause.summary,
    breakMode: 'unhandled',
    details: {
      message: cause.message ?? cause.summary,
      typeName: cause.exceptionType ?? cause.kind,
      stackTrace: facts.filter(Boolean).join('\n'),
    },
  } satisfies DebugProtocol.ExceptionInfoResponse['body'];
};

function moduleOf(module: Module): DebugProtocol.Module {
  const { kind, name, path, problem, buildId, start, end, hasDebugInfo, debugFile } = describeModule(module);
  return {
    id: moduleId(module),
    name: basename(name) || kind,
    path,
    version: buildId,
    symbolStatus: problem ?? (hasDebugInfo ? 'Debug information found' : 'No debug information'),
    symbolFilePath: debugFile,
    addressRange: start && `${start}-${end}`,
  };
}

export const stackRequests: DapRequests = {
  threads({ session }) {
    const { byId, states } = threadRoster(session);
    const note = (id: number): string => (states.has(id) ? ` [${states.get(id)}]` : '');
    return { threads: Array.from(byId, ([id, { label }]) => ({ id, name: oneLine(label + note(id)) })) };
  },
  stackTrace,
  exceptionInfo,
  modules({ session }, args) {
    const all = session.target?.program.modules ?? [];
    const start = args.count('startModule') ?? 0;
    const modules = all.slice(start, start + (args.count('moduleCount') || Infinity)).map(moduleOf);
    return { modules, totalModules: all.length };
  },
  // Clients ask this for a file that they cannot open themselves.
  source(_context, args) {
    const path = args.object('source').text('path') ?? 'The source file';
    throw new DebuggerError(`${path} was not found. Set "sourceDirectories" or "sourceMap".`);
  },
};
