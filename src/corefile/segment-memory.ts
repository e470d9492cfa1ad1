import { PT } from '../elf/constants.js';
import type { ElfFile } from '../elf/elf-file.js';
import type { Segment } from '../elf/headers.js';
import { MemoryError } from '../util/errors.js';
import { Memory } from '../io/memory.js';
import { RangeTable, type AddressRange } from '../util/sorted.js';

export interface LoadSegment extends AddressRange {
  readonly segment: Segment;
}

export const CORE_IS_TRUNCATED = 'the core file is truncated';

/** The bytes that a core's PT_LOAD segments hold, and no others. */
export class SegmentMemory extends Memory {
  readonly segments: RangeTable<LoadSegment>;

  constructor(private readonly elf: ElfFile) {
    super(elf.header);
    const loads = elf.segments.filter(({ type }) => type === PT.LOAD);
    this.segments = new RangeTable(
      loads.map((segment) => ({ start: segment.address, end: segment.address + segment.memorySize, segment })),
    );
  }

  /** Undefined if the address is not mapped or was left out of the dump. */
  tryRead(address: bigint, length: number): Buffer | undefined {
    const load = this.segments.find(address);
    if (!load) return undefined;
    const { offset, fileSize } = load.segment;
    const skip = Number(address - load.start);
    if (skip >= fileSize) return undefined;
    const bytes = this.elf.source.readUpTo(offset + skip, Math.min(length, fileSize - skip));
    if (!bytes.length) throw new MemoryError(address, CORE_IS_TRUNCATED);
    return bytes;
  }

  readSome(address: bigint, length: number): Buffer {
    const bytes = this.tryRead(address, length);
    if (!bytes) throw new MemoryError(address);
    return bytes;
  }
}
