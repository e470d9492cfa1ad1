import { declarationOf } from '../dwarf/line-table.js';
import { variableName } from '../dwarf/names.js';
import { hex } from '../io/bytes.js';
import { languageOf } from '../languages/index.js';
import { attempt, DebuggerError } from '../util/errors.js';
import type { DebugSymbol } from '../symbols/program.js';
import type { Frame } from '../unwind/frame.js';
import { localsOf, parametersOf, readEntryValue, readVariable } from '../unwind/variables.js';
import type { Value } from '../values/value.js';
import type { FrameInfo, VariableInfo } from './plain-data.js';

export type ShowValue = (value: Value) => string;

/** Picks the variables that are wanted, before any is read. */
type Choose = (symbols: DebugSymbol[]) => DebugSymbol[];

const ALL: Choose = (symbols) => symbols;

function showVariable(symbol: DebugSymbol, frame: Frame, show: ShowValue): { text: string; value?: Value } {
  try {
    const value = readVariable(symbol, { space: frame.thread.space, frame });
    return { text: show(value), value };
  } catch (error) {
    if (!(error instanceof DebuggerError)) throw error;
    return { text: `<error reading variable: ${error.message}>` };
  }
}

export function describeArguments(
  frame: Frame,
  show: ShowValue,
  withEntryValues: boolean,
  choose = ALL,
): VariableInfo[] {
  return choose(parametersOf(frame)).map((symbol) => {
    const { text, value } = showVariable(symbol, frame, show);
    const entry = withEntryValues ? readEntryValue(symbol, frame) : undefined;
    const shown = entry && attempt(() => show(entry));
    const isUnchanged = entry && value && attempt(() => value.bytes().equals(entry.bytes()));
    return { name: variableName(symbol.die) ?? '', value: text, entryValue: shown, isUnchanged };
  });
}

export function describeLocals(frame: Frame, show: ShowValue, choose = ALL): VariableInfo[] {
  const all = localsOf(frame);
  const isReplaced = ({ die }: DebugSymbol, index: number): boolean =>
    Boolean(languageOf(die.unit.dialect).shadowingReplaces) &&
    all.findIndex((other) => other.die.name === die.name) < index;
  const locals = all.filter((symbol, index) => !isReplaced(symbol, index));
  const names = locals.map(({ die }) => variableName(die) ?? '');
  return choose(locals).map((symbol) => {
    const index = locals.indexOf(symbol);
    const name = names[index];
    const info = { name, value: showVariable(symbol, frame, show).text };
    if (names.indexOf(name) === names.lastIndexOf(name)) return info;
    const position = attempt(() => declarationOf(symbol.die));
    return {
      ...info,
      declaredAt: position && `${position.file.name}:${position.line}`,
      isShadowed: names.indexOf(name) < index,
    };
  });
}

/** Where the frame is. This reads no variable. */
export function describeFrame(frame: Frame): FrameInfo {
  const { level, pc, kind, method, name, position, module } = frame;
  return {
    level,
    pc: hex(pc),
    kind,
    foundBy: method,
    function: name,
    file: position?.file.name,
    line: position?.line,
    module: module?.displayName,
  };
}
