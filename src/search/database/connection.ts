import type { Database } from 'better-sqlite3';
import { chmodSync, copyFileSync, existsSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { DebuggerError, FormatError, systemError } from '../../util/errors.js';
import { loadModule } from '../../util/package-files.js';
import { sleep } from '../../io/sleep.js';
import { APPLICATION_ID, SCHEMA, SCHEMA_VERSION } from './schema.js';

/** How long a writer waits for its turn. Another holds the lock for as long as one object takes. */
const PATIENCE_MS = 3_600_000;
const RETRY_MS = 20;
const WRITER_CACHE_KIB = 65536;

const NOT_OURS = 'not a tsdbg-core symbol database';
const PROBLEMS: Readonly<Record<string, string | undefined>> = {
  SQLITE_NOTADB: NOT_OURS,
  SQLITE_FULL: 'the disk is full; the objects that were stored before are safe',
  SQLITE_IOERR_WRITE: 'writing failed, perhaps for want of space; the objects that were stored before are safe',
  SQLITE_BUSY: 'another process keeps the database locked',
};

/** A failure of the database itself, as opposed to one of the files that go into it. */
export class DatabaseError extends FormatError {}

function sqliteCodeOf(error: unknown): string | undefined {
  const code: unknown = error instanceof Error && 'code' in error ? error.code : undefined;
  return typeof code === 'string' && code.startsWith('SQLITE_') ? code : undefined;
}

/** Gives an error of SQLite's the name of the file. Any other is returned as it is. */
export function explained(path: string, error: unknown): unknown {
  const code = sqliteCodeOf(error);
  return code && error instanceof Error ? new DatabaseError(path, PROBLEMS[code] ?? error.message) : error;
}

export function explaining<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw explained(path, error);
  }
}

/** Whether the database has our tables. An empty one has not, and anything else is refused. */
function hasSchema(database: Database, path: string): boolean {
  const header = database
    .prepare<[], { application: number; version: number; tables: number }>(
      `SELECT application_id AS application, user_version AS version, (SELECT count(*) FROM sqlite_master) AS tables
       FROM pragma_application_id, pragma_user_version`,
    )
    .get();
  if (header?.application === 0 && header.version === 0 && header.tables === 0) return false;
  if (header?.application !== APPLICATION_ID || header.version < 1) throw new DatabaseError(path, NOT_OURS);
  if (header.version > SCHEMA_VERSION) {
    const problem = `the database has schema version ${header.version}, and this tsdbg-core knows only up to ${SCHEMA_VERSION}`;
    throw new DatabaseError(path, `${problem}; upgrade tsdbg-core to use it`);
  }
  return true;
}

/** SQLite's own message would not say what is wrong with the path, and opening a FIFO would hang. */
function checkPath(path: string, mustExist: boolean): void {
  if (!path) throw new DebuggerError('the name of the database is empty');
  let status;
  try {
    status = statSync(path, { throwIfNoEntry: mustExist });
    if (!status) statSync(dirname(path));
  } catch (error) {
    throw systemError(path, error);
  }
  if (status && !status.isFile()) throw new DatabaseError(path, 'not a regular file');
}

/** npm skips the build of the native part when install scripts are not allowed, and it is tied to one Node version. */
function loadSqlite(): typeof import('better-sqlite3') {
  try {
    const Sqlite = loadModule<typeof import('better-sqlite3')>('better-sqlite3');
    new Sqlite(':memory:').close();
    return Sqlite;
  } catch {
    throw new DebuggerError(
      'SQLite is not built for this Node. Allow the install script of better-sqlite3, and run "npm rebuild better-sqlite3".',
    );
  }
}

function connect(path: string, mustExist: boolean, prepare: (database: Database) => void): Database {
  checkPath(path, mustExist);
  const Sqlite = loadSqlite();
  return explaining(path, () => {
    // Resolved, since SQLite gives names such as `:memory:` a meaning of their own.
    const database = new Sqlite(resolve(path), { fileMustExist: mustExist, timeout: PATIENCE_MS });
    try {
      prepare(database);
      return database;
    } catch (error) {
      database.close();
      throw error;
    }
  });
}

/** SQLite cannot read a database that was left in WAL mode from a folder where it cannot make the log. */
function openCopy(path: string, prepare: (database: Database) => void): Database {
  let folder: string | undefined;
  try {
    folder = mkdtempSync(join(tmpdir(), 'tsdbg-core-'));
    copyFileSync(path, join(folder, 'copy'));
    chmodSync(join(folder, 'copy'), 0o600);
    return connect(join(folder, 'copy'), true, (database) => {
      database.pragma('journal_mode = DELETE');
      prepare(database);
    });
  } catch (error) {
    throw error instanceof DebuggerError ? error : systemError(path, error);
  } finally {
    if (folder) rmSync(folder, { recursive: true });
  }
}

/** Not opened read-only, so that SQLite can tidy up after a writer that was killed. A read-only file works too. */
export function openForReading(path: string): Database {
  let lacksLog = false;
  const prepare = (database: Database): void => {
    if (!hasSchema(database, path))
      throw new DatabaseError(path, 'the database is empty; fill it with "tsdbg-core index"');
    database.pragma('query_only = ON');
  };
  const inPlace = connect(path, true, (database) => {
    try {
      prepare(database);
    } catch (error) {
      lacksLog = /^SQLITE_(CANTOPEN|READONLY_DIRECTORY)/.test(sqliteCodeOf(error) ?? '') && !existsSync(`${path}-wal`);
      if (!lacksLog) throw error;
      database.close();
    }
  });
  return lacksLog ? openCopy(path, prepare) : inPlace;
}

/** When two processes change the journal mode at once, SQLite fails one of them without waiting. */
function startWriteAheadLog(database: Database): void {
  for (let waited = 0; ; waited += RETRY_MS) {
    try {
      database.pragma('journal_mode = WAL');
      return;
    } catch (error) {
      if (!sqliteCodeOf(error)?.startsWith('SQLITE_BUSY') || waited >= PATIENCE_MS) throw error;
      sleep(RETRY_MS);
    }
  }
}

/** Makes the database if there is none. With the write-ahead log, searches go on while it is written. */
export function openForWriting(path: string): Database {
  return connect(path, false, (database) => {
    // What is not ours is refused before anything is changed.
    hasSchema(database, path);
    startWriteAheadLog(database);
    database.exec(`PRAGMA synchronous = FULL; PRAGMA cache_size = -${WRITER_CACHE_KIB}`);
    if (!hasSchema(database, path))
      database.transaction(() => hasSchema(database, path) || database.exec(SCHEMA)).immediate();
  });
}

/** Runs `work` as one transaction. The version is checked again, since a newer program may have had the lock. */
export function writing<T>(database: Database, path: string, work: () => T): T {
  const checked = database.transaction(() => {
    hasSchema(database, path);
    return work();
  });
  return explaining(path, () => checked.immediate());
}

/** The last to leave, writer or reader, makes it a single file again, which can be copied, or read from a read-only place. */
export function closeDatabase(database: Database): void {
  try {
    database.exec('PRAGMA query_only = OFF; PRAGMA busy_timeout = 0; PRAGMA journal_mode = DELETE');
  } catch (error) {
    // Someone else has it open, or the disk is full. Either way the log keeps what was committed.
    if (!sqliteCodeOf(error)) throw error;
  } finally {
    database.close();
  }
}
