// The inner loops over DWARF. src/dwarf/scanner/scanner.ts runs them.
import { List as ListName } from '../../src/dwarf/scanner/layout';
import { nodes } from './code-tree';
import { deferred, imports, rows, scopes } from './entries';
import { FingerprintMap } from './fingerprints';
import { lineRows, sequences } from './line-program';
import { List } from './lists';
import { pool } from './names';
import { origin } from './origins';
import { scratch } from './string-hashes';

export { clearNodes, closeNodes, findCode } from './code-tree';
export { readFiles } from './file-identities';
export { abandonUnit, beginShard, beginUnit, enterUnit, scanUnit } from './index-walk';
export { loadLineProgram, operandCountsAddress, runLineProgram } from './line-program';
export { enterNames } from './names';
export { readOrigin } from './origins';
export { hashWindow, reserveColumns, sortStrings } from './string-hashes';
export { loadUnit, numberOf, setEncoding } from './unit';

function listCalled(name: ListName): List {
  switch (name) {
    case ListName.Rows:
      return rows;
    case ListName.Scopes:
      return scopes;
    case ListName.Deferred:
      return deferred;
    case ListName.Imports:
      return imports;
    case ListName.Pool:
      return pool;
    case ListName.Origin:
      return origin;
    case ListName.Nodes:
      return nodes;
    case ListName.LineRows:
      return lineRows;
    case ListName.Sequences:
      return sequences;
    default:
      return scratch;
  }
}

export function listAddress(name: ListName): usize {
  return listCalled(name).start;
}

/** In bytes. */
export function listSize(name: ListName): u32 {
  return listCalled(name).size;
}

const merged = FingerprintMap.create();

export function beginMerge(): void {
  merged.truncate(0);
}

export function expectEntries(count: u32): void {
  merged.reserve(count);
}

/** The entry that has this fingerprint among the shards merged so far. If none has, it is `entry`. */
export function claimEntry(low: u32, high: u32, entry: i32): i32 {
  const known = merged.claim((u64(high) << 32) | low, entry);
  return known < 0 ? entry : known;
}
