import { hex } from '../../io/bytes.js';
import { oneLine } from '../../util/escape.js';
import { sessionState, type Debugger } from '../../session/debugger.js';
import { describeLocals } from '../../session/frames.js';
import type { Location } from '../../session/locations.js';
import { frameWithArguments, variableFormat } from '../../session/show-values.js';
import { sourceFiles } from '../../session/source-files.js';
import type { Frame } from '../../unwind/frame.js';
import { styled, type Output, type Text } from '../interpreter/output.js';
import type { FrameInfo, VariableInfo } from '../../session/plain-data.js';

/** Where `list` goes on from. Printing a frame moves it there. */
export const listPosition = sessionState((): { around?: Location; shown?: Location & { last: number } } => ({}));

function argumentText({ name, value, entryValue, isUnchanged }: VariableInfo): Text[] {
  const [current, atEntry] = [name, `${name}@entry`].map((text) => styled('variable', text));
  if (entryValue === undefined) return [current, `=${value}`];
  return isUnchanged ? [current, '=', atEntry, `=${value}`] : [current, `=${value}, `, atEntry, `=${entryValue}`];
}

export function argumentsText(args: readonly VariableInfo[]): Text[] {
  return args.flatMap((argument, index) => [index ? ', ' : '', ...argumentText(argument)]);
}

/** A frame's line in a backtrace, without its number. */
export function frameText(frame: Frame, info: FrameInfo): Text[] {
  if (info.kind === 'signal') return [styled('dim', '<signal handler called>')];
  const { module } = frame;
  const address = styled('address', hex(frame.pc, frame.thread.space.memory.pointerSize * 2));
  const parts: Text[] = frame.isAtStartOfLine ? [] : [address, frame.isMarkedAsSigned ? ' [PAC] in ' : ' in '];
  parts.push(styled('function', info.function ?? '??'), ' (', ...argumentsText(info.arguments ?? []), ')');
  if (info.file !== undefined) parts.push(' at ', styled('file', info.file), `:${info.line}`);
  const namesModule = module && module.kind !== 'executable' && module.kind !== 'vdso';
  if (namesModule && (info.file === undefined || info.function === undefined))
    parts.push(' from ', styled('file', module.displayName));
  return parts;
}

export function printVariables(out: Output, variables: readonly VariableInfo[], indent = ''): void {
  for (const { name, value, declaredAt, isShadowed } of variables) {
    const note = declaredAt === undefined ? '' : `\t<${oneLine(declaredAt)}${isShadowed ? ', shadowed' : ''}>`;
    out.line(indent, styled('variable', name), ` = ${value.replaceAll('\n', `\n${indent}`)}`, note);
  }
}

/** Prints a frame's numbered line, and with `withLocals` its variables. */
export function printFrameLine(session: Debugger, out: Output, frame: Frame, withLocals = false): FrameInfo {
  const info = frameWithArguments(session, frame);
  out.line(`#${frame.level}`.padEnd(3), ' ', ...frameText(frame, info));
  if (!withLocals) return info;
  const locals = describeLocals(frame, variableFormat(session, frame));
  if (!locals.length) out.line(frame.isDescribed ? 'No locals.' : 'No symbol table info available.');
  printVariables(out, locals, ' '.repeat(8));
  return { ...info, locals };
}

/** Prints a frame and its source line, as when it is selected. */
export function printFrame(session: Debugger, out: Output, frame: Frame): FrameInfo {
  const info = printFrameLine(session, out, frame);
  const position = info.kind === 'signal' ? undefined : frame.position;
  if (!position) return info;
  Object.assign(listPosition(session), { around: { file: position.file, line: position.line }, shown: undefined });
  const source = sourceFiles(session).read(position.file);
  const text = source?.lines.at(position.line - 1);
  if (text !== undefined) out.line(`${position.line}\t${text}`);
  else if (source)
    out.warn(`Line number ${position.line} out of range; ${oneLine(source.path)} has ${source.lines.length} lines.`);
  else out.warn(`${position.line}\t${oneLine(position.file.name)}: No such file or directory`);
  return info;
}
