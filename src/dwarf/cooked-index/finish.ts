import type { ByteSource } from '../../io/source.js';
import { TAG } from '../constants.js';
import type { Scanner } from '../scanner/scanner.js';
import { Flag, MAX_SCOPE_DEPTH, NONE, type Columns, type ScannedColumns } from './columns.js';
import { hashNames } from './strings.js';

function entriesWithTag({ tags }: Columns, tag: number): number[] {
  const entries: number[] = [];
  for (let id = tags.indexOf(tag); id >= 0; id = tags.indexOf(tag, id + 1)) entries.push(id);
  return entries;
}

/** The copies of a namespace in type units and partial units do not repeat that it is inline. */
function spreadInlineNamespaces(columns: Columns): void {
  const { flags, stems, parents } = columns;
  const namespaces = entriesWithTag(columns, TAG.namespace);
  const pathOf = (id: number): string => {
    const path: number[] = [];
    for (let scope = id; scope !== NONE && path.length < MAX_SCOPE_DEPTH; scope = parents[scope])
      path.push(stems[scope]);
    return path.join();
  };
  const inline = new Set(namespaces.filter((id) => flags[id] & Flag.Exported).map(pathOf));
  for (const id of inline.size ? namespaces : []) if (inline.has(pathOf(id))) flags[id] |= Flag.Exported;
}

function markRepeatedBaseTypes(columns: Columns): void {
  const { flags, stems, parents } = columns;
  const seen = new Set<number>();
  for (const id of entriesWithTag(columns, TAG.base_type)) {
    if (parents[id] !== NONE) continue;
    if (seen.has(stems[id])) flags[id] |= Flag.Repeat;
    else seen.add(stems[id]);
  }
}

/** Adds what can only be known once all entries are there. `stringTable` is .debug_str. */
export function finishColumns(scanner: Scanner, merged: ScannedColumns, stringTable: ByteSource | undefined): Columns {
  const columns = { ...merged, ...hashNames(scanner, merged, stringTable) };
  spreadInlineNamespaces(columns);
  markRepeatedBaseTypes(columns);
  return columns;
}
