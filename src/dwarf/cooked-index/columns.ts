import { Limit } from '../scanner/layout.js';

// The enums in this folder are shared with assembly/dwarf.

/** Raise it with any change to which entries there are or to what a column means: caches hold the old ones. */
export const INDEX_VERSION = 5;

/** The first four are GDB's, and are the ones that the dump shows. */
export const enum Flag {
  Main = 0x1,
  Static = 0x2,
  Linkage = 0x4,
  TypeDeclaration = 0x8,
  /** A variable that is only declared. */
  Declaration = 0x10,
  /** It has code, a location or a constant value. */
  Placed = 0x20,
  /** An inline namespace, whose members are visible in its parent too. */
  Exported = 0x40,
  EnumClass = 0x80,
  /** The name is in the index's own `pool` and not in .debug_str. */
  NamePooled = 0x100,
  LinkagePooled = 0x200,
  /** The unit's language, where it is one of these. */
  C = 0x400,
  Cxx = 0x800,
  /** Its origin could not be read, so neither it nor its members have a known scope. No query finds them. */
  Lost = 0x1000,
  /** A base type that an earlier unit has too. Only listings by file want it. */
  Repeat = 0x2000,
}

/** No entry, or no name. */
export const NONE = -1;

/** Deeper scopes are taken for damage, and longer chains of parents for cycles. */
export const MAX_SCOPE_DEPTH: number = Limit.ScopeDepth;

/** One element of each array describes one entry. Entries are in the order of their DIEs. */
export interface Columns {
  /** Where the name starts, or NONE for an unnamed type that is only here as the parent of others. */
  readonly names: Int32Array;
  readonly linkageNames: Int32Array;
  /** The `stemHash` of the name. */
  readonly stems: Int32Array;
  /** The first four bytes of that stem, the first one lowest. */
  readonly initials: Int32Array;
  readonly tags: Uint16Array;
  readonly flags: Uint16Array;
  readonly units: Int32Array;
  /** Where the DIE starts in its unit. */
  readonly positions: Int32Array;
  /** The entry of the enclosing scope, or NONE. For an enumerator it is the enum, scoped or not. */
  readonly parents: Int32Array;
  /** The NUL-terminated names that .debug_str does not hold. */
  readonly pool: Uint8Array;
}

/** What the scan gives. The other columns are worked out from the names' text. */
export type ScannedColumns = Omit<Columns, 'stems' | 'initials'>;

/** NUL-terminated strings, one after the other. */
export class StringPool {
  private bytes = new Uint8Array(1024);
  length = 0;

  /** Copies the string at `start`, and returns where the copy is. */
  add(source: Uint8Array, start: number): number {
    const end = source.indexOf(0, start);
    const offset = this.length;
    this.length += end - start + 1;
    if (this.length > this.bytes.length) {
      const larger = new Uint8Array(this.length * 2);
      larger.set(this.bytes);
      this.bytes = larger;
    }
    for (let i = start; i <= end; i++) this.bytes[offset + i - start] = source[i];
    return offset;
  }

  get filled(): Uint8Array<ArrayBuffer> {
    return this.bytes.subarray(0, this.length);
  }
}
