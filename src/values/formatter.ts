import type { PrintOptions } from './print-options.js';
import type { Value } from './value.js';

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

export const TOO_DEEP = '{...}';

export function deeper(nesting: Nesting): Nesting {
  return { ...nesting, depth: nesting.depth + 1 };
}

export function newLine(depth: number): string {
  return `\n${'  '.repeat(depth)}`;
}

export function errorText(message: string): string {
  return `<error reading variable: ${message}>`;
}
