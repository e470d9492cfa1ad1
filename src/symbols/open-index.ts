import { buildIndex, type BuiltIndex } from '../dwarf/cooked-index/build.js';
import { CookedIndex } from '../dwarf/cooked-index/cooked-index.js';
import type { DwarfFile } from '../dwarf/dwarf-file.js';
import type { ElfFile } from '../elf/elf-file.js';
import { indexKeyOf, loadIndex, storeIndex } from './cache/cached-index.js';
import type { SymbolEnvironment } from './environment.js';

function buildWithProgress(file: DwarfFile, environment: SymbolEnvironment): BuiltIndex {
  const task = `Indexing ${file.name}`;
  let reported = -1;
  // There may be a hundred thousand units.
  const progress = (fraction: number): void => {
    const percent = Math.floor(fraction * 100);
    if (percent !== reported) environment.progress(task, fraction);
    reported = percent;
  };
  try {
    progress(0);
    return buildIndex(file, { jobs: environment.settings.jobs, progress });
  } finally {
    environment.progress(task, undefined);
  }
}

/** The index of `file`, whose sections are in `elf`: from the cache if it is there, and otherwise by scanning. */
export function openIndex(file: DwarfFile, elf: ElfFile, environment: SymbolEnvironment): CookedIndex {
  const key = environment.settings.useCache ? indexKeyOf(file, elf) : undefined;
  const cached = key && loadIndex(key, file);
  if (cached) return cached;
  const built = buildWithProgress(file, environment);
  // An index that lacks something is not kept: the next run must warn of the damage too, or may find the missing file.
  if (key && built.isComplete) storeIndex(key, file, built, environment);
  return new CookedIndex(built.columns, file.sections.str, (number) => built.units[number]);
}
