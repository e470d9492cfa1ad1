import type { NamePattern, SymbolNames } from './name-patterns.js';
import type { SymbolKind } from './plain-data.js';

export interface ObjectIdentity {
  readonly path: string;
  readonly buildId: string | null;
}

export interface SourceLine {
  readonly file: string | null;
  readonly line: number | null;
}

export interface SymbolRecord extends SymbolNames, SourceLine {
  readonly address: bigint | null;
  readonly size: number | null;
  readonly section: string | null;
}

export interface FunctionNames {
  readonly name: string | null;
  readonly linkageName: string | null;
}

/** A variable, or a part of a function that is in one piece. */
export interface Extent extends FunctionNames {
  readonly kind: SymbolKind;
  readonly address: bigint;
  readonly size: number | null;
  readonly section: string | null;
}

/** An inlined instance of a function. Its file and line are those of the call. */
export interface InlinedCall extends FunctionNames, SourceLine {
  /** The instance that this one is inlined in; undefined if that is the extent's own function. */
  readonly caller: InlinedCall | undefined;
}

/** All that is known of an address. */
export interface Location extends SourceLine {
  readonly extent: Extent | undefined;
  /** The innermost. */
  readonly inlined: InlinedCall | undefined;
}

export interface SymbolFilter {
  readonly pattern: NamePattern;
  readonly kinds: readonly SymbolKind[];
}

/** ELF files or a database. With `buildId`, only the objects that have it answer. Addresses are as linked. */
export interface SymbolSource {
  hasBuild(buildId: string): boolean;
  /** In the order of the results. There may be more than the filter allows: the engine has the last word. */
  candidates(filter: SymbolFilter, buildId: string | undefined): Iterable<[ObjectIdentity, SymbolRecord]>;
  locate(address: bigint, buildId: string | undefined): [ObjectIdentity, Location][];
  close(): void;
}
