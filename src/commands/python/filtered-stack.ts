import { attempt } from '../../util/errors.js';
import { hex } from '../../io/bytes.js';
import type { Received } from '../../python/message.js';
import type { Python } from '../../python/python.js';
import { describeLocals } from '../../session/frames.js';
import type { FrameInfo, VariableInfo } from '../../session/plain-data.js';
import { frameSettings, frameWithArguments, variableFormat } from '../../session/show-values.js';
import type { Frame } from '../../unwind/frame.js';
import { errorText } from '../../values/formatter.js';
import type { CommandContext } from '../interpreter/command.js';
import { frameText, printVariables } from '../stack/frame-text.js';
import { runningPython } from './host.js';
import { runScript } from './running.js';

export interface FilteredRequest {
  readonly count: number;
  readonly withLocals: boolean;
  readonly hidesElided: boolean;
}

function variablesOf({ wire }: Python, frame: Frame, list: Received, summary: boolean): VariableInfo[] | undefined {
  const show = variableFormat(wire.session, frame, { summary });
  return list.optional?.items.map((item) => {
    let problem = '';
    const value = attempt(
      () => show(wire.decode(item.at(1))),
      (message) => (problem = errorText(message)),
    );
    return { name: item.at(0).text, value: value ?? problem };
  });
}

function printDecorated(
  context: CommandContext,
  python: Python,
  request: FilteredRequest,
  decorated: Received,
  indent = '',
): FrameInfo[] {
  const { session, out } = context;
  const frame = python.wire.frame(decorated.at('frame'));
  const settings = frameSettings(session);
  const own = frameWithArguments(session, frame);
  const [name, line, address] = ['name', 'line', 'address'].map((fact) => decorated.at(fact).optional);
  const locals = request.withLocals
    ? (variablesOf(python, frame, decorated.at('locals'), false) ??
      describeLocals(frame, variableFormat(session, frame)))
    : undefined;
  const info: FrameInfo = {
    ...own,
    pc: address ? hex(address.bigint) : own.pc,
    function: name?.raw === '???' ? undefined : name?.text,
    file: line && decorated.at('file').optional?.text,
    line: line?.number,
    arguments: variablesOf(python, frame, decorated.at('arguments'), settings.arguments !== 'all') ?? own.arguments,
    locals,
  };
  out.line(indent, `#${frame.level}`.padEnd(3), ' ', ...frameText(frame, info, settings));
  printVariables(out, locals ?? [], `${indent}        `);
  const elided = request.hidesElided ? [] : decorated.at('elided').items;
  return [info, ...elided.flatMap((each) => printDecorated(context, python, request, each, `${indent}    `))];
}

/** Prints the stack as Python's frame filters arrange it. Undefined if there are none, or if one fails. */
export function printFilteredStack(context: CommandContext, request: FilteredRequest): FrameInfo[] | undefined {
  const python = runningPython(context.session);
  const args = [Number.isFinite(request.count) ? request.count : null, request.withLocals];
  const warn = (message: string): void => context.out.warn(`the frame filters are left out: ${message}`);
  const frames = python && attempt(() => runScript(python, 'frames.filter', args), warn)?.optional;
  return python && frames?.items.flatMap((decorated) => printDecorated(context, python, request, decorated));
}
