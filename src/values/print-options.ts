import type { Dialect } from '../dwarf/dialects.js';
import type { DebugSymbol } from '../symbols/program.js';
import type { TypeSyntax } from '../types/type-name.js';
import { dialectOfType, type BareType, type Type } from '../types/type.js';
import type { Printer } from './printer.js';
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
  /** In the order in which they are tried: the user's, then those of the languages' libraries. */
  readonly printers: readonly Printer[];
  /** Reads a variable in the selected thread, as a thread-local static member needs. */
  readonly readVariable?: (symbol: DebugSymbol) => Value;
  readonly format?: FormatLetter;
  /** Shows structs and arrays as `...` without reading them, as a backtrace does. */
  readonly summary?: boolean;
  /** The language in which types are named. */
  readonly language?: ValueSyntax;
  /** The user has set `language`, so it also decides how values are written. */
  readonly isLanguageSet?: boolean;
  /** The language whose units are in this dialect. A value is shown as the language of its type has it. */
  languageOf(dialect: Dialect): ValueSyntax;
}

/** Where in the value being printed a part stands. */
export interface Nesting {
  /** Decides the indentation, and with `maxDepth` where `{...}` takes over. */
  readonly depth: number;
  readonly maxDepth: number;
  /** A reference shows what it refers to, except as a member of a struct. */
  readonly followsReferences: boolean;
}

/** What the code for each kind of value needs from the whole: it prints its parts through this. */
export interface Formatter {
  readonly options: PrintOptions;
  /** The addresses of the static members that are being printed, which may contain themselves. */
  readonly openStatics: Set<bigint>;
  /** True once so many values have been printed that containers must stop. */
  readonly isExhausted: boolean;
  /** Any failure becomes part of the text. */
  format(value: Value, nesting: Nesting): string;
  /** What a printer makes of the value, if there is one for its type. */
  formatByPrinter(value: Value, nesting: Nesting): string | undefined;
}

/** How a language's values differ from those of C. */
export interface ValueSyntax extends TypeSyntax {
  /** A comparison gives a `bool`, not an `int`. */
  readonly hasBool?: boolean;
  /** Undefined for a value that is written as in C. */
  valueText?(formatter: Formatter, value: Value, type: BareType, nesting: Nesting): string | undefined;
  /** The elements of a slice, as an array; undefined for any other value. */
  sliceElements?(value: Value): Value | undefined;
}

/** The language in which a type's values are written; undefined for a built-in type. */
export function languageOfType(type: Type, options: PrintOptions): ValueSyntax | undefined {
  const dialect = dialectOfType(type);
  const own = dialect && options.languageOf(dialect);
  if (!own || !options.isLanguageSet) return own;
  // Other languages have no way to write these.
  const isParticular = own.hasDescriptors || (type.kind === 'struct' && (type.variantPart ?? type.bases.length));
  return isParticular || options.language?.hasDescriptors ? own : options.language;
}

export function characterLimit({ characters, elements }: PrintOptions): number {
  return characters === 'elements' ? elements : characters;
}
