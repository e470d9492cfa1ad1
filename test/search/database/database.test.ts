import Sqlite from 'better-sqlite3';
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { searchDatabase } from '../../../src/index.js';
import { explained } from '../../../src/search/database/connection.js';
import { CLI, fixture, fixtureBytes, scratch, scratchFile } from '../../support/run.js';
import { farFlung, finderOfDatabase, finderOfFiles, index, KERNEL_TEXT, manyFunctions } from '../support.js';

let databases = 0;
const newDatabase = () => join(scratch, `${databases++}.db`);
const statusesOf = (outcomes) => outcomes.map(({ status }) => status);
const alone = (name: string) => scratchFile(join(`only-${name}`, name), fixtureBytes(name));

function withSqlite(path: string, use) {
  const database = new Sqlite(path);
  try {
    return use(database);
  } finally {
    database.close();
  }
}

/** The keys of the objects, once it is certain that each is whole and that no other has left rows behind. */
function soundKeys(path: string) {
  return withSqlite(path, (database) => {
    expect(database.pragma('integrity_check', { simple: true })).toBe('ok');
    const stated = database.prepare('SELECT id, symbol_count FROM objects ORDER BY id').raw().all();
    expect(database.prepare('SELECT object_id, count(*) FROM symbols GROUP BY 1').raw().all()).toEqual(stated);
    expect(database.prepare('SELECT DISTINCT object_id FROM locations').pluck().all()).toEqual(
      stated.map(([id]) => id),
    );
    return database.prepare('SELECT key FROM objects ORDER BY key').pluck().all();
  });
}

describe('a database', () => {
  it.each([
    'cart',
    'ledger-clang',
    'ledger-lto',
    'ledger-mini',
    'ledger.o',
    'uncaught',
    'kinds',
    'machine-thumb',
    'machine-ppc64',
  ])('answers as %s does, without it', (name) => {
    const [path, database] = [alone(name), newDatabase()];
    const files = finderOfFiles([path]);
    const symbols = files({ prefix: '' }).slice(0, 400);
    const around = ({ address, size }) =>
      Array.from({ length: Math.min(size ?? 0, 200) + 4 }, (_, i) => ({
        address: BigInt.asUintN(64, BigInt(address) + BigInt(i - 1)),
      }));
    const queries = [
      { regex: '' },
      { regex: 'a.*n', kind: 'function', limit: 3 },
      ...symbols.flatMap(({ name: own, linkageName }) => [
        { name: own },
        { name: linkageName ?? own, loose: true },
        { prefix: own.slice(0, 3) },
      ]),
      ...symbols.filter(({ address }) => address).flatMap(around),
    ];
    const expected = queries.map((query) => JSON.stringify(files(query)));
    expect(statusesOf(index(database, [path]))).toEqual(['added']);
    rmSync(path);
    const stored = finderOfDatabase(database);
    expect(symbols.length).toBeGreaterThan(5);
    expect(queries.map((query) => JSON.stringify(stored(query)))).toEqual(expected);
  });

  it('keeps addresses on both sides of the sign bit', () => {
    const database = newDatabase();
    index(database, [farFlung('far')]);
    const find = finderOfDatabase(database);
    const addresses = [
      0n,
      32n,
      2n ** 63n - 1n,
      2n ** 63n,
      2n ** 63n + 16n,
      KERNEL_TEXT,
      KERNEL_TEXT + 3n,
      2n ** 64n - 1n,
    ];
    expect(
      addresses.map((address) =>
        find({ address })
          .map(({ name, offset }) => `${name}+${offset}`)
          .join(),
      ),
    ).toEqual(['per_cpu+0', '', 'middle+15', 'middle+16', '', '', 'schedule+2', 'top+31']);
    expect(find({ name: 'schedule' })).toMatchObject([{ address: '0xffffffff81000001' }]);
  });

  it('says which builds define a name, in the order of their paths', () => {
    const database = newDatabase();
    index(database, [manyFunctions('v2', 2, 'aa02'), manyFunctions('v1', 1, 'bb01')]);
    const find = finderOfDatabase(database);
    const builds = (query) => find(query).map(({ buildId }) => buildId);
    expect(
      [
        { name: 'f0' },
        { name: 'f1' },
        { address: 0x1000 },
        { address: 0x1000, buildId: 'AA02' },
        { prefix: 'f', buildId: 'bb01' },
      ].map(builds),
    ).toEqual([['bb01', 'aa02'], ['aa02'], ['bb01', 'aa02'], ['aa02'], ['bb01']]);
    expect(() => find({ address: 0x1000, buildId: 'cc03' })).toThrow(/no object has the build ID cc03/);
  });

  it('of version 1 still opens, and can be added to', () => {
    const database = scratchFile('old.db', fixtureBytes('symbols-v1.db'));
    const check = (find) => {
      expect(find({ name: 'shop::Item' })).toMatchObject([
        { name: 'shop::v2::Item', size: 16, file: '/src/cart.cc', line: 4, buildId: 'c0ffee01' },
      ]);
      expect(find({ name: 'twice', loose: true })).toHaveLength(2);
      expect(find({ address: 0x400234 })[0].inlineChain.map(({ line }) => line)).toEqual([17, 18, 21]);
      expect(find({ address: KERNEL_TEXT + 17n })).toMatchObject([{ name: 'f1', offset: 1, buildId: null }]);
    };
    check(finderOfDatabase(database));
    expect(statusesOf(index(database, [manyFunctions('newer', 1, 'ab')]))).toEqual(['added']);
    check(finderOfDatabase(database));
  });

  it('can be closed halfway through some results', () => {
    const search = searchDatabase(scratchFile('halfway.db', fixtureBytes('symbols-v1.db')));
    const results = search.find({ prefix: '' })[Symbol.iterator]();
    results.next();
    expect([...search.find({ name: 'main' })]).toHaveLength(1);
    search.close();
    expect(() => results.next()).toThrow(/has been closed/);
  });
});

