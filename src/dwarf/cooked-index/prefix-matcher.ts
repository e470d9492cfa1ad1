import { TAG } from '../constants.js';
import { Flag, MAX_SCOPE_DEPTH, NONE, type Columns } from './columns.js';

/** What is known of a scope, unless it is the length of the part of the prefix that the scope's name and `::` make up. */
const enum Scope {
  Unknown = 0,
  Differs = -1,
  /** Everything in it starts with the prefix. */
  Covers = -2,
  /** It adds nothing to names, and neither does any scope around it. */
  Global = -3,
}

const SEPARATOR = '::';

/** The rest of a prefix, with the initials that a name must have to be a part of it or to start with it. */
interface Rest {
  readonly text: string;
  readonly initials: number;
  readonly mask: number;
}

function restOf(text: string): Rest {
  // After the first word, a name's canonical spelling may differ from its stored one.
  const word = Buffer.alloc(4);
  const length = word.write(/^\w{0,4}/.exec(text)?.[0] ?? '');
  return { text, initials: word.readInt32LE(), mask: length === 4 ? -1 : (1 << (length * 8)) - 1 };
}

/** Finds the entries whose qualified name starts with a prefix. It reads only the names whose scope and initials fit. */
export class PrefixMatcher {
  private readonly scopes: Int32Array;
  /** By the length of what comes before them. */
  private readonly rests: (Rest | undefined)[] = [];

  /** `nameOf` gives an entry's canonical name. */
  constructor(
    private readonly columns: Columns,
    private readonly prefix: string,
    private readonly nameOf: (entry: number) => string,
  ) {
    this.scopes = new Int32Array(columns.tags.length);
  }

  /** The first such entry from `start` on, or NONE. With `anyScope` an entry's own name may start with it instead. */
  next(start: number, anyScope = false): number {
    const { parents } = this.columns;
    for (let entry = start; entry < parents.length; entry++) {
      const parent = parents[entry];
      const scope = parent === NONE ? Scope.Global : this.scopes[parent] || this.scopeInside(parent, 0);
      if (scope === Scope.Covers) return entry;
      if (scope !== Scope.Differs && this.startsWithRest(entry, Math.max(scope, 0))) return entry;
      if (anyScope && scope !== Scope.Global && this.startsWithRest(entry, 0)) return entry;
    }
    return NONE;
  }

  private restFrom(length: number): Rest {
    return (this.rests[length] ??= restOf(this.prefix.slice(length)));
  }

  /** The canonical name of a base type may start with another word. */
  private mayFit(entry: number, { initials, mask }: Rest): boolean {
    const { columns } = this;
    const isBaseType = columns.tags[entry] === TAG.base_type && !(columns.flags[entry] & Flag.Repeat);
    return (columns.initials[entry] & mask) === initials || isBaseType;
  }

  private startsWithRest(entry: number, length: number): boolean {
    const rest = this.restFrom(length);
    return this.mayFit(entry, rest) && (rest.text === '' || this.nameOf(entry).startsWith(rest.text));
  }

  private scopeInside(entry: number, depth: number): number {
    const { parents, names, tags, flags } = this.columns;
    if (depth > MAX_SCOPE_DEPTH) return Scope.Differs;
    const parent = parents[entry];
    const outer = parent === NONE ? Scope.Global : this.scopes[parent] || this.scopeInside(parent, depth + 1);
    const isPlainEnum = tags[entry] === TAG.enumeration_type && !(flags[entry] & Flag.EnumClass);
    const isNamed = names[entry] !== NONE || tags[entry] === TAG.namespace;
    const isSettled = outer === Scope.Differs || outer === Scope.Covers;
    return (this.scopes[entry] = isSettled || isPlainEnum || !isNamed ? outer : this.extend(entry, Math.max(outer, 0)));
  }

  private extend(scope: number, length: number): number {
    const rest = this.restFrom(length);
    if (!this.mayFit(scope, rest)) return Scope.Differs;
    const name = this.nameOf(scope) + SEPARATOR;
    if (name.startsWith(rest.text)) return Scope.Covers;
    return rest.text.startsWith(name) ? length + name.length : Scope.Differs;
  }
}
