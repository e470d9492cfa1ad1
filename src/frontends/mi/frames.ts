import type { SourceFile } from '../../dwarf/line-header.js';
import { hex } from '../../io/bytes.js';
import { frameVariables, type VariableScope } from '../../session/browse/frame-variables.js';
import type { VariableNode } from '../../session/browse/variable-node.js';
import type { Debugger } from '../../session/debugger.js';
import { describeArguments } from '../../session/frames.js';
import { variableFormat } from '../../session/show-values.js';
import { sourceFiles } from '../../session/source-files.js';
import { isAggregate } from '../../types/type.js';
import type { Frame } from '../../unwind/frame.js';
import { attempt } from '../../util/errors.js';
import { errorText } from '../../values/formatter.js';
import type { MiCommands } from './command.js';
import { Repeated, type MiTuple, type MiValue } from './records.js';
import type { MiRequest } from './request.js';

export type PrintValues = 'none' | 'all' | 'simple';

const NO_STACK = 'No registers.';
const FRAME_OPTIONS = ['--no-frame-filters', '--skip-unavailable'];
const PRINT_VALUES: Readonly<Record<string, PrintValues | undefined>> = {
  0: 'none',
  1: 'all',
  2: 'simple',
  '--no-values': 'none',
  '--all-values': 'all',
  '--simple-values': 'simple',
};

/** Takes the argument that says which values to print, if it comes next. */
export function takePrintValues({ words }: MiRequest): PrintValues | undefined {
  return Object.hasOwn(PRINT_VALUES, words[0]) ? PRINT_VALUES[words.shift() ?? ''] : undefined;
}

export function isSimple({ value }: VariableNode): boolean {
  return !value || !attempt(() => isAggregate(value.type));
}

export function addressField(session: Debugger, address: bigint): string {
  return hex(address, session.requireTarget().memory.pointerSize * 2);
}

export function fileFields(session: Debugger, file: SourceFile): { file: string; fullname: string } {
  return { file: file.name, fullname: sourceFiles(session).locate(file) ?? file.path };
}

export function frameTuple(session: Debugger, frame: Frame, withArguments = false): MiTuple {
  const { level, pc, kind, module, name } = frame;
  const position = kind === 'signal' ? undefined : frame.position;
  const args = withArguments
    ? describeArguments(frame, variableFormat(session, frame, { summary: true }), false)
    : undefined;
  const namesModule = !position && module && module.kind !== 'executable' && module.kind !== 'vdso';
  return {
    level,
    addr: addressField(session, pc),
    func: kind === 'signal' ? '<signal handler called>' : (name ?? '??'),
    args: args?.map((argument) => ({ name: argument.name, value: argument.value })),
    ...(position && { ...fileFields(session, position.file), line: position.line }),
    from: namesModule ? module.displayName : undefined,
    arch: frame.thread.space.program.arch.name,
  };
}

/** The frames that the last two arguments span, or else all. */
function takeFrames(session: Debugger, request: MiRequest): Frame[] {
  const { stack } = session.requireFrame(NO_STACK).thread;
  const low = Math.max(0, request.optionalInteger('a frame level') ?? 0);
  const high = request.optionalInteger('a frame level') ?? -1;
  if (!stack.at(low)) throw request.error('Not enough frames in stack.');
  const frames: Frame[] = [];
  for (let frame = stack.at(low); frame && (high < 0 || frame.level <= high); frame = frame.caller) frames.push(frame);
  return frames;
}

interface VariableLister {
  list(frame: Frame, scope: VariableScope, marks?: MiTuple): MiTuple[];
  /** Without values, most listings have bare names in place of tuples. */
  listOrNames(frame: Frame, scope: VariableScope): MiValue;
}

/** Takes the arguments that the listings of variables share. */
function variableLister(session: Debugger, request: MiRequest): VariableLister {
  const skipsUnavailable = request.options(...FRAME_OPTIONS).has('--skip-unavailable');
  const values = takePrintValues(request);
  if (!values) throw request.error('It needs 0 or "--no-values", 1 or "--all-values", or 2 or "--simple-values".');
  const list = (frame: Frame, scope: VariableScope, marks: MiTuple = {}): MiTuple[] =>
    frameVariables(session, frame, scope)
      .filter(({ node }) => !skipsUnavailable || attempt(() => node.value?.absence) !== 'unavailable')
      .map(({ node, shadowedAt }) => {
        const showsValue = values === 'all' || (values === 'simple' && isSimple(node));
        return {
          name: node.name,
          ...marks,
          shadowed: shadowedAt === undefined ? undefined : 'true',
          type: values === 'simple' ? node.typeName : undefined,
          value: showsValue ? (node.text() ?? errorText(node.problem ?? '')) : undefined,
        };
      });
  const listOrNames = (frame: Frame, scope: VariableScope): MiValue => {
    const variables = list(frame, scope);
    const names = variables.map(({ name }) => name ?? '');
    return values === 'none' ? new Repeated('name', names) : variables;
  };
  return { list, listOrNames };
}

export const stackCommands: MiCommands = {
  'stack-info-frame': ({ session }) => ({ frame: frameTuple(session, session.requireFrame(NO_STACK)) }),
  'stack-info-depth'({ session }, request) {
    const { stack } = session.requireFrame(NO_STACK).thread;
    const limit = request.optionalInteger('a depth') ?? -1;
    return { depth: limit === 0 || (limit > 0 && stack.at(limit - 1)) ? limit : stack.length };
  },
  'stack-list-frames'({ session }, request) {
    request.options(...FRAME_OPTIONS);
    const frames = takeFrames(session, request).map((frame) => frameTuple(session, frame));
    return { stack: new Repeated('frame', frames) };
  },
  'stack-list-arguments'({ session }, request) {
    const { listOrNames } = variableLister(session, request);
    const frames = takeFrames(session, request).map((frame) => ({
      level: frame.level,
      args: listOrNames(frame, 'arguments'),
    }));
    return { 'stack-args': new Repeated('frame', frames) };
  },
  'stack-list-locals': ({ session }, request) => ({
    locals: variableLister(session, request).listOrNames(session.requireFrame('No frame selected.'), 'locals'),
  }),
  'stack-list-variables'({ session }, request) {
    const { list } = variableLister(session, request);
    const frame = session.requireFrame('No frame selected.');
    return { variables: [...list(frame, 'arguments', { arg: 1 }), ...list(frame, 'locals')] };
  },
  'stack-select-frame'({ session }, request) {
    const { thread } = session.requireFrame(NO_STACK);
    const level = request.integer('a frame level');
    if (!thread.stack.at(level)) throw request.error(`No frame at level ${level}.`);
    session.select(thread, level);
  },
};
