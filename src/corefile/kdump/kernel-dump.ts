import type { Note } from '../../elf/notes.js';
import type { Memory } from '../../io/memory.js';
import type { AddressRange } from '../../util/sorted.js';

/** Virtual addresses whose place in physical memory the dump's own headers give. */
export interface LinearMapping extends AddressRange {
  readonly physicalStart: bigint;
}

/** A dump of a machine's physical memory, whatever its format. */
export interface KernelDump {
  readonly name: string;
  /** As in "kdump-compressed (zlib)". */
  readonly format: string;
  /** The ELF machine number; 0 if the dump names a processor that we do not know. */
  readonly machine: number;
  /** By physical address. */
  readonly memory: Memory;
  readonly notes: readonly Note[];
  /** The text of VMCOREINFO, if the headers hold it. */
  readonly vmcoreinfo: string | undefined;
  /** makedumpfile's `phys_base`, for kernels that left it out of VMCOREINFO. */
  readonly physicalBase?: bigint;
  readonly mappings: readonly LinearMapping[];
  /** The physical addresses that the dump claims to hold. */
  heldRanges(): Iterable<AddressRange>;
}

/** Why a physical address cannot be read. */
export const MISSING = {
  excluded: 'the page was excluded from the dump',
  truncated: 'the dump is cut short before this page',
  notRam: 'the page is not in the dump',
  otherPart: 'the page is in another file of this split dump',
} as const;

export function vmcoreinfoOf(notes: readonly Note[]): string | undefined {
  return notes.find(({ owner }) => owner === 'VMCOREINFO')?.data.toString('latin1');
}
