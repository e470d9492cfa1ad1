import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { DEFAULT_PRINT_OPTIONS } from '../languages/index.js';
import { FormatError, messageOf, systemError } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import type { Type } from '../types/type.js';
import type { Printer } from '../values/printer.js';
import { userPrinter } from '../languages/user-printers.js';
import { sessionState, type Debugger } from './debugger.js';
import { Expressions } from './evaluate.js';
import { printSettings } from './print-settings.js';

/** By their source, such as an absolute path, in the order of loading. */
const loadedModules = sessionState(() => new Map<string, readonly Printer[]>());

async function importModule(path: string): Promise<unknown> {
  let changed;
  try {
    changed = statSync(path).mtimeMs;
  } catch (error) {
    throw systemError(path, error);
  }
  try {
    // Node keeps a module for as long as its URL is the same, and an edited file must be read again.
    const module: { default?: unknown } = await import(`${pathToFileURL(resolve(path)).href}?${changed}`);
    return module.default;
  } catch (error) {
    throw new FormatError(path, messageOf(error));
  }
}

/** Runs a JavaScript module and adds the printers that it exports, in place of those that it had before. */
export async function loadPrinterModule(session: Debugger, path: string): Promise<void> {
  const exported = await importModule(path);
  if (exported === undefined)
    throw new FormatError(path, 'its default export must be a printer or an array of printers');
  const typesByTarget = new WeakMap<object, Map<string, Type>>();
  const findType = (name: string): Type => {
    const types = memoize(typesByTarget, session.requireTarget(), () => new Map<string, Type>());
    return memoize(types, name, () => new Expressions(session).type(name).type);
  };
  const printers = [exported].flat().map((definition) => userPrinter(definition, path, findType));
  setPrinters(session, resolve(path), printers);
}

/** Puts printers before all others, in place of those that came from the same source. */
export function setPrinters(session: Debugger, source: string, printers: readonly Printer[]): void {
  const modules = loadedModules(session);
  modules.delete(source);
  modules.set(source, printers);
  const settings = printSettings(session);
  settings.options = {
    ...settings.options,
    printers: [...[...modules.values()].reverse().flat(), ...DEFAULT_PRINT_OPTIONS.printers],
  };
}
