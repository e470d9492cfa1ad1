import { endianness } from 'node:os';
import { resolve } from 'node:path';
import type { BuiltIndex } from '../../dwarf/cooked-index/build.js';
import { INDEX_VERSION, type Columns } from '../../dwarf/cooked-index/columns.js';
import { CookedIndex } from '../../dwarf/cooked-index/cooked-index.js';
import { locateUnits, unitFinder } from '../../dwarf/cooked-index/unit-locators.js';
import type { DwarfFile } from '../../dwarf/dwarf-file.js';
import type { ElfFile } from '../../elf/elf-file.js';
import { packageVersion } from '../../util/package-files.js';
import type { SymbolEnvironment } from '../environment.js';
import { CacheReader, CacheWriter, type CacheKey } from './cache-file.js';
import { identityOf, identityOfPath } from './file-identity.js';

/** Less DWARF than this is scanned in the time that SQLite takes to load. */
const MIN_CACHED_BYTES = 2 ** 17;

/** The blobs of an entry, by number. `splitFiles` is JSON: the path and identity of each .dwo or .dwp file. */
const PARTS = [
  'splitFiles',
  'locators',
  'names',
  'linkageNames',
  'stems',
  'initials',
  'tags',
  'flags',
  'units',
  'positions',
  'parents',
  'pool',
] as const;

type Part = (typeof PARTS)[number];

/** Undefined if the file's index cannot be kept. `elf` holds the DWARF of `file`. */
export function indexKeyOf(file: DwarfFile, elf: ElfFile): CacheKey | undefined {
  const identity = identityOf(elf);
  if (identity === undefined) return undefined;
  const supplementary = file.supplementary && identityOfPath(file.supplementary.name);
  return {
    path: elf.name,
    kind: 'index',
    identity: [packageVersion(), INDEX_VERSION, endianness(), identity, supplementary].join(' '),
  };
}

/** Settles now what the entry holds, and writes it when no answer waits for that. */
export function storeIndex(
  key: CacheKey,
  file: DwarfFile,
  { columns, units }: BuiltIndex,
  environment: SymbolEnvironment,
): void {
  // Whoever names a cache folder expects it to be used.
  const scannedBytes = units.reduce((sum, { header }) => sum + header.size, 0);
  if (scannedBytes < MIN_CACHED_BYTES && !process.env.TSDBG_CACHE_DIR) return;
  const splitPaths = new Set(units.filter((unit) => unit.file.isSplit).map((unit) => resolve(unit.file.name)));
  const splitFiles = Buffer.from(JSON.stringify([...splitPaths].map((path) => [path, identityOfPath(path)])));
  const parts: Record<Part, ArrayBufferView> = { ...columns, splitFiles, locators: locateUnits(units, file) };
  const blobs = PARTS.map((name) => new Uint8Array(parts[name].buffer, parts[name].byteOffset, parts[name].byteLength));
  environment.postpone(() => {
    const writer = CacheWriter.create(
      key,
      blobs.reduce((sum, { length }) => sum + length, 0),
    );
    blobs.forEach((bytes, number) => writer?.write(number, bytes));
    writer?.commit();
  });
}

function areUnchanged(splitFiles: Buffer): boolean {
  const files: [string, string][] = JSON.parse(splitFiles.toString());
  return files.every(([path, identity]) => identityOfPath(path) === identity);
}

export function loadIndex(key: CacheKey, file: DwarfFile): CookedIndex | undefined {
  const reader = CacheReader.open(key);
  const blobs = reader ? PARTS.flatMap((_, number) => reader.read(number) ?? []) : [];
  reader?.close();
  if (blobs.length < PARTS.length || !areUnchanged(blobs[0])) return undefined;

  // Each blob has a buffer to itself, so it is aligned.
  const bufferOf = (name: Part): ArrayBufferLike => blobs[PARTS.indexOf(name)].buffer;
  const columns: Columns = {
    names: new Int32Array(bufferOf('names')),
    linkageNames: new Int32Array(bufferOf('linkageNames')),
    stems: new Int32Array(bufferOf('stems')),
    initials: new Int32Array(bufferOf('initials')),
    tags: new Uint16Array(bufferOf('tags')),
    flags: new Uint16Array(bufferOf('flags')),
    units: new Int32Array(bufferOf('units')),
    positions: new Int32Array(bufferOf('positions')),
    parents: new Int32Array(bufferOf('parents')),
    pool: new Uint8Array(bufferOf('pool')),
  };
  return new CookedIndex(columns, file.sections.str, unitFinder(new Float64Array(bufferOf('locators')), file));
}
