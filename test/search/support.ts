import { afterAll } from 'vitest';
import { SHF, STT } from '../../src/elf/constants.js';
import { indexFiles, searchDatabase, searchFiles, type SymbolQuery, type SymbolSearch } from '../../src/index.js';
import { buildElf, textSection } from '../support/elf-builder.js';
import { scratchFile } from '../support/run.js';

/** Sees none of this machine's debug files, and no cache. */
export const ISOLATED = { debugFileDirectories: [], useCache: false };

export const KERNEL_TEXT = 0xffffffff81000000n;

const searches: SymbolSearch[] = [];
afterAll(() => searches.forEach((search) => search.close()));

function finderOf(search: SymbolSearch) {
  searches.push(search);
  return (query: SymbolQuery) => [...search.find(query)];
}

export function finderOfFiles(paths: string[], warnings: string[] = []) {
  return finderOf(searchFiles(paths, { ...ISOLATED, warn: (message) => warnings.push(message) }));
}

export function finderOfDatabase(path: string) {
  return finderOf(searchDatabase(path));
}

export function index(database: string, paths: string[], warnings: string[] = []) {
  return indexFiles(database, paths, { ...ISOLATED, warn: (message) => warnings.push(message) });
}

/** A file with only ELF symbols: `count` functions of 16 bytes, called `f0` and so on. */
export function manyFunctions(name: string, count: number, buildId?: string, start = 0x1000n) {
  const symbols = Array.from({ length: count }, (_, i) => ({
    name: `f${i}`,
    value: start + BigInt(i * 16),
    size: 16,
    section: '.text',
  }));
  return scratchFile(name, buildElf({ buildId, sections: [textSection(start, count * 16)], symbols }));
}

/** Has symbols at 0, across the sign bit, and where a kernel has them. */
export function farFlung(name: string) {
  const data = (section: string, address: bigint) => ({
    name: section,
    address,
    data: Buffer.alloc(32),
    flags: SHF.ALLOC,
  });
  const variable = (symbol: string, value: bigint, section: string) => ({
    name: symbol,
    value,
    size: 32,
    type: STT.OBJECT,
    section,
  });
  const spec = {
    buildId: 'feed',
    sections: [
      data('.percpu', 0n),
      data('.middle', 2n ** 63n - 16n),
      textSection(KERNEL_TEXT, 32),
      data('.top', 2n ** 64n - 32n),
    ],
    symbols: [
      variable('per_cpu', 0n, '.percpu'),
      variable('middle', 2n ** 63n - 16n, '.middle'),
      { name: 'schedule', value: KERNEL_TEXT + 1n, size: 30, section: '.text' },
      variable('top', 2n ** 64n - 32n, '.top'),
    ],
  };
  return scratchFile(name, buildElf(spec));
}
