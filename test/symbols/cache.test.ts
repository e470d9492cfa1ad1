import Database from 'better-sqlite3';
import {
  chmodSync,
  copyFileSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { dumpIndex } from '../../src/dwarf/cooked-index/dump.js';
import { SHF } from '../../src/elf/constants.js';
import { cacheEntries } from '../../src/symbols/cache/cache-folder.js';
import { defaultSymbolSettings, SymbolEnvironment } from '../../src/symbols/environment.js';
import { ObjectFile } from '../../src/symbols/object-file.js';
import { Bytes } from '../support/bytes.js';
import { buildDwarf, compileUnit, debugSections, die, raw, type DieSpec } from '../support/die-builder.js';
import { buildElf } from '../support/elf-builder.js';
import { struct } from '../support/index-builder.js';
import { fixture, fixtureBytes, runCli, scratch, scratchFile } from '../support/run.js';

let folder: string;
let count = 0;
const environments: SymbolEnvironment[] = [];

beforeEach(() => void vi.stubEnv('TSDBG_CACHE_DIR', (folder = join(scratch, `cache-${++count}`))));
afterEach(() => {
  vi.unstubAllEnvs();
  for (const environment of environments.splice(0)) environment.close();
});

/** Indexes the file as a new run would. */
function open(path: string, useCache = true) {
  const warnings: string[] = [];
  let wasScanned = false;
  const settings = { ...defaultSymbolSettings(), debugFileDirectories: [], useCache };
  const environment = new SymbolEnvironment(
    settings,
    (message) => warnings.push(message),
    () => (wasScanned = true),
  );
  environments.push(environment);
  const { index, dwarf } = ObjectFile.open(path, environment);
  const entries = [...(index?.entries() ?? [])];
  const names = entries.map((entry) => entry.qualifiedName);
  const dies = entries.map(({ die }) => `${die?.name} ${die?.unit.language}`);
  const dump = index && dwarf && [...dumpIndex(index, dwarf)].join('\n');
  environment.catchUp();
  return { wasScanned, dwarf, answers: { names, dies, dump, warnings } };
}

function programWith(dies: DieSpec[], buildId?: string) {
  return buildElf({ sections: debugSections(buildDwarf(compileUnit('a.c', 'c', ...dies)).sections), buildId });
}

const entryPath = (kind = 'index') =>
  join(folder, readdirSync(folder).find((name) => name.includes(`-${kind}.`)) ?? '');

function changeEntry(path: string, statement: string) {
  new Database(path).exec(statement).close();
}

describe('the second open is not scanned, and gives the same answers', () => {
  it.each([
    ['ledger-O2'],
    ['ledger-lto'],
    ['ledger-dwz', 'ledger-dwz.alt'],
    ['ledger-sup', 'ledger-sup.sup'],
    ['ledger-link', 'ledger-link.debug'],
    ['ledger-split4', 'ledger-split4-ledger.dwo'],
    ['ledger-split5', 'ledger-split5.dwp'],
  ])('%s', (...names) => {
    const [path] = names.map(fixture);
    const [cold, warm] = [open(path), open(path)];
    expect(cold.answers.names).toEqual(expect.arrayContaining(['close_day', 'account']));
    expect([cold.wasScanned, warm.wasScanned, warm.answers]).toEqual([true, false, cold.answers]);
  });
});

describe('the key', () => {
  it.each([undefined, 'ab'.repeat(20)])(
    'tells a rebuilt file of the same size and date from the old one (build ID %s)',
    (id) => {
      const write = (name: string) => {
        const path = scratchFile('rebuilt', programWith([struct(name)], id));
        utimesSync(path, 1000, 1000);
        return path;
      };
      expect([open(write('old')).answers.names, open(write('new')).answers.names]).toEqual([['old'], ['new']]);
    },
  );

  it('tells a stripped file from its debug file', () => {
    const stripped = scratchFile('stripped/ledger-link', fixtureBytes('ledger-link'));
    expect(open(fixture('ledger-link.debug')).answers.names).toContain('close_day');
    expect(open(stripped).answers.names).toEqual([]);
    copyFileSync(fixture('ledger-link.debug'), `${stripped}.debug`);
    expect(open(stripped).answers.names).toContain('close_day');
  });

  it.each([
    ['ledger-dwz', 'ledger-dwz.alt'],
    ['ledger-split5', 'ledger-split5.dwp'],
  ])('follows the file that %s needs as it comes and goes', (name, other) => {
    const path = scratchFile(`moving/${name}`, fixtureBytes(name));
    const without = open(path).answers;
    const otherPath = scratchFile(`moving/${other}`, fixtureBytes(other));
    expect(open(path).answers.names.length).toBeGreaterThan(without.names.length);
    rmSync(otherPath);
    expect(open(path).answers).toEqual(without);
  });
});

it('does not keep the index of a damaged file, so every run warns', () => {
  const path = scratchFile('damaged', programWith([die('variable', { type: raw(0x7f, []) })]));
  expect([open(path), open(path)].map(({ answers }) => new Set(answers.warnings).size)).toEqual([1, 1]);
});

describe('a damaged entry is a miss, and is replaced', () => {
  it.each<[string, (path: string) => void]>([
    ['not a database', (path) => writeFileSync(path, 'garbage'.repeat(999))],
    ['empty', (path) => writeFileSync(path, '')],
    ['cut short', (path) => writeFileSync(path, readFileSync(path).subarray(0, 70_000))],
    ['changed bytes', (path) => changeEntry(path, 'UPDATE blobs SET bytes = zeroblob(length(bytes)) WHERE number = 4')],
    ['a missing blob', (path) => changeEntry(path, 'DELETE FROM blobs WHERE number = 5')],
    [
      'a blob in the wrong row',
      (path) => changeEntry(path, 'REPLACE INTO blobs SELECT 7, checksum, bytes FROM blobs WHERE number = 8'),
    ],
    ['another schema', (path) => changeEntry(path, 'ALTER TABLE blobs RENAME TO other')],
  ])('%s', (_, damage) => {
    const cold = open(fixture('ledger-O2'));
    damage(entryPath());
    expect(open(fixture('ledger-O2'))).toMatchObject({ wasScanned: true, answers: cold.answers });
    expect(open(fixture('ledger-O2')).wasScanned).toBe(false);
  });
});

describe('a cache that cannot be written changes nothing', () => {
  it('read-only', () => {
    const { answers } = open(fixture('ledger-O2'));
    chmodSync(folder, 0o500);
    const [cached, other] = [open(fixture('ledger-O2')), open(fixture('ledger-O0'))];
    chmodSync(folder, 0o700);
    expect([cached.wasScanned, cached.answers, other.answers]).toEqual([
      false,
      answers,
      open(fixture('ledger-O0'), false).answers,
    ]);
  });

  it('a file in the place of the folder', () => {
    writeFileSync(folder, '');
    expect(open(fixture('ledger-O2')).answers).toEqual(open(fixture('ledger-O2'), false).answers);
  });

  it('SQLite that cannot be loaded', () => {
    const preload = scratchFile('no-addons.cjs', 'process.dlopen = () => { throw new Error("no addons"); };');
    const args = ['-batch', '-nx', fixture('ledger-O2'), '-ex', 'info functions -n -q close_day'];
    const result = runCli(args, { env: { ...process.env, NODE_OPTIONS: `--require ${preload}` } });
    expect(result).toEqual({ status: 0, stdout: expect.stringContaining('int close_day('), stderr: '' });
    expect(cacheEntries()).toEqual([]);
  });
});

it('is neither read nor written when it is turned off', () => {
  open(fixture('ledger-O2'), false);
  expect(cacheEntries()).toEqual([]);
  open(fixture('ledger-O2'));
  expect(open(fixture('ledger-O2'), false).wasScanned).toBe(true);
});

it('keeps to its limit by removing what was used longest ago, and what a killed writer left', () => {
  open(fixture('ledger-O0'));
  vi.stubEnv('TSDBG_CACHE_MAX_MB', String((2.5 * statSync(entryPath()).size) / 2 ** 20));
  open(fixture('ledger-O2'));
  writeFileSync(join(folder, 'killed.tsdbg.part'), '');
  for (const name of readdirSync(folder)) utimesSync(join(folder, name), 1000, 1000);
  open(fixture('ledger-O0'));
  open(fixture('ledger-lto'));
  expect(
    readdirSync(folder)
      .map((name) => name.split('-', 2).join('-'))
      .sort(),
  ).toEqual(['ledger-O0', 'ledger-lto']);
});

it('is written only after the answer', async () => {
  const environment = new SymbolEnvironment(defaultSymbolSettings(), () => undefined);
  environments.push(environment);
  expect(ObjectFile.open(fixture('ledger-O2'), environment).index?.named('close_day')).toHaveLength(1);
  expect(cacheEntries()).toEqual([]);
  await new Promise(setImmediate);
  expect(cacheEntries()).toHaveLength(1);
});

describe('compressed sections', () => {
  const filler = Buffer.alloc(9 * 2 ** 20, Buffer.from(Array.from({ length: 251 }, (_, i) => i)));
  const { sections } = buildDwarf(compileUnit('a.c', 'c', struct('only')));
  const packedFile = (name: string, kind: number, packed: Buffer) => {
    const header = new Bytes().u32(kind).u32(0).u64(BigInt(filler.length)).u64(1n).build();
    const loclists = { name: '.debug_loclists', data: Buffer.concat([header, packed]), flags: SHF.COMPRESSED };
    return scratchFile(name, buildElf({ sections: [loclists, ...debugSections(sections)] }));
  };
  /** One frame of raw blocks. */
  const zstdFrame = () => {
    const BLOCK = 2 ** 17;
    const blocks = Array.from({ length: filler.length / BLOCK }, (_, i) => {
      const head = BLOCK * 8 + Number((i + 1) * BLOCK === filler.length);
      return Buffer.concat([Buffer.of(head, head >> 8, head >> 16), filler.subarray(i * BLOCK, (i + 1) * BLOCK)]);
    });
    return Buffer.concat([Buffer.of(0x28, 0xb5, 0x2f, 0xfd, 0, 0x38), ...blocks]);
  };

  it.each([
    ['zlib, as checkpoints', 'debug_loclists_checkpoints', () => packedFile('zlib', 1, deflateSync(filler))],
    ['zstd, inflated', 'debug_loclists', () => packedFile('zstd', 2, zstdFrame())],
  ])('are kept, and inflated again if the entry is damaged: %s', (_, kind, build) => {
    const path = build();
    const isIntact = () => {
      const bytes = open(path).dwarf?.section('loclists').readAll();
      environments.at(-1)?.catchUp();
      return bytes?.equals(filler);
    };
    expect(isIntact()).toBe(true);
    const { ino } = statSync(entryPath(kind));
    expect([isIntact(), statSync(entryPath(kind)).ino]).toEqual([true, ino]);
    changeEntry(entryPath(kind), 'UPDATE blobs SET bytes = zeroblob(length(bytes)) WHERE number = 3');
    expect(isIntact()).toBe(true);
    expect(statSync(entryPath(kind)).ino).not.toBe(ino);
  });
});

it('is shown and cleared by the cache subcommand, which leaves other files alone', () => {
  expect(runCli(['cache', 'info']).stdout).toBe(`Folder: ${folder}\nHolds:  0 entries, 0.0 MiB\nLimit:  4096.0 MiB\n`);
  mkdirSync(folder);
  writeFileSync(join(folder, 'notes.sqlite'), 'mine');
  open(fixture('ledger-O2'));
  expect(runCli(['cache', 'info']).stdout).toMatch(/1 entry.*ledger-O2-[0-9a-f]{8}-index/s);
  expect(runCli(['cache', 'clear']).stdout).toMatch(/^Removed 1 entry/);
  expect(readdirSync(folder)).toEqual(['notes.sqlite']);
  expect(runCli(['cache', 'burn'])).toMatchObject({ status: 1, stderr: expect.stringContaining('cache info|clear') });
});
