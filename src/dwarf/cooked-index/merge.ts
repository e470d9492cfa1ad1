import type { Dialect } from '../dialects.js';
import type { Scanner } from '../scanner/scanner.js';
import { Flag, NONE, StringPool, type ScannedColumns } from './columns.js';
import { referenceAt, scopeAt } from './origins.js';
import { Deferred, Row, type Reference, type Shard, type UnitResult } from './shard.js';

/** An entry that still lacks what its origin says. `unit` is the one that `reference` was read in. */
export interface PendingOrigin {
  readonly entry: number;
  readonly unit: number;
  readonly reference: Reference;
}

interface MergedUnit {
  readonly result: UnitResult;
  readonly shard: Shard;
  /** From the shard's entry numbers to the index's. */
  readonly entries: Int32Array;
}

type Drafts = Omit<ScannedColumns, 'pool'>;

function resized(columns: Drafts | undefined, length: number): Drafts {
  const copy = <T extends Int32Array | Uint16Array>(target: T, name: keyof Drafts): T => {
    if (columns) target.set(columns[name].subarray(0, length));
    return target;
  };
  return {
    names: copy(new Int32Array(length), 'names'),
    linkageNames: copy(new Int32Array(length), 'linkageNames'),
    tags: copy(new Uint16Array(length), 'tags'),
    flags: copy(new Uint16Array(length), 'flags'),
    units: copy(new Int32Array(length), 'units'),
    positions: copy(new Int32Array(length), 'positions'),
    parents: copy(new Int32Array(length), 'parents'),
  };
}

/**
 * Joins shards into columns, unit by unit. Each thread took its units in rising order, so the first occurrence of
 * every entry is in some shard, and keeping only that one gives the same columns however the units were dealt out.
 */
export class Merger {
  columns = resized(undefined, 0);
  count = 0;
  readonly pool = new StringPool();
  private readonly units: MergedUnit[] = [];
  private pending: PendingOrigin[] = [];
  /** A lone shard has no repeats, so its fingerprints are only looked at if another shard follows. */
  private unregistered: Shard | undefined;

  /** The scanner keeps the fingerprints. */
  constructor(private readonly scanner: Scanner) {
    scanner.wasm.beginMerge();
  }

  /** The units must be numbered after all that were added before. Returns their results in order. */
  add(shards: readonly Shard[]): UnitResult[] {
    const needed = shards.reduce((sum, { rows }) => sum + rows.length / Row.Length, this.count);
    if (needed > this.columns.names.length) this.columns = resized(this.columns, Math.max(needed, this.count * 2));
    if (shards.length > 1) this.scanner.wasm.expectEntries(needed);
    if (this.unregistered) this.register(this.unregistered);
    this.unregistered = this.count === 0 && shards.length === 1 ? shards[0] : undefined;
    const added = shards.flatMap((shard) => {
      const entries = new Int32Array(shard.rows.length / Row.Length);
      return shard.units.map((result) => ({ result, shard, entries }));
    });
    for (const unit of added.sort((a, b) => a.result.number - b.result.number)) {
      this.units[unit.result.number] = unit;
      this.addEntries(unit);
      this.addPending(unit);
    }
    return added.map(({ result }) => result);
  }

  get hasPending(): boolean {
    return this.pending.length > 0;
  }

  takePending(): PendingOrigin[] {
    const taken = this.pending;
    this.pending = [];
    return taken;
  }

  isDamaged(unit: number): boolean {
    return this.units[unit].result.problem !== undefined;
  }

  languageOf(unit: number): Dialect | undefined {
    return this.units[unit].result.language;
  }

  /** The entry in whose scope a DIE stands, or NONE. */
  scopeOf(unit: number, position: number): number {
    const { result, shard, entries } = this.units[unit];
    const entry = scopeAt(shard.scopes, ...result.scopes, position);
    return entry === NONE ? NONE : entries[entry];
  }

  finish(): ScannedColumns {
    const columns = this.count === this.columns.names.length ? this.columns : resized(this.columns, this.count);
    return { ...columns, pool: this.pool.filled };
  }

  private register({ rows }: Shard): void {
    for (let row = 0; row < rows.length; row += Row.Length) {
      const high = rows[row + Row.FingerprintHigh];
      if (high !== 0) this.scanner.wasm.claimEntry(rows[row + Row.FingerprintLow], high, row / Row.Length);
    }
  }

  private addEntries({ result, shard, entries }: MergedUnit): void {
    const { rows } = shard;
    const { names, linkageNames, tags, flags, units, positions, parents } = this.columns;
    const { claimEntry } = this.scanner.wasm;
    const mayRepeat = this.unregistered === undefined;
    const [start, end] = result.rows;
    for (let row = start, own = start / Row.Length; row < end; row += Row.Length, own++) {
      const high = rows[row + Row.FingerprintHigh];
      entries[own] =
        mayRepeat && high !== 0 ? claimEntry(rows[row + Row.FingerprintLow], high, this.count) : this.count;
      if (entries[own] !== this.count) continue;
      const entry = this.count++;
      const ownFlags = rows[row + Row.Flags];
      const name = rows[row + Row.Name];
      const linkageName = rows[row + Row.LinkageName];
      const parent = rows[row + Row.Parent];
      names[entry] = ownFlags & Flag.NamePooled ? this.pool.add(shard.pool, name) : name;
      linkageNames[entry] = ownFlags & Flag.LinkagePooled ? this.pool.add(shard.pool, linkageName) : linkageName;
      tags[entry] = rows[row + Row.Tag];
      flags[entry] = ownFlags;
      units[entry] = result.number;
      positions[entry] = rows[row + Row.Position];
      parents[entry] = parent === NONE ? NONE : entries[parent];
    }
  }

  private addPending({ result, shard: { deferred }, entries }: MergedUnit): void {
    for (let at = result.deferred[0]; at < result.deferred[1]; at += Deferred.Length) {
      this.pending.push({
        entry: entries[deferred[at + Deferred.Entry]],
        unit: result.number,
        reference: referenceAt(deferred, at + Deferred.Form),
      });
    }
  }
}
