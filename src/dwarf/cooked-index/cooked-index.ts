import { canonicalName } from '../../demangle/canonical-name.js';
import { splitQualifiedName, withoutTemplateArguments } from '../../demangle/qualified-name.js';
import { lazy, memoize } from '../../util/lazy.js';
import type { ByteSource } from '../../io/source.js';
import { TAG } from '../constants.js';
import type { Unit } from '../unit.js';
import { Flag, MAX_SCOPE_DEPTH, NONE, type Columns } from './columns.js';
import { HashChains } from './hash-chains.js';
import { IndexEntry, kindOfTag, type EntryKind } from './index-entry.js';
import { PrefixMatcher } from './prefix-matcher.js';
import { hashOf, IndexStrings, stemHash } from './strings.js';

export interface NameOptions {
  /** The name may stand in any scope: `f` finds `ns::f`, and `b::f` finds `a::b::f`. A leading `::` turns this off. */
  readonly anyScope?: boolean;
  /** A component without template arguments matches any: `vector::size` finds `vector<int>::size`. */
  readonly anyTemplateArguments?: boolean;
}

interface Component {
  readonly written: string;
  readonly canonical: string;
  readonly stem: number;
  /** What has been found out about the entries whose stem matches. */
  readonly verdicts: Map<number, boolean>;
}

/**
 * The names that a file's DWARF defines outside functions. Results come in the order of the DIEs, and include
 * declarations and functions without code: see IndexEntry. docs/index.md says which entries there are.
 */
export class CookedIndex {
  readonly strings: IndexStrings;
  private readonly byStem: HashChains;
  private readonly byLinkageName = lazy(() => new HashChains(this.strings.linkageHashes()));
  private readonly scopeNames = new Map<number, string>();

  /** `stringTable` is the file's .debug_str. `unit` finds a unit by its number. */
  constructor(
    readonly columns: Columns,
    stringTable: ByteSource | undefined,
    readonly unit: (number: number) => Unit | undefined,
  ) {
    this.strings = new IndexStrings(columns, stringTable);
    this.byStem = new HashChains(columns.stems);
  }

  /** By qualified name, in any spelling. Inline and anonymous namespaces and plain enums may be named or left out. */
  named(qualifiedName: string, options: NameOptions = {}): IndexEntry[] {
    const components = splitQualifiedName(qualifiedName.trim()).map(toComponent);
    const isRooted = components.length > 1 && components[0].written === '';
    if (isRooted) components.shift();
    const query = { ...options, anyScope: options.anyScope && !isRooted };
    const last = components.length - 1;
    const { parents } = this.columns;
    return this.byStem
      .rowsWith(components[last].stem)
      .filter((id) => this.isVisible(id))
      .filter(
        (id) => this.isInScopes(parents[id], components, last, query) && this.isCalled(id, components[last], query),
      )
      .map((id) => new IndexEntry(this, id));
  }

  /** The functions and variables whose DIE states this linkage name. */
  withLinkageName(linkageName: string): IndexEntry[] {
    return this.byLinkageName()
      .rowsWith(hashOf(linkageName))
      .filter((id) => this.strings.linkageName(id) === linkageName && this.isVisible(id))
      .map((id) => new IndexEntry(this, id));
  }

  /** The entries whose qualified name, or with `anyScope` whose own name too, starts with `prefix`. */
  *withPrefix(prefix: string, { anyScope }: Pick<NameOptions, 'anyScope'> = {}): Generator<IndexEntry> {
    const matcher = new PrefixMatcher(this.columns, prefix, (id) => new IndexEntry(this, id).canonicalName);
    for (let id = matcher.next(0, anyScope); id !== NONE; id = matcher.next(id + 1, anyScope)) {
      if (this.isVisible(id)) yield new IndexEntry(this, id);
    }
  }

  /** All entries, or those of the given kinds. `withRepeats` gives a base type once for every unit that has it. */
  *entries(kinds?: readonly EntryKind[], { withRepeats = false } = {}): Generator<IndexEntry> {
    const { tags } = this.columns;
    for (let id = 0; id < tags.length; id++) {
      if ((!kinds || kinds.includes(kindOfTag(tags[id]))) && this.isVisible(id, withRepeats))
        yield new IndexEntry(this, id);
    }
  }

  /** The qualified name of an entry that is the parent of others. */
  scopeName(scope: IndexEntry): string {
    return memoize(this.scopeNames, scope.id, () => scope.qualifiedName);
  }

  private isVisible(id: number, withRepeats = false): boolean {
    const { names, tags, flags, parents } = this.columns;
    if ((names[id] === NONE && tags[id] !== TAG.namespace) || (flags[id] & Flag.Repeat && !withRepeats)) return false;
    for (let scope = id, depth = 0; scope !== NONE; scope = parents[scope]) {
      if (flags[scope] & Flag.Lost || ++depth > MAX_SCOPE_DEPTH) return false;
    }
    return true;
  }

  private isCalled(id: number, component: Component, { anyTemplateArguments }: NameOptions): boolean {
    if (this.columns.stems[id] !== component.stem) return false;
    return memoize(component.verdicts, id, () => {
      const entry = new IndexEntry(this, id);
      const { name } = entry;
      const { written, canonical } = component;
      if (name === written || name === canonical) return true;
      if (anyTemplateArguments && canonicalName(withoutTemplateArguments(name)) === canonical) return true;
      return name.endsWith('>') === written.endsWith('>') && canonicalName(name) === canonical;
    });
  }

  /** Whether the scopes from `innermost` outwards are the first `count` components. */
  private isInScopes(
    innermost: number,
    components: readonly Component[],
    count: number,
    options: NameOptions,
  ): boolean {
    const { names, tags, flags, parents } = this.columns;
    let left = count;
    for (let scope = innermost, depth = 0; scope !== NONE && depth < MAX_SCOPE_DEPTH; scope = parents[scope], depth++) {
      if (left === 0 && options.anyScope) return true;
      const isPlainEnum = tags[scope] === TAG.enumeration_type && !(flags[scope] & Flag.EnumClass);
      const isOpen = names[scope] === NONE || (flags[scope] & Flag.Exported) !== 0 || isPlainEnum;
      if (left > 0 && this.isCalled(scope, components[left - 1], options)) left--;
      else if (!isOpen) return false;
    }
    return left === 0;
  }
}

function toComponent(text: string): Component {
  const written = text.trim();
  const canonical = canonicalName(written);
  // `unsigned` is the one word whose canonical form is another name.
  return { written, canonical, stem: stemHash(/^\w+$/.test(written) ? canonical : written), verdicts: new Map() };
}
