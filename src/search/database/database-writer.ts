import type { Database } from 'better-sqlite3';
import { resolve } from 'node:path';
import { ET, SHF } from '../../elf/constants.js';
import type { ElfFile } from '../../elf/elf-file.js';
import { DebuggerError, FormatError, type Warn } from '../../util/errors.js';
import { loadModule } from '../../util/package-files.js';
import type { ByteSource } from '../../io/source.js';
import { hasDebugInfo } from '../../symbols/dwarf-sections.js';
import { SymbolEnvironment, type SymbolSettings } from '../../symbols/environment.js';
import { ObjectFile } from '../../symbols/object-file.js';
import type { IndexOutcome } from '../plain-data.js';
import { SearchedObject } from '../searched-files.js';
import { closeDatabase, DatabaseError, explaining, openForWriting, writing } from './connection.js';
import { boundariesOf, ObjectRows } from './object-rows.js';
import { DEBUG_INFO_LEVELS, OBJECT_TABLES, type DebugInfoLevel } from './schema.js';

const HASHED_AT_ONCE = 2 ** 20;

/** How much a file tells of its build. */
interface Richness {
  readonly debugInfo: DebugInfoLevel;
  readonly elfSymbols: number;
  readonly symbols: number;
}

interface StoredObject extends Richness {
  readonly id: number;
}

/** The number of all symbols only counts between two files that each lack some of their debug information. */
function isRicher(offered: Richness, stored: Richness): boolean {
  const difference =
    DEBUG_INFO_LEVELS.indexOf(offered.debugInfo) - DEBUG_INFO_LEVELS.indexOf(stored.debugInfo) ||
    (offered.debugInfo === 'partial' ? offered.symbols - stored.symbols : 0) ||
    offered.elfSymbols - stored.elfSymbols;
  return difference > 0;
}

function contentKey(source: ByteSource): string {
  const hash = loadModule<typeof import('node:crypto')>('node:crypto').createHash('sha256');
  for (let offset = 0; offset < source.size; offset += HASHED_AT_ONCE)
    hash.update(source.readUpTo(offset, HASHED_AT_ONCE));
  return `sha256:${hash.digest('hex')}`;
}

/** Why a file has no place in the database. `damage` is what reading its section headers has brought up. */
function objectionTo(elf: ElfFile, damage: readonly string[]): string | undefined {
  if (elf.header.type === ET.CORE) return 'a core file';
  const { sections } = elf;
  if (damage.length) return damage[0];
  if (!sections.length) return 'it has no section headers';
  if (!sections.some(({ flags }) => flags & SHF.ALLOC))
    return 'a .dwo, .dwp or dwz file, which is read through its program';
  return undefined;
}

export function skipped(path: string, reason: string): IndexOutcome {
  const own = reason.startsWith(`${path}: `) ? reason.slice(path.length + 2) : reason;
  return { path, status: 'skipped', key: null, symbols: null, reason: own };
}

/** Adds ELF files to a symbol database, each in one transaction. */
export class DatabaseWriter {
  private readonly database: Database;

  constructor(
    private readonly path: string,
    private readonly settings: SymbolSettings,
    private readonly warn: Warn,
  ) {
    this.database = openForWriting(path);
  }

  /** A file that cannot be used is skipped. A failure of the database is thrown. */
  add(path: string, openElf: (environment: SymbolEnvironment) => ElfFile): IndexOutcome {
    const problems: string[] = [];
    const environment = new SymbolEnvironment(this.settings, (problem) => problems.push(problem));
    try {
      const elf = openElf(environment);
      const objection = objectionTo(elf, problems);
      if (objection) return skipped(path, objection);
      const outcome = this.offer(new ObjectFile(elf, environment), problems);
      for (const problem of new Set(problems)) this.warn(problem);
      return outcome;
    } catch (error) {
      if (error instanceof DatabaseError || !(error instanceof DebuggerError)) throw error;
      return skipped(path, error.message);
    } finally {
      environment.close();
    }
  }

  close(): void {
    closeDatabase(this.database);
  }

  private offer(object: ObjectFile, problems: readonly string[]): IndexOutcome {
    const { database } = this;
    const { path, buildId, debugElf } = object;
    // A debug file of another build, met on the way to the right one, takes nothing from this object.
    const harmless = problems.length;
    const searched = new SearchedObject(object);
    const key = buildId || contentKey(object.elf.source);
    const elfSymbols = searched.elfSymbols.all.length;
    const hasDwarf = hasDebugInfo(debugElf ?? object.elf);
    if (!elfSymbols && !hasDwarf) throw new FormatError(path, 'it has no symbols');
    const richness = (symbols: number): Richness => ({
      debugInfo: !hasDwarf ? 'none' : problems.length > harmless ? 'partial' : 'full',
      elfSymbols,
      symbols,
    });
    const outcome = (status: IndexOutcome['status'], { symbols }: Richness): IndexOutcome => ({
      path,
      status,
      key,
      symbols,
      reason: null,
    });

    const before = explaining(this.path, () => this.stored(key));
    if (before && !isRicher(richness(Infinity), before)) return outcome('known', before);
    // Most of the reading is done before the lock is taken, so that writers hold each other up as little as may be.
    const records = [...searched.catalog.records()];
    const boundaries = boundariesOf(searched.locator);
    return writing(database, this.path, () => {
      const stored = this.stored(key);
      if (stored && !isRicher(richness(records.length), stored)) return outcome('known', stored);
      if (stored) this.remove(stored.id);
      const offered = richness(records.length);
      const { lastInsertRowid } = database
        .prepare(
          'INSERT INTO objects (key, build_id, path, machine, debug_info, elf_symbol_count, symbol_count) VALUES (?, ?, ?, ?, ?, ?, ?)',
        )
        .run(
          key,
          buildId || null,
          resolve(path),
          object.elf.header.machine,
          offered.debugInfo,
          elfSymbols,
          offered.symbols,
        );
      const rows = new ObjectRows(database, Number(lastInsertRowid));
      rows.addSymbols(records);
      rows.addLocations(searched.locator, boundaries);
      rows.finish();
      return outcome(stored ? 'replaced' : 'added', offered);
    });
  }

  private stored(key: string): StoredObject | undefined {
    return this.database
      .prepare<[string], StoredObject>(
        'SELECT id, debug_info AS debugInfo, elf_symbol_count AS elfSymbols, symbol_count AS symbols FROM objects WHERE key = ?',
      )
      .get(key);
  }

  private remove(id: number): void {
    for (const table of OBJECT_TABLES) this.database.prepare(`DELETE FROM ${table} WHERE object_id = ?`).run(id);
    this.database.prepare('DELETE FROM objects WHERE id = ?').run(id);
  }
}
