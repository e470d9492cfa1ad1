import { resolve } from 'node:path';
import type { SourceFile } from '../../dwarf/line-header.js';
import { hasMacros } from '../../dwarf/macro-records.js';
import { hex } from '../../io/bytes.js';
import { DebuggerError } from '../../util/errors.js';
import { oneLine } from '../../util/escape.js';
import { SafeRegex } from '../../util/safe-regex.js';
import { sessionState, type Debugger } from '../../session/debugger.js';
import { codeOfLine, lineCodeAt, locationsNamed, resolveLocation, type Location } from '../../session/locations.js';
import { evaluate, evaluateInteger, valueStore } from '../../session/evaluate.js';
import { splitOutside } from '../../session/linespec.js';
import { listPosition } from '../../session/list-position.js';
import { sourceFiles } from '../../session/source-files.js';
import { addressText } from '../../values/format-address.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { macroCommands } from './macros.js';
import { infoScopeCommand } from './scope.js';
import { infoSourcesCommand } from './source-lists.js';
import { limitKind, settingCommands } from '../interpreter/setting.js';
import { sourcePathCommands } from './source-paths.js';

const listSettings = sessionState(() => ({ size: 10, pattern: '' }));

/** The last line that was shown, else the selected frame's, else main's. */
function currentLocation(session: Debugger): Location {
  const { around, shown } = listPosition(session);
  const known = shown ?? around ?? session.frame?.position;
  if (known) return known;
  const { program, kernel } = session.requireTarget();
  if (kernel) throw new DebuggerError('The selected frame has no source line. Name a function or FILE:LINE.');
  return locationsNamed(program, 'main', { isQualified: true })[0];
}

function locate(session: Debugger, text: string, current = (): Location => currentLocation(session)): Location[] {
  const { module, function: die } = session.frame ?? {};
  return resolveLocation(session.requireTarget().program, text, {
    current,
    running: module && die && { module, die },
    evaluateAddress: (e) => evaluateInteger(session, e),
  });
}

function printLines({ session, out }: CommandContext, file: SourceFile | undefined, first: number, last: number): void {
  if (!file) throw new DebuggerError('No line number information is available for it.');
  const source = sourceFiles(session).read(file);
  if (!source) throw new DebuggerError(`${first}\t${oneLine(file.name)}: No such file or directory.`);
  const count = source.lines.length;
  if (first > count)
    throw new DebuggerError(`Line number ${first} out of range; ${oneLine(file.name)} has ${count} lines.`);
  const lines = source.lines.slice(first - 1, last);
  lines.forEach((text, index) => out.line(`${first + index}\t${text}`));
  listPosition(session).shown = { file, line: first, last: first + lines.length - 1 };
  out.data(() => ({ file: file.name, path: source.path, firstLine: first, lines }));
}

function listAround(context: CommandContext, { file, line = 1 }: Location): void {
  const { size } = listSettings(context.session);
  const first = Math.max(1, line - Math.floor(size / 2));
  printLines(context, file, first, first + size - 1);
}

function symbolAt(session: Debugger, address: bigint | undefined): string | undefined {
  return address === undefined ? undefined : session.requireTarget().program.symbolAt(address)?.name;
}

function describePlace(session: Debugger, { file, line, address }: Location): string {
  const symbol = symbolAt(session, address) ?? '???';
  return `file: "${oneLine(file?.name ?? '??')}", line number: ${line}, symbol: "${oneLine(symbol)}"`;
}

/** The instances of a template, and the copies of a header's function, are one place in the source. */
function distinctLines(locations: readonly Location[]): Location[] {
  const keys = locations.map(({ file, line }) => `${file?.path}:${line}`);
  return locations.filter((_, index) => keys.indexOf(keys[index]) === index);
}

function listRange(context: CommandContext, from: string, to: string): void {
  const { session, out } = context;
  const { size } = listSettings(session);
  const firsts = from ? distinctLines(locate(session, from)) : [];
  const lasts =
    to && firsts.length < 2 ? distinctLines(locate(session, to, () => firsts.at(0) ?? currentLocation(session))) : [];
  const unclear = [firsts, lasts].find(({ length }) => length > 1);
  if (unclear) {
    out.line(`Specified ${unclear === firsts ? `first line '${from}'` : `last line '${to}'`} is ambiguous:`);
    for (const location of unclear) out.line(describePlace(session, location));
    return;
  }
  const [first, last] = [firsts.at(0), lasts.at(0)];
  if (!first && !last) throw new DebuggerError('Two empty args do not say what lines to list.');
  if (first && last && first.file?.path !== last.file?.path)
    throw new DebuggerError('Specified first and last lines are in different files.');
  const start = first?.line ?? Math.max(1, (last?.line ?? 1) - size + 1);
  printLines(context, (first ?? last)?.file, start, last?.line ?? start + size - 1);
}

function list(context: CommandContext, args: string): void {
  const { session, out } = context;
  const { size } = listSettings(session);
  const { shown } = listPosition(session);
  if (args === '.') return listAround(context, session.frame?.position ?? currentLocation(session));
  if (!shown && ['', '+', '-'].includes(args)) return listAround(context, currentLocation(session));
  if (shown && (args === '' || args === '+')) return printLines(context, shown.file, shown.last + 1, shown.last + size);
  if (shown && args === '-') {
    const end = (shown.line ?? 1) - 1;
    if (end < 1) throw new DebuggerError(`Already at the start of ${oneLine(shown.file?.name ?? '??')}.`);
    return printLines(context, shown.file, Math.max(1, end - size + 1), end);
  }
  const range = splitOutside(args, ',');
  if (range.length > 2) throw new DebuggerError('Junk at end of line specification.');
  if (range.length === 2) return listRange(context, range[0], range[1]);
  const locations = distinctLines(locate(session, args));
  for (const location of locations) {
    const { file, line, address } = location;
    if (args.startsWith('*') && file)
      out.line(
        `${hex(address ?? 0n)} is in ${oneLine(symbolAt(session, address) ?? '??')} (${oneLine(file.name)}:${line}).`,
      );
    else if (locations.length > 1) out.line(describePlace(session, location));
    listAround(context, location);
  }
}

