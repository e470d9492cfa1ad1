import type { Architecture } from '../arch/architecture.js';
import { architectureOf } from '../arch/index.js';
import type { ElfFile } from '../elf/elf-file.js';
import { osAbiName } from '../elf/names.js';
import { FormatError } from '../util/errors.js';
import { RangeTable } from '../util/sorted.js';
import { readAuxv, readFileMappings, readProcessInfo, type FileMapping, type ProcessInfo } from './process-notes.js';
import { SegmentMemory } from './segment-memory.js';
import { readThreads, type DumpedThread } from './threads.js';

/** System V, GNU/Linux, and what 32-bit ARM kernels write. */
const LINUX_OS_ABIS = [0, 3, 64, 97];
const FOREIGN_NOTE_OWNER = /^(FreeBSD|NetBSD|OpenBSD|DragonFly|SUNW|QNX|Haiku)/;

/** Other systems use the same note numbers for other layouts, so reading on would give wrong registers. */
function requireLinux(elf: ElfFile): void {
  const { osAbi } = elf.header;
  const owner = elf.notes.map((note) => FOREIGN_NOTE_OWNER.exec(note.owner)?.[0]).find(Boolean);
  const system = owner ?? (LINUX_OS_ABIS.includes(osAbi) ? undefined : osAbiName(osAbi));
  if (system) throw new FormatError(elf.name, `this is a ${system} core file; only Linux cores can be read`);
}

/** The core file of one Linux process. */
export class ProcessCore {
  readonly arch: Architecture;
  readonly auxv: ReadonlyMap<number, bigint>;
  readonly mappings: RangeTable<FileMapping>;
  readonly process: ProcessInfo | undefined;
  /** The first is the one that took the signal. */
  readonly threads: readonly DumpedThread[];
  readonly memory: SegmentMemory;
  /** How much of what the headers describe lies past the end of the file. */
  readonly missingBytes: number;

  constructor(readonly elf: ElfFile) {
    requireLinux(elf);
    this.arch = architectureOf(elf.header);
    if (!this.arch.isSupported) {
      throw new FormatError(
        elf.name,
        `this is a core file for ${this.arch.name}, an architecture that is not supported`,
      );
    }
    const fullSize = elf.segments.reduce(
      (size, { offset, fileSize }) => Math.max(size, fileSize && offset + fileSize),
      0,
    );
    this.missingBytes = Math.max(0, fullSize - elf.source.size);
    if (this.missingBytes) {
      elf.warn(`${elf.name}: the core file is truncated: ${this.missingBytes} of ${fullSize} bytes are missing`);
    }
    const warned = new Set<string>();
    const warnOnce = (problem: string): void => {
      if (!warned.has(problem)) elf.warn(`${elf.name}: ${problem}`);
      warned.add(problem);
    };
    this.auxv = readAuxv(elf);
    this.mappings = new RangeTable(readFileMappings(elf));
    this.process = readProcessInfo(elf);
    this.threads = readThreads(elf.notes, this.arch, this.auxv, warnOnce);
    this.memory = new SegmentMemory(elf);
    if (!this.threads.length) warnOnce('it holds no thread registers, so there is no stack');
  }
}
