import type { Database, Statement } from 'better-sqlite3';
import { renameSync, rmSync, utimesSync } from 'node:fs';
import { basename, join } from 'node:path';
import { makeFolders } from '../../io/folders.js';
import { crc32 } from '../../codecs/crc32.js';
import { loadModule } from '../../util/package-files.js';
import { isRegularFile } from '../../io/source.js';
import { cacheFolder, cacheLimit, ENTRY_SUFFIX, PARTIAL_SUFFIX, trimCache } from './cache-folder.js';

/** What an entry is made from. */
export interface CacheKey {
  /** The file, which only makes the entry's name readable. */
  readonly path: string;
  /** Such as `index`. */
  readonly kind: string;
  /** Everything that the contents depend on. */
  readonly identity: string;
}

type DatabaseClass = typeof import('better-sqlite3');

/** The blob that holds the whole identity, of which the file's name has only a hash. */
const IDENTITY = -1;
const MAX_READABLE_NAME = 48;

/** The cache only ever saves time. Whatever goes wrong with it, be it SQLite, the disk or the data, is a miss. */
function quietly<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

function hashOf({ kind, identity }: CacheKey): number {
  return crc32(Buffer.from(`${kind} ${identity}`));
}

function pathOf(key: CacheKey): string {
  const readable = basename(key.path)
    .replace(/[^\w.+-]/g, '_')
    .slice(0, MAX_READABLE_NAME);
  return join(cacheFolder(), `${readable}-${hashOf(key).toString(16).padStart(8, '0')}-${key.kind}${ENTRY_SUFFIX}`);
}

/** It also covers the key and the blob's number, so that sound bytes in the wrong place are found out too. */
function checksumOf(bytes: Uint8Array, keyHash: number, number: number): number {
  return crc32(bytes, (keyHash ^ number) >>> 0);
}

/** A finished entry: an SQLite file of numbered blobs. It never changes, so readers need no locks. */
export class CacheReader {
  private readonly select: Statement<[number], { checksum: unknown; bytes: unknown }>;

  private constructor(
    private readonly database: Database,
    private readonly keyHash: number,
  ) {
    this.select = database.prepare('SELECT checksum, bytes FROM blobs WHERE number = ?');
  }

  static open(key: CacheKey): CacheReader | undefined {
    const path = quietly(() => pathOf(key));
    if (path === undefined || !isRegularFile(path)) return undefined;
    const database = quietly(() => new (loadModule<DatabaseClass>('better-sqlite3'))(path, { readonly: true }));
    const reader = database && quietly(() => new CacheReader(database, hashOf(key)));
    if (reader?.read(IDENTITY)?.toString() !== key.identity) return void database?.close();
    quietly(() => utimesSync(path, new Date(), new Date()));
    return reader;
  }

  /** Undefined if the blob is missing or damaged. */
  read(number: number): Buffer | undefined {
    const { bytes, checksum } = quietly(() => this.select.get(number)) ?? {};
    return Buffer.isBuffer(bytes) && checksum === checksumOf(bytes, this.keyHash, number) ? bytes : undefined;
  }

  close(): void {
    this.database.close();
  }
}

/** Writes an entry under a name of its own and then renames it, so that nobody ever sees half of one. */
export class CacheWriter {
  private readonly insert: Statement<[number, number, Uint8Array]>;
  private readonly keyHash: number;
  private hasFailed = false;

  private constructor(
    private readonly database: Database,
    private readonly key: CacheKey,
  ) {
    this.keyHash = hashOf(key);
    // There is nothing to roll back to, and the checksums stand in for flushing to the disk.
    database.exec(`
      PRAGMA page_size = 65536; PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF;
      BEGIN; CREATE TABLE blobs (number INTEGER PRIMARY KEY, checksum INTEGER NOT NULL, bytes BLOB NOT NULL)`);
    this.insert = database.prepare('INSERT INTO blobs VALUES (?, ?, ?)');
    this.write(IDENTITY, Buffer.from(key.identity));
  }

  /** Undefined if the cache cannot be written, or could not hold that many bytes. */
  static create(key: CacheKey, bytes: number): CacheWriter | undefined {
    if (bytes > cacheLimit()) return undefined;
    const database = quietly(() => {
      // Debug information may be private.
      makeFolders(cacheFolder(), 0o700);
      const path = `${pathOf(key)}.${process.pid}-${Math.random().toString(36).slice(2)}${PARTIAL_SUFFIX}`;
      return new (loadModule<DatabaseClass>('better-sqlite3'))(path);
    });
    return database && (quietly(() => new CacheWriter(database, key)) ?? discard(database));
  }

  write(number: number, bytes: Uint8Array): void {
    this.hasFailed ||= !quietly(() => this.insert.run(number, checksumOf(bytes, this.keyHash, number), bytes));
  }

  commit(): void {
    if (!this.hasFailed) {
      quietly(() => {
        this.database.exec('COMMIT').close();
        renameSync(this.database.name, pathOf(this.key));
        trimCache();
      });
    }
    this.abandon();
  }

  abandon(): void {
    discard(this.database);
  }
}

function discard(database: Database): undefined {
  quietly(() => rmSync(database.close().name, { force: true }));
}
