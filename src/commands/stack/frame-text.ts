import type { SourcePosition } from '../../dwarf/line-table.js';
import { hex } from '../../io/bytes.js';
import { oneLine } from '../../util/escape.js';
import type { Debugger } from '../../session/debugger.js';
import { describeLocals } from '../../session/frames.js';
import { listPosition } from '../../session/list-position.js';
import { frameSettings, frameWithArguments, variableFormat, type FrameSettings } from '../../session/show-values.js';
import { sourceFiles } from '../../session/source-files.js';
import type { Frame } from '../../unwind/frame.js';
import { styled, type Output, type Text } from '../interpreter/output.js';
import type { FrameInfo, VariableInfo } from '../../session/plain-data.js';

const LOST = '<optimized out>';

function argumentText(argument: VariableInfo, mode: FrameSettings['entryValues']): Text[] {
  const { name, value, entryValue, isUnchanged } = argument;
  const [current, atEntry] = [name, `${name}@entry`].map((text) => styled('variable', text));
  const now = [current, `=${value}`];
  const then = [atEntry, `=${entryValue ?? LOST}`];
  const isKnown = entryValue !== undefined;
  if (mode === 'only' || (mode === 'preferred' && (isKnown || value === LOST))) return then;
  if (mode === 'both') return [...now, ', ', ...then];
  if (isKnown && value === LOST && (mode === 'if-needed' || mode === 'compact')) return then;
  if (!isKnown || mode === 'if-needed') return now;
  return isUnchanged ? [current, '=', ...then] : [...now, ', ', ...then];
}

export function argumentsText(args: readonly VariableInfo[], settings?: FrameSettings): Text[] {
  if (settings?.arguments === 'presence') return args.length ? ['...'] : [];
  const mode = settings && settings.arguments !== 'none' ? settings.entryValues : 'default';
  return args.flatMap((argument, index) => [index ? ', ' : '', ...argumentText(argument, mode)]);
}

/** A frame's line in a backtrace, without its number. */
export function frameText(frame: Frame, info: FrameInfo, settings?: FrameSettings): Text[] {
  if (info.kind === 'signal') return [styled('dim', '<signal handler called>')];
  const { module } = frame;
  const address = styled('address', hex(frame.pc, frame.thread.space.memory.pointerSize * 2));
  const hidesAddress = frame.isAtStartOfLine && settings?.info !== 'location-and-address';
  const parts: Text[] = hidesAddress ? [] : [address, frame.isMarkedAsSigned ? ' [PAC] in ' : ' in '];
  parts.push(styled('function', info.function ?? '??'), ' (', ...argumentsText(info.arguments ?? [], settings), ')');
  if (settings?.info === 'short-location') return parts;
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

function printSourceLine(session: Debugger, out: Output, position: SourcePosition): void {
  const source = sourceFiles(session).read(position.file);
  const text = source?.lines.at(position.line - 1);
  if (text !== undefined) out.line(`${position.line}\t${text}`);
  else if (source)
    out.warn(`Line number ${position.line} out of range; ${oneLine(source.path)} has ${source.lines.length} lines.`);
  else out.warn(`${position.line}\t${oneLine(position.file.name)}: No such file or directory`);
}

/** Prints a frame's numbered line, and with `withLocals` its variables. */
export function printFrameLine(session: Debugger, out: Output, frame: Frame, withLocals = false): FrameInfo {
  const info = frameWithArguments(session, frame);
  const settings = frameSettings(session);
  const position = info.kind === 'signal' ? undefined : frame.position;
  if (settings.info !== 'source-line' || !position)
    out.line(`#${frame.level}`.padEnd(3), ' ', ...frameText(frame, info, settings));
  else if (!frame.isAtStartOfLine) out.write(`${hex(frame.pc, frame.thread.space.memory.pointerSize * 2)}\t`);
  if (position && settings.info.startsWith('source-')) printSourceLine(session, out, position);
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
  if (frameSettings(session).info === 'auto') printSourceLine(session, out, position);
  return info;
}
