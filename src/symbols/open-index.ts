import { buildIndex } from '../dwarf/cooked-index/build.js';
import { CookedIndex } from '../dwarf/cooked-index/cooked-index.js';
import type { DwarfFile } from '../dwarf/dwarf-file.js';
import type { SymbolEnvironment } from './environment.js';

export function openIndex(file: DwarfFile, environment: SymbolEnvironment): CookedIndex {
  const task = `Indexing ${file.name}`;
  try {
    const progress = (fraction: number): void => environment.progress(task, fraction);
    const { columns, units } = buildIndex(file, { jobs: environment.settings.jobs, progress });
    return new CookedIndex(columns, file.sections.str, (number) => units[number]);
  } finally {
    environment.progress(task, undefined);
  }
}
