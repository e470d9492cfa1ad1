import type { Memory } from '../io/memory.js';

/** An entry that is in use points at the next table or, if it is a leaf, at a page or a larger block. */
export type TableEntry = { readonly physical: bigint; readonly isLeaf: boolean } | undefined;

/** A tree of tables that fill one page each with 64-bit entries. */
export interface PageTableFormat {
  readonly pageShift: number;
  /** How many bits of an address the tables translate. Those above are ones in the kernel's half, and zeros in user space. */
  readonly addressBits: number;
  /** Level 0 is the one that maps single pages. */
  decode(entry: bigint, level: number): TableEntry;
}

/** The physical address of a virtual one, and how many bytes from there on are contiguous. */
export interface Translation {
  readonly physical: bigint;
  readonly length: bigint;
}

export type Half = 'kernel' | 'user';

/** The bits `low` to `high`, both included. */
export function bitMask(high: number, low: number): bigint {
  return (1n << BigInt(high + 1)) - (1n << BigInt(low));
}

/**
 * If the address is not mapped, the number of bytes from there on that are not either. Throws a MemoryError, with a
 * physical address, if the dump lacks a table.
 */
export function walkTables(
  format: PageTableFormat,
  physicalMemory: Memory,
  root: bigint,
  address: bigint,
  half: Half = 'kernel',
): Translation | bigint {
  const { pageShift, addressBits } = format;
  if (BigInt.asIntN(64, address) >> BigInt(addressBits) !== (half === 'kernel' ? -1n : 0n))
    return 1n << BigInt(pageShift);
  const indexBits = pageShift - 3;
  const translated = BigInt.asUintN(addressBits, address);
  let table = root;
  for (let level = Math.ceil((addressBits - pageShift) / indexBits) - 1; level >= 0; level--) {
    const shift = BigInt(pageShift + level * indexBits);
    const entry = format.decode(
      physicalMemory.unsigned(table + BigInt.asUintN(indexBits, translated >> shift) * 8n, 8),
      level,
    );
    const size = 1n << shift;
    const inBlock = address & (size - 1n);
    if (!entry) return size - inBlock;
    if (entry.isLeaf) return { physical: (entry.physical & -size) + inBlock, length: size - inBlock };
    table = entry.physical;
  }
  return 1n << BigInt(pageShift);
}

/** Undefined if the address is not mapped. */
export function translate(...place: Parameters<typeof walkTables>): Translation | undefined {
  const found = walkTables(...place);
  return typeof found === 'bigint' ? undefined : found;
}
