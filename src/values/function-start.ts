import { entryAddress } from '../dwarf/lists.js';
import { attempt } from '../util/errors.js';
import type { DebugSymbol } from '../symbols/program.js';
import type { AddressSpace } from './value.js';

/** Where a function is entered in memory; undefined if it has no code of its own. */
export function functionStart({ module, die }: DebugSymbol): bigint | undefined {
  const entry = entryAddress(die);
  return entry === undefined ? undefined : module.runtime(entry);
}

/** The code that a function pointer's descriptor names. A pointer straight to code is left as it is, Thumb bit and all. */
export function pastDescriptor({ program, memory }: AddressSpace, pointer: bigint): bigint {
  const entry = attempt(() => program.arch.functionEntry(pointer, memory)) ?? pointer;
  if (entry >> 1n === pointer >> 1n) return pointer;
  // The pc and the link register have a function pointer's type too, and they point straight at code.
  return program.symbolAt(pointer)?.minimal?.kind === 'text' || !program.moduleAt(entry) ? pointer : entry;
}
