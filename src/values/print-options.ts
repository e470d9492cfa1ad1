import type { Language } from '../dwarf/language.js';
import type { DebugSymbol } from '../symbols/program.js';
import type { Printer } from './printers/printer.js';
import type { Value } from './value.js';

export const FORMAT_LETTERS = ['x', 'd', 'u', 'o', 't', 'a', 'c', 'f', 's', 'z'] as const;

export type FormatLetter = (typeof FORMAT_LETTERS)[number];

/** The settings of `set print`, and how one command varies them. A limit of Infinity is `unlimited`. */
export interface PrintOptions {
  readonly address: boolean;
  readonly array: boolean;
  readonly arrayIndexes: boolean;
  readonly characters: number | 'elements';
  readonly elements: number;
  readonly maxDepth: number;
  readonly maxValueSize: number;
  readonly nibbles: boolean;
  readonly nullStop: boolean;
  readonly object: boolean;
  readonly pretty: boolean;
  /** Of integers that no format letter applies to. */
  readonly radix: 8 | 10 | 16;
  readonly rawValues: boolean;
  readonly repeats: number;
  readonly sevenBitStrings: boolean;
  readonly staticMembers: boolean;
  readonly symbol: boolean;
  readonly union: boolean;
  /** The user's printers, which are tried before the built-in ones. */
  readonly printers: readonly Printer[];
  /** Reads a variable in the selected thread, as a thread-local static member needs. */
  readonly readVariable?: (symbol: DebugSymbol) => Value;
  readonly format?: FormatLetter;
  /** Shows structs and arrays as `...` without reading them, as a backtrace does. */
  readonly summary?: boolean;
  /** The language in which types are named. */
  readonly language?: Language;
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
  printers: [],
};

export function characterLimit({ characters, elements }: PrintOptions): number {
  return characters === 'elements' ? elements : characters;
}
