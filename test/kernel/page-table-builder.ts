import type { RamSpec } from '../support/dump-builder.js';

export interface Paging {
  pageShift: number;
  addressBits: number;
  encode(physical: bigint, kind: 'table' | 'block' | 'page'): bigint;
}

export function x86Paging(addressBits = 48, encryptionBit = 0n): Paging {
  const noExecute = 1n << 63n;
  return {
    pageShift: 12,
    addressBits,
    encode: (physical, kind) => physical | encryptionBit | noExecute | (kind === 'block' ? 0xe3n : 0x63n),
  };
}

export function armPaging(pageShift = 12, addressBits = 48): Paging {
  const addressField = (physical: bigint) => {
    if (pageShift === 16) return BigInt.asUintN(48, physical) | ((physical >> 48n) << 12n);
    // Without 52-bit addresses, these two bits say that the memory is shared.
    return addressBits === 52 ? BigInt.asUintN(50, physical) | ((physical >> 50n) << 8n) : physical | 0x300n;
  };
  return {
    pageShift,
    addressBits,
    encode: (physical, kind) => addressField(physical) | (1n << 54n) | (kind === 'block' ? 0x401n : 0x403n),
  };
}

/** Builds the tables under `root`, in pages of their own from `firstPhysical` on. */
export class PageTableBuilder {
  readonly ram: RamSpec[] = [];
  private readonly children = new Map<Buffer, Map<number, Buffer>>();

  constructor(
    private readonly paging: Paging,
    private readonly root: Buffer,
    private readonly firstPhysical: number,
  ) {}

  /** Maps one page, or with a `leafLevel` above 0 one block. */
  map(virtual: bigint, physical: bigint, leafLevel = 0) {
    const { pageShift, addressBits, encode } = this.paging;
    const bits = pageShift - 3;
    const slotAt = (level: number) =>
      Number(BigInt.asUintN(bits, BigInt.asUintN(addressBits, virtual) >> BigInt(pageShift + level * bits))) * 8;
    let table = this.root;
    for (let level = Math.ceil((addressBits - pageShift) / bits) - 1; level > leafLevel; level--) {
      const below = this.children.get(table) ?? new Map<number, Buffer>();
      this.children.set(table, below);
      if (!below.has(slotAt(level))) {
        const page = {
          physical: this.firstPhysical + (this.ram.length << pageShift),
          data: Buffer.alloc(2 ** pageShift),
        };
        this.ram.push(page);
        below.set(slotAt(level), page.data);
        table.writeBigUInt64LE(encode(BigInt(page.physical), 'table'), slotAt(level));
      }
      table = below.get(slotAt(level)) ?? table;
    }
    table.writeBigUInt64LE(encode(physical, leafLevel ? 'block' : 'page'), slotAt(leafLevel));
  }
}
