import type { Database, Statement } from 'better-sqlite3';
import { memoize } from '../../util/lazy.js';
import type { AddressLocator } from '../address-locator.js';
import { baseNameOf } from '../linkage-names.js';
import type { Extent, InlinedCall, SymbolRecord } from '../symbol-source.js';
import { storedAddress } from './schema.js';

type Cell = string | number | bigint | null;

/** A statement costs more than the row in it, so they go in groups. */
const ROWS_PER_STATEMENT = 64;

/** Appends rows of one object to a table. */
class RowWriter {
  private readonly cells: Cell[] = [];
  private readonly insertGroup: Statement<[Cell[]]>;

  constructor(
    private readonly database: Database,
    private readonly table: string,
    private readonly objectId: number,
    private readonly columns: readonly string[],
  ) {
    this.insertGroup = this.insertion(ROWS_PER_STATEMENT);
  }

  add(...row: Cell[]): void {
    if (this.cells.push(...row) < ROWS_PER_STATEMENT * this.columns.length) return;
    this.insertGroup.run(this.cells.splice(0));
  }

  flush(): void {
    if (this.cells.length) this.insertion(this.cells.length / this.columns.length).run(this.cells.splice(0));
  }

  private insertion(count: number): Statement<[Cell[]]> {
    const rows = Array<string>(count).fill(`(${this.objectId}${', ?'.repeat(this.columns.length)})`);
    // OR FAIL spares SQLite a journal for each statement. Any failure undoes the whole transaction anyway.
    return this.database.prepare<[Cell[]]>(
      `INSERT OR FAIL INTO ${this.table} (object_id, ${this.columns.join(', ')}) VALUES ${rows.join(', ')}`,
    );
  }
}

/** The addresses at which an object's answers may change, as they are stored and in SQLite's order. */
export function boundariesOf(locator: AddressLocator): BigInt64Array {
  // The two halves of the address space change places in SQLite's order, so each needs a start of its own.
  let addresses = BigInt64Array.of(0n, -(2n ** 63n));
  let count = addresses.length;
  locator.forEachBoundary((address) => {
    if (count === addresses.length) {
      const larger = new BigInt64Array(count * 2);
      larger.set(addresses);
      addresses = larger;
    }
    addresses[count++] = address;
  });
  return addresses.subarray(0, count).sort();
}

/** Writes all that belongs to one object. The caller holds the transaction. */
export class ObjectRows {
  private readonly stringIds = new Map<string, number>();
  private readonly extentIds = new Map<string, number>();
  /** Of the current extent only, which bounds the table and still finds nearly all repeats. */
  private readonly callIds = new Map<string, number>();
  private callCount = 0;
  private readonly tables: Readonly<Record<'strings' | 'symbols' | 'extents' | 'calls' | 'locations', RowWriter>>;

  constructor(database: Database, objectId: number) {
    const table = (name: string, columns: string): RowWriter =>
      new RowWriter(database, name, objectId, columns.split(' '));
    this.tables = {
      strings: table('strings', 'id text'),
      symbols: table('symbols', 'name base_name short_name linkage_name kind address size section_id file_id line'),
      extents: table('extents', 'id name_id linkage_name_id kind address size section_id'),
      calls: table('inlined_calls', 'id caller_id name_id linkage_name_id file_id line'),
      locations: table('locations', 'address extent_id inlined_call_id file_id line'),
    };
  }

  addSymbols(records: readonly SymbolRecord[]): void {
    for (const { name, shortName, linkageName, kind, address, size, section, file, line } of records) {
      const place = [
        address === null ? null : storedAddress(address),
        size,
        this.stringId(section),
        this.stringId(file),
        line,
      ];
      this.tables.symbols.add(name, baseNameOf(name), shortName, linkageName, kind, ...place);
    }
  }

  /** Stores the locator's own answers, so that the database cannot come to give others. */
  addLocations(locator: AddressLocator, boundaries: BigInt64Array): void {
    let previous: Cell[] = [null, null, null, null];
    let lastExtent: Extent | undefined;
    for (let i = 0; i < boundaries.length; i++) {
      if (boundaries[i] === boundaries[i - 1]) continue;
      const { extent, inlined, file = null, line = null } = locator.locate(BigInt.asUintN(64, boundaries[i])) ?? {};
      if (extent !== lastExtent) this.callIds.clear();
      const row = [
        extent === lastExtent ? previous[0] : this.extentId(extent),
        this.callId(inlined),
        this.stringId(file),
        line,
      ];
      if (row.some((cell, column) => cell !== previous[column])) this.tables.locations.add(boundaries[i], ...row);
      previous = row;
      lastExtent = extent;
    }
  }

  finish(): void {
    for (const table of Object.values(this.tables)) table.flush();
  }

  private stringId(text: string | null): number | null {
    return text === null ? null : memoize(this.stringIds, text, this.addString);
  }

  private readonly addString = (text: string): number => {
    this.tables.strings.add(this.stringIds.size, text);
    return this.stringIds.size;
  };

  private extentId(extent: Extent | undefined): number | null {
    if (!extent) return null;
    const { name, linkageName, kind, address, size, section } = extent;
    const row = [
      this.stringId(name),
      this.stringId(linkageName),
      kind,
      storedAddress(address),
      size,
      this.stringId(section),
    ];
    return memoize(this.extentIds, row.join(), () => {
      this.tables.extents.add(this.extentIds.size, ...row);
      return this.extentIds.size;
    });
  }

  private callId(call: InlinedCall | undefined): number | null {
    if (!call) return null;
    const { caller, name, linkageName, file, line } = call;
    const row = [this.callId(caller), this.stringId(name), this.stringId(linkageName), this.stringId(file), line];
    return memoize(this.callIds, row.join(), () => {
      this.tables.calls.add(this.callCount, ...row);
      return this.callCount++;
    });
  }
}
