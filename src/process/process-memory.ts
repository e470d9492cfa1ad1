import type { AddressMasks } from '../arch/architecture.js';
import type { ProcessCore } from '../corefile/process-core.js';
import { CORE_IS_TRUNCATED } from '../corefile/segment-memory.js';
import { PF } from '../elf/constants.js';
import { attempt, MemoryError } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import { Memory } from '../io/memory.js';
import { FileSource, type ByteSource } from '../io/source.js';
import type { SymbolEnvironment } from '../symbols/environment.js';
import { initialBytes } from '../symbols/file-memory.js';
import { inSysroot } from '../symbols/find-files.js';
import type { Program } from '../symbols/program.js';
import { FileBacking } from './file-backing.js';

const IS_OVERLAID = 'it was left out of the dump, and something else was mapped over the file';
const MAY_HAVE_CHANGED = 'it was left out of the dump, and may have changed';

/** A process's memory: the core's segments, over the files that were mapped. */
export class ProcessMemory extends Memory {
  private readonly mappedFiles = new Map<string, ByteSource | undefined>();
  private readonly backing: FileBacking;

  constructor(
    private readonly core: ProcessCore,
    private readonly program: Program,
    private readonly masks: AddressMasks,
    private readonly environment: SymbolEnvironment,
  ) {
    super(core.arch);
    this.backing = new FileBacking(core, program);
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
    const { memory, mappings } = this.core;
    const limits = [memory.segments, mappings].map((table) => table.find(address)?.end ?? table.after(address)?.start);
    const count = Math.min(length, ...limits.map((limit) => (limit === undefined ? length : Number(limit - address))));
    const bytes = this.fromFiles(address, count, isTruncated);
    if (typeof bytes === 'object' && bytes.length) return bytes;
    throw new MemoryError(pointer, isTruncated ? CORE_IS_TRUNCATED : typeof bytes === 'string' ? bytes : undefined);
  }

  /** Text is the reason why the file's bytes will not do. */
  private fromFiles(address: bigint, length: number, isTruncated: boolean): Buffer | string | undefined {
    const module = this.program.moduleAt(address);
    if (!module) return isTruncated ? undefined : this.fromMappedFile(address, length);
    const initial = module.object && initialBytes(module.object, module.linked(address), length);
    if (!initial) return undefined;
    if (!this.backing.isAsLoaded(module, address)) return this.fromMappedFile(address, length) ?? IS_OVERLAID;
    if (!initial.isWritable) return initial.bytes;
    if (isTruncated || !this.core.memory.segments.find(address)) return undefined;
    return this.backing.isUnwritten(module, address) ? initial.bytes : MAY_HAVE_CHANGED;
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
}
