import { C, type Dialect } from '../dwarf/dialects.js';
import type { Unit } from '../dwarf/unit.js';
import { DEFAULT_PRINT_OPTIONS, languageOf } from '../languages/index.js';
import type { Language } from '../languages/language.js';
import { attempt } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import type { Program } from '../symbols/program.js';
import { readVariable } from '../unwind/variables.js';
import type { PrintOptions } from '../values/print-options.js';
import { sessionState, type Debugger } from './debugger.js';

/** What `set print` and `set language` have chosen. With no `language`, the selected frame's is used. */
export const printSettings = sessionState((): { options: PrintOptions } => ({ options: DEFAULT_PRINT_OPTIONS }));

const mainLanguages = new WeakMap<Program, Dialect | undefined>();

/** A library has no `main`, and its first unit speaks for it. */
function languageOfMain(program: Program): Dialect | undefined {
  const { executable } = program;
  const main = ['main.main', 'main'].flatMap((name) => executable?.object?.minimalSymbols.named(name) ?? []).at(0);
  const object = executable?.object;
  const firstUnit = (): Unit | undefined => object?.dwarf?.discoverInfoUnits().next().value;
  return attempt(() => (main ? object?.addressMap?.unitAt(main.address) : firstUnit())?.full.dialect);
}

/** The language in which expressions are read and types are named: the frame's, or else that of `main`. */
export function currentLanguage(session: Debugger): Language {
  const program = session.target?.program;
  const chosen = printSettings(session).options.language ?? session.frame?.dialect;
  return languageOf(chosen ?? (program && memoize(mainLanguages, program, languageOfMain)) ?? C);
}

/** The options for `formatValue`. */
export function printOptions(session: Debugger): PrintOptions {
  return {
    ...printSettings(session).options,
    language: currentLanguage(session),
    isLanguageSet: printSettings(session).options.language !== undefined,
    readVariable: (symbol) => readVariable(symbol, { space: session.requireTarget(), thread: session.thread }),
  };
}
