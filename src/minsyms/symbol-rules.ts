import type { ElfFile } from '../elf/elf-file.js';

/** A symbol that the file implies but does not list. */
export interface SyntheticSymbol {
  readonly name: string;
  readonly address: bigint;
  readonly size: number;
  readonly sectionIndex: number;
}

/** What an architecture has to say about ELF symbols. */
export interface SymbolRules {
  /** PLT entries (`puts@plt`), and the code symbols behind function descriptors. `debug` has the fuller symbol table. */
  synthesize(elf: ElfFile, debug: ElfFile | undefined): SyntheticSymbol[];
  /** Whether `synthesize` could name this address. A backtrace seldom needs it, and a big PLT is slow to read. */
  maySynthesizeAt?(elf: ElfFile, address: bigint): boolean;
  /** Whether a local, untyped symbol is only a marker for tools, such as `$x` and `$d`. */
  isMarker?(name: string): boolean;
  /** The address of a function whose symbol has this value, where the two differ, as with Thumb code. */
  functionAddress?(value: bigint): bigint;
}
