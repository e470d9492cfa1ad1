import type { Grammar } from '../expr/grammar.js';
import type { Frame } from '../unwind/frame.js';
import type { ValueSyntax } from '../values/print-options.js';
import type { Printer } from '../values/printer.js';

/** Why a language's runtime ended the program. */
export interface Panic {
  readonly kind: 'rust-panic';
  readonly summary: string;
  readonly message?: string;
  /** Where the source says that it panicked, as `file:line:column`. */
  readonly place?: string;
}

/** The addresses in the process's writable memory at which some bytes are. */
export type HeapSearch = (pattern: Buffer) => Iterable<bigint>;

/** All that is particular to one language. Each lower layer declares the part that it uses, and this joins them. */
export interface Language extends ValueSyntax {
  readonly grammar?: Grammar;
  /** For the types of its standard library. */
  readonly printer?: Printer;
  /** A variable replaces an earlier one of its name for good, so listing both would only confuse. */
  readonly shadowingReplaces?: boolean;
  /** Whether a function, by its plain name and source file, belongs to the runtime or the standard library. */
  isRuntimeCode?(name: string, file: string): boolean;
  /** The same for a function of any language, which this one's toolchain may have written. */
  isGlueCode?(name: string, file: string): boolean;
  /** Whether a function is part of a panic, so that whatever it calls only deals with that. */
  isPanicCode?(name: string): boolean;
  /** Whether an ELF symbol is mangled as only this language does it. */
  ownsSymbol?(linkageName: string): boolean;
  /** A function's name without what differs between builds and instances, such as type arguments. */
  plainName?(name: string): string;
  /** The frames of an aborting stack, and their plain names. */
  panicIn?(frames: readonly Frame[], called: readonly string[], search: HeapSearch): Panic | undefined;
}
