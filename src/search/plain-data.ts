// What the library takes and gives, and what the command reads and prints as JSON. docs/search.md describes it.

export type SymbolKind = 'function' | 'variable' | 'type' | 'enumerator' | 'namespace';

/** Exactly one of `name`, `prefix`, `regex` and `address`. */
export interface SymbolQuery {
  /** Plain (`handle`), qualified (`Router::handle`, `::main`) or linkage name. */
  readonly name?: string;
  /** The start of a plain, qualified or linkage name. */
  readonly prefix?: string;
  /** In JavaScript's syntax; looked for in the qualified name. */
  readonly regex?: string;
  /** A string is `0x` and hex digits. */
  readonly address?: string | bigint | number;
  /** With `address`: what was added to the file's addresses when it was loaded. */
  readonly bias?: string | bigint | number;
  /** With `name`: template arguments may be left out, so that `f` finds `ns::f<int>`. */
  readonly loose?: boolean;
  readonly kind?: SymbolKind | readonly SymbolKind[];
  /** Only the objects with this build ID are searched. */
  readonly buildId?: string;
  readonly limit?: number;
}

/** What is not known, or does not apply, is null. */
export interface SymbolResult {
  /** Qualified, and without parameters. Null only for an address that has a line but no symbol. */
  readonly name: string | null;
  readonly linkageName: string | null;
  readonly kind: SymbolKind;
  /** Where the symbol starts: `0x` and hex digits. */
  readonly address: string | null;
  readonly size: number | null;
  readonly section: string | null;
  /** Where the symbol is declared or, for an address query, the source of that address. */
  readonly file: string | null;
  readonly line: number | null;
  /** The path of the ELF file. */
  readonly object: string;
  readonly buildId: string | null;
  /** Only for an address query: its distance from `address`. */
  readonly offset?: number | null;
  /** Only for an address query: the functions that it is in, innermost first. The last is not inlined. */
  readonly inlineChain?: readonly InlineFrame[];
}

/** A function, and the place in it: for the innermost the address's own, and for the others that of the inlined call. */
export interface InlineFrame {
  readonly name: string | null;
  readonly linkageName: string | null;
  readonly file: string | null;
  readonly line: number | null;
}

/** What became of one file that was offered to a symbol database. */
export interface IndexOutcome {
  readonly path: string;
  /** `replaced`: it has taken the place of a poorer file of the same build. `known`: it had nothing to add. */
  readonly status: 'added' | 'replaced' | 'known' | 'skipped';
  /** The build ID or, for a file without one, `sha256:` and the hash of its contents. Null if it was skipped. */
  readonly key: string | null;
  /** How many symbols the database now has under the key. */
  readonly symbols: number | null;
  /** Why it was skipped. */
  readonly reason: string | null;
}