/** From the line after, or before, the last one that was shown. */
function searchSource(context: CommandContext, args: string, isBackwards: boolean): void {
  const { session } = context;
  const settings = listSettings(session);
  settings.pattern = args || settings.pattern;
  if (!settings.pattern) throw new DebuggerError('No previous regular expression');
  const { file, line = 1 } = currentLocation(session);
  const last = listPosition(session).shown?.last ?? line;
  const lines = (file && sourceFiles(session).read(file)?.lines) ?? [];
  const numbers = lines.map((_, index) => index + 1).filter((number) => (isBackwards ? number < last : number > last));
  if (isBackwards) numbers.reverse();
  const [found] = SafeRegex.posix(settings.pattern).filter(numbers, (number) => lines[number - 1]);
  if (found === undefined && lines.length) throw new DebuggerError('Expression not found');
  printLines(context, file, found ?? line, found ?? line);
  valueStore(session).variables.set('_', evaluate(session, `0t${found}`));
}

function infoLine({ session, out }: CommandContext, args: string): void {
  const { program } = session.requireTarget();
  const at = (address: bigint): string => addressText(program, address);
  const locations = args ? locate(session, args) : [{ ...currentLocation(session), address: undefined }];
  const results = locations.flatMap(({ file, line, address, dataAddress }) => {
    if (!file || line === undefined) {
      out.line(`No line number information available${address === undefined ? '' : ` for address ${at(address)}`}`);
      return [];
    }
    const data = dataAddress === undefined ? undefined : [{ start: dataAddress, end: dataAddress, line: 0 }];
    const codes = data ?? (address === undefined ? codeOfLine(program, file, line) : [lineCodeAt(program, address)]);
    if (!codes.length) out.line(`Line number ${line} is out of range for "${oneLine(file.name)}".`);
    return codes
      .filter((code) => code !== undefined)
      .map((code) => {
        const hasCode = address !== undefined || code.line === line;
        const extent = hasCode
          ? `starts at address ${at(code.start)} and ends at ${at(code.end)}`
          : `is at address ${at(code.start)} but contains no code`;
        out.line(`Line ${line} of "${oneLine(file.name)}" ${extent}.`);
        return { file: file.name, line, start: hex(code.start), end: hex(hasCode ? code.end : code.start) };
      });
  });
  out.data(() => ({ lines: results }));
}

function infoSource({ session, out }: CommandContext): void {
  const { frame } = session;
  const file = (listPosition(session).shown ?? frame?.position)?.file;
  if (!file) return out.line('No current source file.');
  const unit = file === frame?.position?.file ? frame.function?.unit : undefined;
  const source = sourceFiles(session).read(file);
  out.line(`Current source file is ${oneLine(file.name)}`);
  if (unit?.compilationDirectory) out.line(`Compilation directory is ${oneLine(unit.compilationDirectory)}`);
  if (source) out.line(`Located in ${oneLine(resolve(source.path))}\nContains ${source.lines.length} lines.`);
  if (unit)
    out.line(
      `Source language is ${unit.language}.\nProducer is ${oneLine(unit.producer)}.\nCompiled with DWARF ${unit.header.version} debugging format.`,
    );
  if (unit) out.line(`${hasMacros(unit) ? 'Includes' : 'Does not include'} preprocessor macro info.`);
  out.data(() => ({ file: file.name, path: source?.path, language: unit?.language, producer: unit?.producer }));
}

export const sourceCommands: readonly Command[] = [
  {
    name: 'list',
    aliases: ['l'],
    usage: '[LOCATION[,LOCATION]|-|.]',
    summary: 'Print source lines.',
    details: [
      'A location is [FILE:]LINE, [FILE:]FUNCTION[:LABEL] or *ADDRESS. With none, the listing goes on.',
      'It may be given as -source FILE, -line N, -function NAME and -label NAME; -qualified takes NAME as whole.',
    ].join('\n'),
    examples: ['list', 'list main', 'list server.c:10,30'],
    completes: 'function',
    repeat: 'bare',
    run: list,
  },
  {
    name: 'search',
    aliases: ['forward-search', 'fo'],
    usage: '[REGEX]',
    summary: 'Print the next source line that matches.',
    examples: ['search malloc'],
    run: (context, args) => searchSource(context, args, false),
  },
  {
    name: 'reverse-search',
    aliases: ['rev'],
    usage: '[REGEX]',
    summary: 'Print the nearest earlier source line that matches.',
    examples: ['reverse-search ^static'],
    run: (context, args) => searchSource(context, args, true),
  },
  infoScopeCommand(locate),
  ...macroCommands(locate),
  infoSourcesCommand,
  {
    name: 'info line',
    usage: '[LOCATION]',
    summary: 'Print the addresses of the code for a source line.',
    examples: ['info line main', 'info line *$pc'],
    completes: 'function',
    run: infoLine,
  },
  {
    name: 'info source',
    usage: '',
    summary: 'Describe the current source file.',
    examples: ['info source'],
    run: infoSource,
  },
  ...sourcePathCommands,
  ...settingCommands({
    name: 'listsize',
    summary: 'how many lines "list" prints',
    kind: limitKind(0),
    get: (session) => listSettings(session).size,
    set: (session, size) => (listSettings(session).size = size),
    describe: (size) => `Number of source lines listed by default is ${size}.`,
  }),
];
