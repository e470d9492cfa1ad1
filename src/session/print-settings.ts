import type { Language } from '../dwarf/language.js';
import { DEFAULT_PRINT_OPTIONS, type PrintOptions } from '../values/print-options.js';
import { sessionState, type Debugger } from './debugger.js';

/** What `set print` and `set language` have chosen. With no `language`, the selected frame's is used. */
export const printSettings = sessionState((): { options: PrintOptions } => ({ options: DEFAULT_PRINT_OPTIONS }));

/** The language in which expressions are read and types are named. */
export function currentLanguage(session: Debugger): Language {
  return printSettings(session).options.language ?? session.frame?.function?.unit.language ?? 'c';
}

/** The options for `formatValue`. */
export function printOptions(session: Debugger): PrintOptions {
  return { ...printSettings(session).options, language: currentLanguage(session) };
}
