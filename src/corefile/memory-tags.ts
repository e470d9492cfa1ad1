import type { MemoryTagging } from '../arch/architecture.js';
import type { Segment } from '../elf/headers.js';
import { hex } from '../io/bytes.js';
import { DebuggerError } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import { RangeTable, type AddressRange } from '../util/sorted.js';
import type { ProcessCore } from './process-core.js';
import { CORE_IS_TRUNCATED } from './segment-memory.js';

/** The tags in a process's pointers (logical) and on its memory (allocation). */
export class MemoryTags {
  private readonly segments: RangeTable<AddressRange & { readonly segment: Segment }>;
  private readonly untagged: (pointer: bigint) => bigint;

  constructor(
    private readonly core: ProcessCore,
    readonly scheme: MemoryTagging,
  ) {
    const segments = core.elf.segments.filter(({ type }) => type === scheme.segmentType);
    this.segments = new RangeTable(
      segments.map((segment) => ({ start: segment.address, end: segment.address + segment.memorySize, segment })),
    );
    this.untagged = core.arch.addressMasks(core.elf.notes).data;
  }

  logicalTag(pointer: bigint): number {
    return Number(BigInt.asUintN(this.scheme.tagBits, pointer >> BigInt(this.scheme.tagShift)));
  }

  /** Bits of `tag` that do not fit are dropped. */
  withLogicalTag(pointer: bigint, tag: number): bigint {
    const change = BigInt.asUintN(this.scheme.tagBits, BigInt(tag ^ this.logicalTag(pointer)));
    return pointer ^ (change << BigInt(this.scheme.tagShift));
  }

  /** Whether the memory had tags, be they in the dump or not. */
  isTagged(pointer: bigint): boolean {
    return this.segments.find(this.untagged(pointer)) !== undefined;
  }

  allocationTag(pointer: bigint): number {
    const address = this.untagged(pointer);
    const found = this.segments.find(address);
    if (!found) throw new DebuggerError(`Address ${hex(pointer)} not in a region mapped with a memory tagging flag.`);
    const { granule, tagBits } = this.scheme;
    const { offset, fileSize } = found.segment;
    const bit = Number((address - found.start) / BigInt(granule)) * tagBits;
    const at = Math.floor(bit / 8);
    const byte = at < fileSize ? this.core.elf.source.readUpTo(offset + at, 1).at(0) : undefined;
    if (byte !== undefined) return (byte >> (bit % 8)) & (2 ** tagBits - 1);
    const reason = at < fileSize ? CORE_IS_TRUNCATED : 'the tags of this mapping were left out of the core file';
    throw new DebuggerError(`Cannot read the allocation tag for address ${hex(pointer)}: ${reason}.`);
  }
}

const byCore = new WeakMap<ProcessCore, MemoryTags | undefined>();

/** Undefined unless the process ran on a machine with memory tagging. */
export function memoryTagsOf(core: ProcessCore): MemoryTags | undefined {
  return memoize(byCore, core, () => {
    const scheme = core.arch.memoryTags;
    const isUsed =
      scheme && (scheme.isEnabled(core.auxv) || core.elf.segments.some(({ type }) => type === scheme.segmentType));
    return isUsed ? new MemoryTags(core, scheme) : undefined;
  });
}
