import { ET, PT } from '../../elf/constants.js';
import type { ElfFile } from '../../elf/elf-file.js';
import type { Segment } from '../../elf/headers.js';
import { isCoreNote } from '../../elf/notes.js';
import { attempt, MemoryError } from '../../util/errors.js';
import { Memory } from '../../io/memory.js';
import { RangeTable, type AddressRange } from '../../util/sorted.js';
import { MISSING, vmcoreinfoOf, type KernelDump, type LinearMapping } from './kernel-dump.js';

const NT_PRPSINFO = 3;
const NT_AUXV = 6;

interface StoredRange extends AddressRange {
  readonly offset: number;
}

function loadsOf(elf: ElfFile): Segment[] {
  return elf.segments.filter(({ type }) => type === PT.LOAD);
}

/** A process's core has no physical addresses. A machine's has no process notes, though it may lack VMCOREINFO too. */
export function isPhysicalElfDump(elf: ElfFile): boolean {
  if (elf.header.type !== ET.CORE) return false;
  if (elf.notes.some(({ owner }) => owner === 'VMCOREINFO' || owner === 'QEMU')) return true;
  if (elf.notes.some((note) => isCoreNote(note, NT_PRPSINFO) || isCoreNote(note, NT_AUXV))) return false;
  return loadsOf(elf).some(({ physicalAddress }) => physicalAddress !== 0n);
}

/** Segments overlap: /proc/vmcore has the kernel's image twice, and a cut may have taken only one of the copies. */
class SegmentMemory extends Memory {
  readonly stored: RangeTable<StoredRange>;
  private readonly promised: RangeTable<AddressRange>;
  private readonly described: RangeTable<AddressRange>;

  constructor(
    private readonly elf: ElfFile,
    loads: readonly Segment[],
  ) {
    super(elf.header);
    const table = (sizeOf: (segment: Segment) => bigint | number): RangeTable<StoredRange> =>
      new RangeTable(
        loads.map((load) => ({
          start: load.physicalAddress,
          end: load.physicalAddress + BigInt(sizeOf(load)),
          offset: load.offset,
        })),
      );
    this.stored = table(({ offset, fileSize }) => Math.min(fileSize, elf.source.size - offset));
    this.promised = table(({ fileSize }) => fileSize);
    this.described = table(({ memorySize }) => memorySize);
  }

  readSome(address: bigint, length: number): Buffer {
    const range = this.stored.find(address);
    const bytes =
      range &&
      attempt(() =>
        this.elf.source.read(
          range.offset + Number(address - range.start),
          Math.min(length, Number(range.end - address)),
        ),
      );
    if (bytes) return bytes;
    if (this.promised.find(address)) throw new MemoryError(address, MISSING.truncated);
    throw new MemoryError(address, this.described.find(address) ? MISSING.excluded : MISSING.notRam);
  }
}

/** QEMU repeats the physical address, or writes zero, where it knows no virtual one. */
function mappingOf({ address, physicalAddress, memorySize }: Segment): LinearMapping[] {
  if (address === physicalAddress || address === 0n) return [];
  return [{ start: address, end: address + memorySize, physicalStart: physicalAddress }];
}

/** /proc/vmcore, `makedumpfile -E` and QEMU's `dump-guest-memory`. */
export function openElfDump(elf: ElfFile): KernelDump {
  const loads = loadsOf(elf);
  const memory = new SegmentMemory(elf, loads);
  const expected = loads.reduce((end, { offset, fileSize }) => Math.max(end, fileSize && offset + fileSize), 0);
  if (expected > elf.source.size) {
    elf.warn(`${elf.name}: the dump is cut short: it has ${elf.source.size} of ${expected} bytes`);
  }
  return {
    name: elf.name,
    format: 'ELF',
    machine: elf.header.machine,
    memory,
    notes: elf.notes,
    vmcoreinfo: vmcoreinfoOf(elf.notes),
    mappings: loads.flatMap(mappingOf),
    heldRanges: () => memory.stored.ranges,
  };
}
