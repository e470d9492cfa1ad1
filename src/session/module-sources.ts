import type { SourceFile } from '../dwarf/line-header.js';
import { readLineTable } from '../dwarf/line-table.js';
import type { Module } from '../symbols/module.js';
import { attempt } from '../util/errors.js';

/** Each file that a module's line tables name, once. Names such as `<built-in>` are left out. */
export function sourceFilesOf(module: Module): SourceFile[] {
  const files = new Map<string, SourceFile>();
  for (const unit of attempt(() => module.object?.dwarf?.units) ?? [])
    for (const file of attempt(() => readLineTable(unit.full)?.files) ?? [])
      if (file && !file.path.endsWith('>')) files.set(file.path, file);
  return [...files.values()];
}
