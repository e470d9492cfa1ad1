import type { Btf } from '../btf/btf.js';

/** A symbol that is known without the module's file, as from a kernel's kallsyms. */
export interface RuntimeSymbol {
  readonly name: string;
  readonly address: bigint;
  readonly isCode: boolean;
  readonly isGlobal: boolean;
}

/** What a dump itself holds of a module's names and types. */
export interface RuntimeSymbols {
  at(address: bigint): RuntimeSymbol | undefined;
  /** Global ones first. */
  named(name: string): readonly RuntimeSymbol[];
  /** In the order of their addresses. */
  all(): Iterable<RuntimeSymbol>;
  btf(): Btf | undefined;
}