describe('indexing', () => {
  it('lets the richer file win, whichever comes first, and adds nothing the second time', () => {
    const [stripped, debug] = [alone('ledger-link'), alone('ledger-link.debug')];
    for (const [paths, second] of [
      [[stripped, debug], 'replaced'],
      [[debug, stripped], 'known'],
    ]) {
      const database = newDatabase();
      expect(statusesOf(index(database, paths))).toEqual(['added', second]);
      expect(statusesOf(index(database, paths))).toEqual(['known', 'known']);
      expect(finderOfDatabase(database)({ name: 'post' })).toMatchObject([{ object: debug, line: 30 }]);
      expect(soundKeys(database)).toHaveLength(1);
    }
  });

  it('stores an object again once its missing debug file has turned up', () => {
    const [path, database, warnings] = [alone('ledger-dwz'), newDatabase(), []];
    expect(statusesOf(index(database, [path, path], warnings))).toEqual(['added', 'known']);
    expect(warnings.join()).toMatch(/supplementary/);
    scratchFile('only-ledger-dwz/ledger-dwz.alt', fixtureBytes('ledger-dwz.alt'));
    expect(statusesOf(index(database, [path, path]))).toEqual(['replaced', 'known']);
  });

  it('keys a file without a build ID by its contents', () => {
    const outcomes = index(newDatabase(), [manyFunctions('one', 1), manyFunctions('copy', 1), manyFunctions('two', 2)]);
    expect(statusesOf(outcomes)).toEqual(['added', 'known', 'added']);
    expect(outcomes[0].key).toMatch(/^sha256:[0-9a-f]{64}$/);
  });

  it('walks folders, leaves its own database alone, and says why it passes a file over', () => {
    const folder = dirname(scratchFile('tree/cart', fixtureBytes('cart')));
    scratchFile('tree/core', fixtureBytes('ledger-O0.core'));
    scratchFile('tree/cut', fixtureBytes('ledger-O0').subarray(0, 5000));
    scratchFile('tree/deep/m.ko.gz', gzipSync(fixtureBytes('ledger.o')));
    scratchFile('tree/notes.txt', 'some text');
    scratchFile('tree/split.dwo', fixtureBytes('ledger-split5-ledger.dwo'));
    execFileSync('mkfifo', [join(folder, 'fifo')]);
    symlinkSync('cart', join(folder, 'a-link'));
    symlinkSync('..', join(folder, 'deep', 'up'));
    symlinkSync('loop', join(folder, 'loop'));
    const outcomes = index(join(folder, 'symbols.db'), [folder]);
    expect(Object.fromEntries(outcomes.map(({ path, status, reason }) => [basename(path), reason ?? status]))).toEqual({
      cart: 'added',
      core: 'a core file',
      cut: expect.stringMatching(/^truncated/),
      'm.ko.gz': 'added',
      fifo: 'not a regular file',
      'notes.txt': 'not an ELF file',
      'split.dwo': expect.stringMatching(/read through its program/),
      'a-link': 'known',
      up: 'this folder has been read already',
      loop: 'Too many levels of symbolic links.',
    });
  });

  it.each([
    [
      'a newer version',
      fixtureBytes('symbols-v1.db'),
      'PRAGMA user_version = 2',
      /schema version 2.*upgrade tsdbg-core/,
    ],
    ['a foreign database', '', 'CREATE TABLE objects (id)', /not a tsdbg-core symbol database/],
    ['a file that is no database', 'some text, and more of it'.repeat(9), '', /not a tsdbg-core symbol database/],
  ])('refuses %s, and leaves it as it is', (name, contents, sql, message) => {
    const path = scratchFile(join(name, 'symbols.db'), contents);
    if (sql) withSqlite(path, (database) => database.exec(sql));
    const before = readFileSync(path);
    expect(() => index(path, [fixture('cart')])).toThrow(message);
    expect(() => searchDatabase(path)).toThrow(message);
    expect(readFileSync(path).equals(before)).toBe(true);
    expect(readdirSync(dirname(path))).toEqual(['symbols.db']);
  });

  it('names a database that is missing or damaged', () => {
    const missing = newDatabase();
    expect(() => searchDatabase(missing)).toThrow(`${missing}: No such file or directory.`);
    expect(existsSync(missing)).toBe(false);
    expect(() => index(join(missing, 'below.db'), [])).toThrow(/below.db: No such file/);
    const damaged = scratchFile('damaged.db', fixtureBytes('symbols-v1.db').fill(0xff, 8192));
    expect(() => finderOfDatabase(damaged)({ name: 'main' })).toThrow(/damaged.db: .*malformed/);
  });
});

