import type { Dialect } from '../dwarf/dialects.js';
import type { SourcePosition } from '../dwarf/line-table.js';
import type { RuntimeSymbol } from './runtime-symbols.js';

/** A function that is running at some address, and the line that it has reached. */
export interface ListedCall {
  readonly name: string;
  readonly position: SourcePosition | undefined;
}

/** What a language's runtime knows of a module's code, which stripping leaves. Addresses are those in memory. */
export interface CodeTables {
  readonly dialect: Dialect;
  functionAt(address: bigint): Pick<RuntimeSymbol, 'name' | 'address'> | undefined;
  functionNamed(name: string): Pick<RuntimeSymbol, 'name' | 'address'> | undefined;
  /** The innermost inlined function first. Empty if the address is not in the tables. */
  callsAt(address: bigint): readonly ListedCall[];
}
