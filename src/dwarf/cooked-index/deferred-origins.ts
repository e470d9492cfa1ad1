import { attempt, type Warn } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import { FORM, TAG } from '../constants.js';
import { MAX_ORIGIN_CHAIN } from '../die.js';
import { List } from '../scanner/layout.js';
import type { Scanner } from '../scanner/scanner.js';
import { Flag, MAX_SCOPE_DEPTH, NONE } from './columns.js';
import { languageFlagOf, withLanguage } from './languages.js';
import type { Merger, PendingOrigin } from './merge.js';
import { referenceAt } from './origins.js';
import { Origin } from './shard.js';
import { placeOf, type UnitList } from './unit-list.js';

interface Visit {
  readonly entry: number;
  readonly position: number;
  /** How many units the chain of origins has left so far. */
  readonly links: number;
}

/**
 * Gives a name and a scope to each entry whose origin comes later in its unit, or lies in another unit, shard or file.
 * Those of one target unit are handled together, so that it is read once for each link of the longest chain.
 */
export class OriginResolver {
  private readonly reparented: number[] = [];
  private visits = new Map<number, Visit[]>();

  /** `scanNewUnits` brings the merger up to date with the list. `warn` is told of the unit that is at fault. */
  constructor(
    private readonly scanner: Scanner,
    private readonly merger: Merger,
    private readonly list: UnitList,
    private readonly scanNewUnits: () => void,
    private readonly warn: (unit: number) => Warn,
  ) {}

  resolveAll(): void {
    for (;;) {
      for (const pending of this.merger.takePending()) this.plan(pending, 0);
      if (!this.visits.size) break;
      this.scanNewUnits();
      const { visits } = this;
      this.visits = new Map();
      for (const [unit, inUnit] of visits) this.visitUnit(unit, inUnit);
    }
    for (const entry of this.reparented) if (this.isInCycle(entry)) this.merger.columns.parents[entry] = NONE;
  }

  private plan({ entry, unit, reference }: PendingOrigin, links: number): void {
    // The scanner has followed this one itself, but had not yet seen which scope it ends in.
    if (reference.form === FORM.ref4) return this.setParent(entry, unit, reference.low);
    const from = this.list.units[unit];
    const locate = (): ReturnType<typeof placeOf> =>
      links < MAX_ORIGIN_CHAIN ? placeOf(reference, from) : from.fail('DIEs name each other as their origins');
    const place = attempt(locate, this.warn(unit));
    if (!place) return this.drop(entry);
    memoize(this.visits, this.list.add(place.unit), (): Visit[] => []).push({ entry, position: place.position, links });
  }

  private visitUnit(unit: number, visits: readonly Visit[]): void {
    const { file, header } = this.list.inputs[unit];
    let done = 0;
    const visitAll = (): void => {
      this.scanner.loadUnit(file, header);
      this.scanner.wasm.enterNames(file.mainStringsSize ?? 0);
      for (; done < visits.length; done++) this.visit(unit, visits[done]);
    };
    if (!this.merger.isDamaged(unit)) attempt(visitAll, this.warn(unit));
    for (const { entry } of visits.slice(done)) this.drop(entry);
  }

  private visit(unit: number, { entry, position, links }: Visit): void {
    const { scanner } = this;
    const { columns, pool } = this.merger;
    const { names, linkageNames, flags } = columns;
    const tag = columns.tags[entry];
    const hasSymbol = tag === TAG.subprogram || tag === TAG.variable;
    scanner.wasm.readOrigin(position, flags[entry], names[entry] === NONE, hasSymbol && linkageNames[entry] === NONE);
    const origin = scanner.list(List.Origin);
    const take = (column: Int32Array, offset: number, pooled: Flag): void => {
      if (offset !== NONE)
        column[entry] = flags[entry] & pooled ? pool.add(scanner.listBytes(List.Pool), offset) : offset;
    };
    flags[entry] = origin[Origin.Flags];
    take(names, origin[Origin.Name], Flag.NamePooled);
    take(linkageNames, origin[Origin.LinkageName], Flag.LinkagePooled);
    if (origin[Origin.NextForm] !== 0)
      return this.plan({ entry, unit, reference: referenceAt(origin, Origin.NextForm) }, links + 1);
    // With LTO the unit of the code is artificial, and the language is that of the source's unit.
    const language = languageFlagOf(this.merger.languageOf(unit));
    if (language) flags[entry] = withLanguage(flags[entry], tag, language);
    this.setParent(entry, unit, origin[Origin.Declaration]);
  }

  private setParent(entry: number, unit: number, position: number): void {
    this.merger.columns.parents[entry] = this.merger.scopeOf(unit, position);
    this.reparented.push(entry);
  }

  /** An entry whose scope is unknown must not answer to a name that may belong to something else. */
  private drop(entry: number): void {
    this.merger.columns.flags[entry] |= Flag.Lost;
  }

  private isInCycle(entry: number): boolean {
    const { parents } = this.merger.columns;
    let scope = parents[entry];
    for (let depth = 0; scope !== NONE && scope !== entry && depth < MAX_SCOPE_DEPTH; depth++) scope = parents[scope];
    return scope !== NONE;
  }
}
