import { DebuggerError } from '../../util/errors.js';
import { isIdentifier } from './tokens.js';

export interface Macro {
  readonly name: string;
  /** As written, so the last may be `...` or `rest...`. Undefined for a macro that takes no arguments. */
  readonly parameters: readonly string[] | undefined;
  readonly body: string;
}

/** From what follows `#define`. */
export function parseMacro(text: string): Macro {
  const [head, name, list] = /^([^\s(]*)(?:\(([^)]*)\))?/.exec(text) ?? [''];
  if (!isIdentifier(name ?? '')) throw new DebuggerError('Invalid macro name.');
  if (text[head.length] === '(') throw new DebuggerError("',' or ')' expected at end of macro arguments.");
  const parameters = list === undefined ? undefined : list.trim() ? list.split(',').map((each) => each.trim()) : [];
  const isValid = (parameter: string, index: number, all: readonly string[]): boolean =>
    isIdentifier(parameter) || (index === all.length - 1 && /^(?:[A-Za-z_]\w*\s*)?\.\.\.$/.test(parameter));
  if (parameters?.every(isValid) === false) throw new DebuggerError('Macro is missing an argument.');
  if (parameters && new Set(parameters).size < parameters.length)
    throw new DebuggerError('Two macro arguments with identical names.');
  return { name: name ?? '', parameters, body: text.slice(head.length).trim() };
}

/** `NAME` or `NAME(a, b)`. */
export function macroHead({ name, parameters }: Macro): string {
  return parameters ? `${name}(${parameters.join(', ')})` : name;
}
