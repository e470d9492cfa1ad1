import { entryAddress } from '../dwarf/lists.js';
import type { DebugSymbol } from '../symbols/program.js';

/** Where a function is entered in memory; undefined if it has no code of its own. */
export function functionStart({ module, die }: DebugSymbol): bigint | undefined {
  const entry = entryAddress(die);
  return entry === undefined ? undefined : module.runtime(entry);
}
