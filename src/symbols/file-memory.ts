import { PF, PT, SHF, SHT } from '../elf/constants.js';
import { linkedSource } from './dwarf-sections.js';
import { MemoryError } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import { Memory } from '../io/memory.js';
import type { Section } from '../elf/headers.js';
import type { ByteSource } from '../io/source.js';
import type { ObjectFile } from './object-file.js';
import type { Program } from './program.js';

export interface InitialBytes {
  readonly bytes: Buffer;
  /** If so, the program may have changed them since. */
  readonly isWritable: boolean;
}

const MAX_ZEROS = 65536;

const linkedSections = new WeakMap<Section, ByteSource>();

function fromSegments({ elf }: ObjectFile, address: bigint, length: number): InitialBytes | undefined {
  const load = elf.segments.find(
    (s) => s.type === PT.LOAD && s.address <= address && address < s.address + s.memorySize,
  );
  if (!load) return undefined;
  const skip = Number(address - load.address);
  const isWritable = Boolean(load.flags & PF.W);
  if (skip < load.fileSize)
    return { bytes: elf.source.readUpTo(load.offset + skip, Math.min(length, load.fileSize - skip)), isWritable };
  return isWritable
    ? { bytes: Buffer.alloc(Math.min(length, MAX_ZEROS, Number(load.memorySize) - skip)), isWritable }
    : undefined;
}

/** In a debug file every section is SHT_NOBITS, and only those that were so before it was split off hold zeros. */
function isZeroFilled({ name }: Section): boolean {
  return /bss|^\.brk$|^\.noinit$/.test(name);
}

/** Up to `length` bytes at a linked address, as they are when the file has just been loaded. */
export function initialBytes(object: ObjectFile, address: bigint, length: number): InitialBytes | undefined {
  const section = object.sectionAt(address);
  if (!section) return fromSegments(object, address, length);
  const skip = Number(address - section.address);
  const count = Math.min(length, section.size - skip);
  const isWritable = Boolean(section.flags & SHF.WRITE);
  if (section.type === SHT.NOBITS) {
    return isZeroFilled(section) ? { bytes: Buffer.alloc(Math.min(count, MAX_ZEROS)), isWritable } : undefined;
  }
  const source = memoize(linkedSections, section, () => linkedSource(object.elf, section, object.arch.relocations));
  return { bytes: source.readUpTo(skip, count), isWritable };
}

/** The memory of a program that has not started: what its files say. */
export class FileMemory extends Memory {
  constructor(private readonly program: Program) {
    super(program.arch);
  }

  readSome(address: bigint, length: number): Buffer {
    const module = this.program.moduleAt(address);
    const object = module?.object;
    // A position-independent file has its headers at address 0, where a null pointer must not find them.
    const isInSection = module && object && (object.sectionAt(module.linked(address)) || !object.elf.sections.length);
    const bytes = isInSection ? initialBytes(object, module.linked(address), length)?.bytes : undefined;
    if (!bytes?.length) throw new MemoryError(address);
    return bytes;
  }
}
