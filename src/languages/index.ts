import type { Dialect } from '../dwarf/dialects.js';
import type { PrintOptions } from '../values/print-options.js';
import { ada } from './ada/ada.js';
import { assembly, c } from './c/c.js';
import { cxx } from './cxx/cxx.js';
import { fortran } from './fortran/fortran.js';
import { go } from './go/go.js';
import type { Language } from './language.js';
import { rust } from './rust/rust.js';

export const LANGUAGES: readonly Language[] = [c, cxx, rust, go, fortran, ada, assembly];

const byName = new Map(LANGUAGES.map((language) => [language.name, language]));

export function languageNamed(name: string): Language | undefined {
  return byName.get(name);
}

/** A dialect that has no record is treated as C is. */
export function languageOf(dialect: Dialect): Language {
  return languageNamed(dialect.name) ?? dialect;
}

export const DEFAULT_PRINT_OPTIONS: PrintOptions = {
  address: true,
  array: false,
  arrayIndexes: false,
  characters: 'elements',
  elements: 200,
  maxDepth: 20,
  maxValueSize: 65536,
  nibbles: false,
  nullStop: false,
  object: false,
  pretty: false,
  radix: 10,
  rawValues: false,
  repeats: 10,
  sevenBitStrings: false,
  staticMembers: true,
  symbol: true,
  union: true,
  printers: LANGUAGES.flatMap(({ printer }) => printer ?? []),
  languageOf,
};
