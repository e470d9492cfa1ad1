import type { ProcessCore } from '../corefile/process-core.js';
import type { FileMapping } from '../corefile/process-notes.js';
import type { LoadSegment } from '../corefile/segment-memory.js';
import { PF, PT } from '../elf/constants.js';
import type { Segment } from '../elf/headers.js';
import type { Module } from '../symbols/module.js';
import type { Program } from '../symbols/program.js';
import { attempt } from '../util/errors.js';
import { lazy, memoize } from '../util/lazy.js';

function loadAt(module: Module, address: bigint): Segment | undefined {
  const linked = module.linked(address);
  const segments = module.options.segments ?? module.object?.elf.segments;
  return segments?.find((s) => s.type === PT.LOAD && s.address <= linked && linked < s.address + s.memorySize);
}

/** Whether the mapping shows the part of a file that the loader puts there. */
function isAtLoadedOffset(module: Module, load: Segment, mapping: FileMapping): boolean {
  return BigInt(mapping.offset - load.offset) === mapping.start - module.runtime(load.address);
}

/** Decides whether a module's file can stand in for memory that the core left out. */
export class FileBacking {
  private readonly paths = new Map<Module, string | undefined>();
  private readonly advisers = new Map<Module, boolean>();

  constructor(
    private readonly core: ProcessCore,
    private readonly program: Program,
  ) {}

  /** False if something else has been mapped in the module's place. */
  isAsLoaded(module: Module, address: bigint): boolean {
    const { mappings, memory } = this.core;
    if (!mappings.ranges.length) return true;
    const mapping = mappings.find(address);
    // For a file that the user adds where the dump has nothing, we have only the user's word.
    if (module.kind === 'added' && !mapping) return !memory.segments.find(address);
    const load = loadAt(module, address);
    if (!load) return false;
    if (!mapping) return module.linked(address) >= load.address + BigInt(load.fileSize);
    return mapping.path === this.pathOf(module) && isAtLoadedOffset(module, load, mapping);
  }

  /**
   * Linux dumps every private page that was written to, so a writable one that it lists and leaves out is unchanged.
   * The exception is MADV_DONTDUMP, of which the core has no record: only the signs of it can be looked for.
   */
  isUnwritten(module: Module, address: bigint): boolean {
    const load = this.core.memory.segments.find(address);
    if (!load || !this.dumpsWrittenPages() || this.isSplitOff(load, module)) return false;
    return ![module, this.program.executable].some((each) => each && this.callsMadvise(each));
  }

  /** The path under which the module's first segment that is still in place was mapped. */
  private pathOf(module: Module): string | undefined {
    const pathAt = (load: Segment): string | undefined => {
      const mapping = load.type === PT.LOAD ? this.core.mappings.find(module.runtime(load.address)) : undefined;
      return mapping && isAtLoadedOffset(module, load, mapping) ? mapping.path : undefined;
    };
    const segments = module.options.segments ?? module.object?.elf.segments;
    return memoize(this.paths, module, () => segments?.map(pathAt).find(Boolean));
  }

  /** Linux merges neighbours that are alike, so two within one segment of the file differ in something unseen. */
  private isSplitOff({ start, end, segment }: LoadSegment, module: Module): boolean {
    const { memory, mappings } = this.core;
    const isAlike = (inside: bigint, outside: bigint): boolean =>
      memory.segments.find(outside)?.segment.flags === segment.flags &&
      mappings.find(outside)?.path === mappings.find(inside)?.path &&
      loadAt(module, outside) !== undefined &&
      loadAt(module, outside) === loadAt(module, inside);
    return isAlike(start, start - 1n) || isAlike(end - 1n, end);
  }

  private callsMadvise(module: Module): boolean {
    const isImported = (): boolean => {
      const elf = module.object?.elf;
      const names = elf?.section('.dynstr');
      return Boolean(elf && names && elf.sectionSource(names).readAll().includes('madvise\0'));
    };
    return memoize(this.advisers, module, () => attempt(isImported) ?? false);
  }

  /** False if coredump_filter left out private memory altogether. */
  private readonly dumpsWrittenPages = lazy(() =>
    this.core.memory.segments.ranges.some(({ segment }) => segment.flags & PF.W && segment.fileSize > 0),
  );
}
