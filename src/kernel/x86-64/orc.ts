import { lazy } from '../../util/lazy.js';
import type { Memory } from '../../io/memory.js';
import { firstIndexWhere } from '../../util/sorted.js';

/** What an ORC entry's offsets count from. */
export type OrcBase = 'previous sp' | 'ax' | 'dx' | 'di' | 'bp' | 'sp' | 'r10' | 'r13' | 'bp indirect' | 'sp indirect';

/**
 * - `call`: the return address is just below the previous stack pointer
 * - `registers`: a struct pt_regs is there
 * - `interrupt frame`: only the five words that the processor pushed are there
 * - `end`: the outermost frame
 * - `undefined`: nothing is known here
 */
export type OrcKind = 'call' | 'registers' | 'interrupt frame' | 'end' | 'undefined';

export interface OrcEntry {
  readonly kind: OrcKind;
  readonly spBase: OrcBase | undefined;
  readonly spOffset: bigint;
  /** Undefined if the function has left the frame pointer alone. */
  readonly bpBase: OrcBase | undefined;
  readonly bpOffset: bigint;
}

interface Generation {
  readonly bases: readonly (OrcBase | undefined)[];
  kindOf(flags: number): OrcKind | undefined;
}

const FIRST_BASES = [
  undefined,
  'previous sp',
  'dx',
  'di',
  'bp',
  'sp',
  'r10',
  'r13',
  'bp indirect',
  'sp indirect',
] as const;
const RENUMBERED_BASES = [
  undefined,
  'ax',
  'dx',
  'sp',
  'bp',
  'di',
  'r10',
  'r13',
  'previous sp',
  'sp indirect',
  'bp indirect',
] as const;

/** Two bits of type. The flag that marks the end is bit 10, and in Linux 6.3 bit 11; no other is set with no base. */
function firstKindOf(flags: number): OrcKind | undefined {
  if ((flags & 0xf) === 0) return flags & 0xc00 ? 'end' : 'undefined';
  return (['call', 'registers', 'interrupt frame'] as const).at((flags >> 8) & 3);
}

/** Three bits of type, since Linux 6.4. */
function laterKindOf(flags: number): OrcKind | undefined {
  return (['undefined', 'end', 'call', 'registers', 'interrupt frame'] as const).at((flags >> 8) & 7);
}

/** By the flags of the entry that every function starts with: a call, with the stack pointer as its base. */
const GENERATIONS: Readonly<Partial<Record<number, Generation>>> = {
  0x005: { bases: FIRST_BASES, kindOf: firstKindOf },
  0x205: { bases: FIRST_BASES, kindOf: laterKindOf },
  0x203: { bases: RENUMBERED_BASES, kindOf: laterKindOf },
};

const ENTRY_SIZE = 6;
const SAMPLED_ENTRIES = 128;
const MAX_ENTRIES = 2 ** 26;

/** The two parallel arrays of ORC data, read from the dump, where the kernel has sorted and relocated them. */
export class OrcTable {
  private readonly count: number;

  constructor(
    private readonly memory: Memory,
    private readonly addressesAt: bigint,
    private readonly entriesAt: bigint,
    count: number,
  ) {
    this.count = Math.max(0, Math.min(count, MAX_ENTRIES));
  }

  /** Undefined if the table does not reach the address, or is in a form that we do not know. */
  entryAt(pc: bigint): OrcEntry | undefined {
    const index = firstIndexWhere(this.count, (i) => this.addressOf(i) > pc) - 1;
    const generation = index < 0 ? undefined : this.generation();
    if (!generation) return undefined;
    const bytes = this.entries(index, 1);
    const flags = bytes.readUInt16LE(4);
    return {
      kind: generation.kindOf(flags) ?? 'undefined',
      spBase: generation.bases[flags & 0xf],
      spOffset: BigInt(bytes.readInt16LE(0)),
      bpBase: generation.bases[(flags >> 4) & 0xf],
      bpOffset: BigInt(bytes.readInt16LE(2)),
    };
  }

  /** Each address is stored relative to its own place. */
  private addressOf(index: number): bigint {
    const place = this.addressesAt + BigInt(index * 4);
    return place + BigInt(this.memory.read(place, 4).readInt32LE(0));
  }

  private entries(first: number, count: number): Buffer {
    return this.memory.read(this.entriesAt + BigInt(first * ENTRY_SIZE), count * ENTRY_SIZE);
  }

  /** Distributions backport these changes, so the data is asked and not the release. The middle of a table is plain C. */
  private readonly generation = lazy((): Generation | undefined => {
    const count = Math.min(this.count, SAMPLED_ENTRIES);
    const sample = this.entries((this.count - count) >> 1, count);
    const votes = new Map<Generation | undefined, number>();
    for (let at = 0; at < sample.length; at += ENTRY_SIZE) {
      const generation = sample.readInt16LE(at) === 8 ? GENERATIONS[sample.readUInt16LE(at + 4)] : undefined;
      if (generation) votes.set(generation, (votes.get(generation) ?? 0) + 1);
    }
    return [...votes].sort((a, b) => b[1] - a[1]).at(0)?.[0];
  });
}