describe('a writer', () => {
  const small = manyFunctions('small', 3, '01');
  const large = manyFunctions('large', 25_000, '02');
  const start = (database: string, ...paths: string[]) =>
    spawn(process.execPath, [CLI, 'index', ...paths, '--db', database], { stdio: ['ignore', 'pipe', 'inherit'] });

  it('that is killed in a transaction loses nothing that was committed', async () => {
    const database = newDatabase();
    const writer = start(database, small, large);
    const exited = once(writer, 'exit');
    await once(writer.stdout, 'data');
    const probe = new Sqlite(database, { timeout: 0 });
    const isLocked = () => {
      try {
        probe.exec('BEGIN IMMEDIATE; ROLLBACK');
        return false;
      } catch {
        return true;
      }
    };
    while (writer.exitCode === null && !isLocked()) await setTimeout(2);
    probe.close();
    writer.kill('SIGKILL');
    await exited;
    expect(finderOfDatabase(database)({ name: 'f2', buildId: '01' })).toHaveLength(1);
    expect(soundKeys(database)).toContain('01');
    index(database, [small, large]);
    expect(soundKeys(database)).toEqual(['01', '02']);
  });

  it('that runs out of room says so, and loses nothing that was committed', () => {
    const database = newDatabase();
    // Past a limit on the size of files, writes fail as they do on a full disk.
    const script = 'ulimit -f 1024; exec "$@"';
    const { status, stderr } = spawnSync(
      'sh',
      ['-c', script, 'sh', process.execPath, CLI, 'index', small, large, '--db', database],
      { encoding: 'utf8' },
    );
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^tsdbg-core: .*\.db: .*stored before are safe\n$/)]);
    expect(soundKeys(database)).toEqual(['01']);
    expect(statusesOf(index(database, [small, manyFunctions('later', 1, '03')]))).toEqual(['known', 'added']);
    expect(explained('x.db', new Sqlite.SqliteError('', 'SQLITE_FULL')).message).toMatch(/^x.db: the disk is full/);
  });

  it('shares a new database with another, and each object is stored once', async () => {
    const database = newDatabase();
    const keys = Array.from({ length: 12 }, (_, i) => `${10 + i}`);
    const paths = keys.map((key) => manyFunctions(`build-${key}`, 500, key));
    const writers = [start(database, ...paths), start(database, ...paths.toReversed())];
    let output = '';
    for (const writer of writers) writer.stdout.on('data', (text) => (output += text));
    expect((await Promise.all(writers.map((writer) => once(writer, 'close')))).map(([status]) => status)).toEqual([
      0, 0,
    ]);
    expect(output.match(/^added/gm)).toHaveLength(keys.length);
    expect(soundKeys(database)).toEqual(keys);
  });

  it('leaves one file, and is seen by a search that is already open', () => {
    const database = scratchFile('single/symbols.db', '');
    index(database, [small]);
    expect(readdirSync(dirname(database))).toEqual(['symbols.db']);
    const find = finderOfDatabase(database);
    expect(find({ name: 'f0' })).toHaveLength(1);
    index(database, [manyFunctions('next', 1, '04')]);
    expect(find({ name: 'f0' })).toHaveLength(2);
  });
});

describe('the write-ahead log', () => {
  const isLogged = (database: string) => readFileSync(database)[18] === 2;
  const small = manyFunctions('logged', 1, '05');

  it('is ended by a search that outlasts the writer', () => {
    const database = scratchFile('outlasted/symbols.db', '');
    index(database, [small]);
    const writer = new Sqlite(database);
    writer.pragma('journal_mode = WAL');
    const search = searchDatabase(database);
    writer.close();
    search.close();
    expect([isLogged(database), readdirSync(dirname(database))]).toEqual([false, ['symbols.db']]);
  });

  it('does not keep a database from being read where no log can be made', () => {
    const database = scratchFile('stuck/symbols.db', '');
    index(database, [small]);
    const writer = new Sqlite(database);
    writer.pragma('journal_mode = WAL');
    writer.close();
    // Permissions would not stop root.
    symlinkSync('absent/log', `${database}-wal`);
    expect(finderOfDatabase(database)({ name: 'f0' })).toHaveLength(1);
    expect(isLogged(database)).toBe(true);
  });
});
