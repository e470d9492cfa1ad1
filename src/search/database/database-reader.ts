import type { Database, Statement } from 'better-sqlite3';
import type { PatternHint } from '../name-patterns.js';
import type {
  Extent,
  InlinedCall,
  Location,
  ObjectIdentity,
  SourceLine,
  SymbolFilter,
  SymbolRecord,
  SymbolSource,
} from '../symbol-source.js';
import { closeDatabase, explained, explaining, openForReading } from './connection.js';
import { storedAddress } from './schema.js';

/** Addresses are selected as hex text, which keeps them exact and unsigned. */
type SymbolRow = ObjectIdentity & Omit<SymbolRecord, 'address'> & { readonly address: string | null };
type LocationRow = ObjectIdentity &
  SourceLine &
  Omit<Extent, 'address'> & {
    readonly objectId: number;
    readonly address: string | null;
    readonly callId: number | null;
  };
type CallRow = Omit<InlinedCall, 'caller'> & { readonly callerId: number | null };

interface AddressParameters {
  readonly address: bigint;
  readonly buildId: string | undefined;
}

function textOf(table: string, column: string): string {
  return `(SELECT text FROM strings WHERE object_id = ${table}.object_id AND id = ${table}.${column})`;
}

function hexOf(column: string): string {
  return `iif(${column} IS NULL, NULL, printf('0x%x', ${column}))`;
}

/** The key of an object that has a build ID is that ID, and keys have an index. */
function objectCondition(hasBuildId: boolean): string {
  return hasBuildId ? 'o.key = @buildId' : 'TRUE';
}

/** CROSS JOIN fixes the order of the loops: by the indexes of names, or else in the order of the results. */
const SYMBOL_SOURCES: Readonly<Record<PatternHint['kind'], string>> = {
  name: `symbols s CROSS JOIN objects o ON o.id = s.object_id WHERE s.id IN (
    SELECT id FROM symbols WHERE base_name = @baseName AND instr(name, @text) UNION
    SELECT id FROM symbols WHERE base_name = @linkageName AND linkage_name = base_name UNION
    SELECT id FROM symbols WHERE linkage_name <> base_name AND linkage_name BETWEEN @linkageName AND @linkageName || '/')`,
  text: `objects o CROSS JOIN symbols s ON o.id = s.object_id WHERE (instr(s.name, @text) OR instr(s.linkage_name, @text) = 1)`,
};

function symbolQuery(hint: PatternHint['kind'], hasBuildId: boolean): string {
  return `SELECT o.path, o.build_id AS buildId, s.name, s.short_name AS shortName, s.linkage_name AS linkageName, s.kind,
      ${hexOf('s.address')} AS address, s.size, ${textOf('s', 'section_id')} AS section, ${textOf('s', 'file_id')} AS file, s.line
    FROM ${SYMBOL_SOURCES[hint]} AND instr(@kinds, s.kind) AND ${objectCondition(hasBuildId)}
    ORDER BY o.path, o.key, s.id`;
}

function locationQuery(hasBuildId: boolean): string {
  return `SELECT o.id AS objectId, o.path, o.build_id AS buildId, ${textOf('l', 'file_id')} AS file, l.line,
      l.inlined_call_id AS callId, ${textOf('e', 'name_id')} AS name, ${textOf('e', 'linkage_name_id')} AS linkageName,
      e.kind, ${hexOf('e.address')} AS address, e.size, ${textOf('e', 'section_id')} AS section
    FROM objects o
    CROSS JOIN locations l ON l.object_id = o.id
      AND l.address = (SELECT max(address) FROM locations WHERE object_id = o.id AND address <= @address)
    LEFT JOIN extents e ON e.object_id = o.id AND e.id = l.extent_id
    WHERE (l.extent_id IS NOT NULL OR l.file_id IS NOT NULL) AND ${objectCondition(hasBuildId)}
    ORDER BY o.path, o.key`;
}

/** A caller's id is lower than its callee's. Insisting on that ends the chain in a damaged file too. */
const CALL_QUERY = `SELECT iif(c.caller_id < c.id, c.caller_id, NULL) AS callerId, ${textOf('c', 'name_id')} AS name,
    ${textOf('c', 'linkage_name_id')} AS linkageName, ${textOf('c', 'file_id')} AS file, c.line
  FROM inlined_calls c WHERE c.object_id = ? AND c.id = ?`;

/** A symbol database. Its objects answer in the order of their paths, and each query sees one committed state. */
export class DatabaseReader implements SymbolSource {
  private readonly database: Database;
  private readonly statements: {
    readonly build: Statement<[string]>;
    readonly call: Statement<[number, number], CallRow>;
    readonly locationInAll: Statement<[AddressParameters], LocationRow>;
    readonly locationInBuild: Statement<[AddressParameters], LocationRow>;
  };
  /** SQLite cannot be closed while a caller is still halfway through some results. */
  private readonly unfinished = new Set<Iterator<SymbolRow>>();

  constructor(private readonly path: string) {
    const database = (this.database = openForReading(path));
    try {
      this.statements = {
        build: database.prepare('SELECT 1 FROM objects WHERE key = ?'),
        call: database.prepare(CALL_QUERY),
        locationInAll: database.prepare(locationQuery(false)),
        locationInBuild: database.prepare(locationQuery(true)),
      };
    } catch (error) {
      database.close();
      throw explained(path, error);
    }
  }

  hasBuild(buildId: string): boolean {
    return explaining(this.path, () => this.statements.build.get(buildId)) !== undefined;
  }

  *candidates(
    { pattern: { hint }, kinds }: SymbolFilter,
    buildId: string | undefined,
  ): Generator<[ObjectIdentity, SymbolRecord]> {
    let rows: IterableIterator<SymbolRow> | undefined;
    try {
      const statement = this.database.prepare<[object], SymbolRow>(symbolQuery(hint.kind, buildId !== undefined));
      this.unfinished.add((rows = statement.iterate({ ...hint, kinds: kinds.join(), buildId })));
      for (const row of rows) yield [row, { ...row, address: row.address === null ? null : BigInt(row.address) }];
    } catch (error) {
      throw explained(this.path, error);
    } finally {
      if (rows) this.unfinished.delete(rows);
    }
  }

  locate(address: bigint, buildId: string | undefined): [ObjectIdentity, Location][] {
    const statement = buildId === undefined ? this.statements.locationInAll : this.statements.locationInBuild;
    // The calls are read while the rows are being drawn, and so from the same state.
    return explaining(this.path, () =>
      Array.from(statement.iterate({ address: storedAddress(address), buildId }), (row): [ObjectIdentity, Location] => {
        const extent = row.address === null ? undefined : { ...row, address: BigInt(row.address) };
        return [row, { extent, inlined: this.innermostCall(row), file: row.file, line: row.line }];
      }),
    );
  }

  close(): void {
    for (const rows of this.unfinished) rows.return?.();
    closeDatabase(this.database);
  }

  private innermostCall({ objectId, callId }: LocationRow): InlinedCall | undefined {
    const chain: CallRow[] = [];
    for (let id = callId; id !== null;) {
      const call = this.statements.call.get(objectId, id);
      if (call) chain.push(call);
      id = call?.callerId ?? null;
    }
    return chain.reduceRight<InlinedCall | undefined>((caller, call) => ({ ...call, caller }), undefined);
  }
}
