import { canonicalName } from '../../demangle/canonical-name.js';
import { attempt } from '../../util/errors.js';
import { TAG } from '../constants.js';
import type { Die } from '../die.js';
import type { Unit } from '../unit.js';
import { Flag, MAX_SCOPE_DEPTH, NONE, type Columns } from './columns.js';
import type { IndexStrings } from './strings.js';

/** `type` is structs, classes, unions, enums, typedefs and base types. `import` is a namespace alias or a renaming `use`. */
export type EntryKind = 'function' | 'variable' | 'enumerator' | 'type' | 'namespace' | 'import';

export function kindOfTag(tag: number): EntryKind {
  switch (tag) {
    case TAG.subprogram:
      return 'function';
    case TAG.variable:
    case TAG.constant:
    case TAG.member:
      return 'variable';
    case TAG.enumerator:
      return 'enumerator';
    case TAG.namespace:
    case TAG.module:
      return 'namespace';
    case TAG.imported_declaration:
      return 'import';
    default:
      return 'type';
  }
}

/** What an entry reads from the index that it is a row of. */
interface EntryTable {
  readonly columns: Columns;
  readonly strings: IndexStrings;
  unit(number: number): Unit | undefined;
  scopeName(scope: IndexEntry): string;
}

/** One named DIE. Everything but `unit` and `die` is answered without reading .debug_info. */
export class IndexEntry {
  /** `id` is the entry's row: the same in every run, and in the order of the DIEs. */
  constructor(
    private readonly index: EntryTable,
    readonly id: number,
  ) {}

  get tag(): number {
    return this.index.columns.tags[this.id];
  }

  get kind(): EntryKind {
    return kindOfTag(this.tag);
  }

  get flags(): number {
    return this.index.columns.flags[this.id];
  }

  /** As the compiler wrote it, without scopes. */
  get name(): string {
    return this.index.strings.name(this.id) ?? '';
  }

  /** In GDB's spelling. */
  get canonicalName(): string {
    const isCanonicalised = this.isCxx || (this.flags & Flag.C && this.tag === TAG.base_type);
    return isCanonicalised ? canonicalName(this.name) : this.name;
  }

  /** Such as `net::Router::handle`, with no parameters. */
  get qualifiedName(): string {
    const { parent } = this;
    return parent ? `${this.index.scopeName(parent)}::${this.canonicalName}` : this.canonicalName;
  }

  /** Only functions and variables have one, and in C hardly any. */
  get linkageName(): string | undefined {
    return this.index.strings.linkageName(this.id);
  }

  /** The scope parent: a namespace, class, `enum class` or, for the method of a local class, a function. */
  get parent(): IndexEntry | undefined {
    const { parents, names, tags, flags } = this.index.columns;
    let scope = parents[this.id];
    for (let depth = 0; scope !== NONE && depth < MAX_SCOPE_DEPTH; scope = parents[scope], depth++) {
      const isPlainEnum = tags[scope] === TAG.enumeration_type && !(flags[scope] & Flag.EnumClass);
      const isNamed = names[scope] !== NONE || tags[scope] === TAG.namespace;
      if (isNamed && !isPlainEnum) return new IndexEntry(this.index, scope);
    }
    return undefined;
  }

  /** Whether it is a class inside a function, or a member of one. */
  get isLocal(): boolean {
    const { parent } = this;
    return parent !== undefined && (parent.kind === 'function' || parent.isLocal);
  }

  get isCxx(): boolean {
    return (this.flags & Flag.Cxx) !== 0;
  }

  get isStatic(): boolean {
    return (this.flags & Flag.Static) !== 0;
  }

  /** A class or variable that is defined elsewhere, if at all. */
  get isDeclaration(): boolean {
    return (this.flags & (Flag.Declaration | Flag.TypeDeclaration)) !== 0;
  }

  /** Whether a function states code (which the linker may have discarded), or a variable a location or a value. */
  get isPlaced(): boolean {
    return (this.flags & Flag.Placed) !== 0;
  }

  get unitNumber(): number {
    return this.index.columns.units[this.id];
  }

  /** Undefined if the file that holds it has gone missing. */
  get unit(): Unit | undefined {
    return this.index.unit(this.unitNumber);
  }

  /** Where the DIE starts in its unit. */
  get position(): number {
    return this.index.columns.positions[this.id];
  }

  /** Undefined, with a warning, if it cannot be read. */
  get die(): Die | undefined {
    const { unit } = this;
    return unit && attempt(() => unit.dieAt(this.position), unit.file.warn);
  }
}
