import type { AddressMasks } from '../arch/architecture.js';
import type { ProcessCore } from '../corefile/process-core.js';
import { CORE_IS_TRUNCATED } from '../corefile/segment-memory.js';
import { PF } from '../elf/constants.js';
import { attempt, MemoryError } from '../util/errors.js';
import { lazy, memoize } from '../util/lazy.js';
import { Memory } from '../io/memory.js';
import { FileSource, type ByteSource } from '../io/source.js';
import type { SymbolEnvironment } from '../symbols/environment.js';
import { initialBytes } from '../symbols/file-memory.js';
import { inSysroot } from '../symbols/find-files.js';
import type { Program } from '../symbols/program.js';

/** A process's memory: the core's segments, over the files that were mapped. */
export class ProcessMemory extends Memory {
  private readonly mappedFiles = new Map<string, ByteSource | undefined>();

  constructor(
    private readonly core: ProcessCore,
    private readonly program: Program,
    private readonly masks: AddressMasks,
    private readonly environment: SymbolEnvironment,
  ) {
    super(core.arch);
  }

  readSome(pointer: bigint, length: number): Buffer {
    const address = this.masks.data(pointer);
    let isTruncated = false;
    const dumped = attempt(
      () => this.core.memory.tryRead(address, length),
      () => (isTruncated = true),
    );
    if (dumped) return dumped;
    // What a file supplies must stop where the core takes over again.
    const { segments } = this.core.memory;
    const limit = segments.find(address)?.end ?? segments.after(address)?.start;
    const count = limit === undefined ? length : Math.min(length, Number(limit - address));
    const bytes = this.fromFiles(address, count, isTruncated);
    if (!bytes?.length) throw new MemoryError(pointer, isTruncated ? CORE_IS_TRUNCATED : undefined);
    return bytes;
  }

  private fromFiles(address: bigint, length: number, isTruncated: boolean): Buffer | undefined {
    const module = this.program.moduleAt(address);
    if (!module) return isTruncated ? undefined : this.fromMappedFile(address, length);
    const initial = module.object && initialBytes(module.object, module.linked(address), length);
    // Linux dumps every private page that was written to, so a writable one that it lists and leaves out is unchanged.
    const isUnchanged = (): boolean =>
      !isTruncated && this.dumpsWrittenPages() && this.core.memory.segments.find(address) !== undefined;
    return initial && (!initial.isWritable || isUnchanged()) ? initial.bytes : undefined;
  }

  /** A file that was mapped as data, such as a locale archive. A writable mapping may have changed it since. */
  private fromMappedFile(address: bigint, length: number): Buffer | undefined {
    const mapping = this.core.mappings.find(address);
    const isWritable = (this.core.memory.segments.find(address)?.segment.flags ?? 0) & PF.W;
    if (!mapping || mapping.isDeleted || isWritable) return undefined;
    const open = (path: string): ByteSource | undefined =>
      attempt(() => this.environment.own(FileSource.open(inSysroot(path, this.environment))));
    const file = memoize(this.mappedFiles, mapping.path, open);
    return file?.readUpTo(
      mapping.offset + Number(address - mapping.start),
      Math.min(length, Number(mapping.end - address)),
    );
  }

  /** False if coredump_filter left out private memory altogether. */
  private readonly dumpsWrittenPages = lazy(() =>
    this.core.memory.segments.ranges.some(({ segment }) => segment.flags & PF.W && segment.fileSize > 0),
  );
}
