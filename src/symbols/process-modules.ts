import { architectureOf } from '../arch/index.js';
import { fileStartFor, imageAt, loadedRange, type LoadedImage } from '../corefile/images.js';
import { readLinkMap, type LinkMap, type LinkMapEntry } from '../corefile/link-map.js';
import { MemorySource } from '../corefile/memory-source.js';
import type { ProcessCore } from '../corefile/process-core.js';
import { AUXV } from '../corefile/process-notes.js';
import { ET, PF, PT } from '../elf/constants.js';
import { ElfFile } from '../elf/elf-file.js';
import type { Segment } from '../elf/headers.js';
import { hex } from '../io/bytes.js';
import { attempt } from '../io/errors.js';
import { lazy } from '../io/lazy.js';
import type { Memory } from '../io/memory.js';
import { contains, RangeTable, type AddressRange } from '../io/sorted.js';
import { buildIdObjection } from './debug-files.js';
import type { SymbolEnvironment } from './environment.js';
import { findLoadedFile } from './find-files.js';
import { Module, type ModuleOptions } from './module.js';
import { ObjectFile } from './object-file.js';
import type { Program } from './program.js';

const PAGE_MASK = 0xfffn;

function dynamicOf(segments: readonly Segment[], bias: bigint): bigint | undefined {
  const dynamic = segments.find(({ type }) => type === PT.DYNAMIC);
  return dynamic && BigInt.asUintN(64, dynamic.address + bias);
}

function layoutOf(segments: readonly Segment[]): string {
  return segments.map(({ type, address, memorySize }) => `${type} ${address} ${memorySize}`).join();
}

/** Works out which files a process had loaded, and where. The dump's addresses tie its sources together, never names. */
class ModuleFinder {
  private readonly images: RangeTable<LoadedImage>;

  constructor(
    private readonly core: ProcessCore,
    private readonly program: Program,
    private readonly memory: Memory,
    private readonly environment: SymbolEnvironment,
  ) {
    const { mappings, memory: dumped } = core;
    const starts = mappings.ranges.length
      ? mappings.ranges.filter(({ offset }) => offset === 0)
      : dumped.segments.ranges;
    const images: LoadedImage[] = [];
    for (const { start } of starts) {
      // A small file's later segments map its first page again.
      const previous = images.at(-1);
      const isRepeat = previous && contains(previous, start) && this.pathAt(start) === this.pathAt(previous.start);
      const image = isRepeat ? undefined : imageAt(core, start);
      if (image && this.isLoaded(image)) images.push(image);
    }
    this.images = new RangeTable(images);
  }

  addModules(given: ElfFile | undefined): void {
    const executable = this.executable(given);
    if (executable) this.program.add(executable);
    const linkMap = this.linkMap();
    if (linkMap.problem && linkMap.entries.length) {
      this.environment.warn(`${this.core.elf.name}: the list of shared libraries is damaged: ${linkMap.problem}`);
    }
    const vdso = this.vdso();
    const taken = new Set([executable, vdso].map((module) => module?.ranges.at(0)?.start));
    const addOnce = (module: Module): void => {
      if (!taken.has(module.ranges.at(0)?.start)) this.program.add(module);
      if (module.ranges.length) taken.add(module.ranges[0].start);
    };
    const isKnown = ({ dynamic }: LinkMapEntry): boolean =>
      [executable, vdso].some((module) => module?.ranges.some((range) => contains(range, dynamic)));
    for (const entry of linkMap.entries) if (!isKnown(entry)) addOnce(this.listedLibrary(entry));
    for (const image of this.images.ranges) if (this.pathAt(image.start)) addOnce(this.library(image, image.bias, []));
    if (vdso) this.program.add(vdso);
  }

  private pathAt(address: bigint): string | undefined {
    return this.core.mappings.find(address)?.path;
  }

  /** A linker or debugger maps ELF files as plain data; then the segment that holds the code is not executable. */
  private isLoaded({ segments, bias }: LoadedImage): boolean {
    const code = segments.find(({ type, flags }) => type === PT.LOAD && flags & PF.X);
    const mapped = code && this.core.memory.segments.find(code.address + bias);
    return !mapped || Boolean(mapped.segment.flags & PF.X);
  }

  private module(options: Omit<ModuleOptions, 'pointerSize' | 'warn'>): Module {
    return new Module({ ...options, pointerSize: this.core.arch.pointerSize, warn: this.environment.warn });
  }

  /** Why `candidate` is not the file that was loaded, judged by the best evidence that the core has. */
  private objection(candidate: ElfFile, image: LoadedImage | undefined): string | undefined {
    const { name } = architectureOf(candidate.header);
    if (name !== this.core.arch.name || candidate.header.littleEndian !== this.core.arch.littleEndian) {
      return `"${candidate.name}" is for ${name} and the core for ${this.core.arch.name}, so it is not used.`;
    }
    if (image?.buildId) return buildIdObjection(candidate, image.buildId);
    const differs = image && layoutOf(image.segments) !== layoutOf(candidate.segments);
    return differs
      ? `"${candidate.name}" is laid out differently from the file in the core, and is not used.`
      : undefined;
  }

  private executable(given: ElfFile | undefined): Module | undefined {
    const { auxv, elf: coreFile } = this.core;
    const inside = auxv.get(AUXV.PHDR) ?? auxv.get(AUXV.ENTRY);
    // With `ld.so PROGRAM`, the auxiliary vector describes the loader.
    const sameBuild = given?.buildId ? this.images.ranges.find(({ buildId }) => buildId === given.buildId) : undefined;
    const isProgram = given?.header.type === ET.EXEC || given?.segments.some(({ type }) => type === PT.INTERP);
    const image = (isProgram ? sameBuild : undefined) ?? (inside === undefined ? undefined : this.images.find(inside));
    const objection = (candidate: ElfFile): string | undefined =>
      this.objection(candidate, image) ?? (image ? undefined : this.entryObjection(candidate));
    const problem = given && objection(given);
    if (problem) this.environment.warn(`${coreFile.name} is not a core of this program: ${problem}`);

    const startedAs = attempt(() => this.core.memory.string(auxv.get(AUXV.EXECFN) ?? 0n));
    const paths = [inside === undefined ? undefined : this.pathAt(inside), startedAs].filter(
      (path) => path !== undefined,
    );
    const wanted = { paths, buildId: image?.buildId, near: coreFile.name, objection };
    let missing: string | undefined;
    const elf =
      given && !problem
        ? given
        : attempt(
            () => findLoadedFile(wanted, this.environment),
            (message) => (missing = message),
          );
    if (elf && elf !== given && problem) this.environment.warn(`Using "${elf.name}" instead.`);

    const bias = image?.bias ?? (elf ? this.biasByEntry(elf) : 0n);
    const range =
      image ??
      (elf && loadedRange(elf.segments, bias)) ??
      (inside === undefined ? undefined : this.mappedRange(inside));
    if (!range) return undefined;
    this.programDynamic = dynamicOf(image?.segments ?? elf?.segments ?? [], bias);
    const module = new Module({
      kind: 'executable',
      name: paths.at(0) ?? elf?.name ?? '',
      bias,
      ranges: [range],
      pointerSize: this.core.arch.pointerSize,
      buildId: image?.buildId,
      segments: image?.segments,
      open: () => new ObjectFile(elf ?? findLoadedFile(wanted, this.environment), this.environment),
    });
    if (missing && !problem) this.environment.warn(missing);
    return module;
  }

  private programDynamic: bigint | undefined;

  private readonly linkMap = lazy((): LinkMap =>
    this.programDynamic === undefined ? { entries: [] } : readLinkMap(this.memory, this.programDynamic),
  );

  private biasByEntry({ header }: ElfFile): bigint {
    return header.type === ET.DYN ? (this.core.auxv.get(AUXV.ENTRY) ?? header.entry) - header.entry : 0n;
  }

  /** For a core that lacks the program's first page. */
  private entryObjection(candidate: ElfFile): string | undefined {
    const { auxv } = this.core;
    const bias = this.biasByEntry(candidate);
    const entry = candidate.header.entry + bias;
    const count = BigInt(candidate.segments.length);
    const fits =
      (bias & PAGE_MASK) === 0n &&
      (auxv.get(AUXV.ENTRY) ?? entry) === entry &&
      (auxv.get(AUXV.PHNUM) ?? count) === count;
    return fits ? undefined : `"${candidate.name}" has another entry point or other segments, and is not used.`;
  }

  /** The mappings of one file around `address`. */
  private mappedRange(address: bigint): AddressRange | undefined {
    const start = fileStartFor(this.core, address);
    let last = this.core.mappings.find(address);
    if (start === undefined || !last) return undefined;
    for (
      let next = this.core.mappings.after(last.start);
      next?.path === last.path;
      next = this.core.mappings.after(last.start)
    ) {
      last = next;
    }
    return { start, end: last.end };
  }

  private listedLibrary(entry: LinkMapEntry): Module {
    const image = this.images.find(entry.dynamic);
    return this.library(
      image?.bias === BigInt.asIntN(64, entry.bias) || image?.bias === entry.bias ? image : undefined,
      entry.bias,
      [entry.name],
      entry,
    );
  }

  private library(
    image: LoadedImage | undefined,
    bias: bigint,
    names: readonly string[],
    entry?: LinkMapEntry,
  ): Module {
    const inside = image?.start ?? entry?.dynamic ?? 0n;
    const paths = [...names, this.pathAt(inside) ?? ''].filter(Boolean);
    const objection = (candidate: ElfFile): string | undefined => {
      const isMoved = !image && dynamicOf(candidate.segments, bias) !== entry?.dynamic;
      const moved = `"${candidate.name}" has its dynamic section at another address than in the core, and is not used.`;
      return this.objection(candidate, image) ?? (isMoved ? moved : undefined);
    };
    const find = lazy(() => findLoadedFile({ paths, buildId: image?.buildId, objection }, this.environment));
    const range = image ?? this.mappedRange(inside) ?? attempt(() => loadedRange(find().segments, bias));
    return this.module({
      kind: 'library',
      name: paths.at(0) ?? `library at ${hex(bias)}`,
      bias,
      ranges: range ? [range] : [],
      buildId: image?.buildId,
      segments: image?.segments,
      linkMap: entry?.address,
      open: () => new ObjectFile(find(), this.environment),
    });
  }

  private vdso(): Module | undefined {
    const address = this.core.auxv.get(AUXV.SYSINFO_EHDR);
    const image = address === undefined ? undefined : imageAt(this.core, address);
    const load = address === undefined ? undefined : this.core.memory.segments.find(address);
    if (!image || !load) return undefined;
    const name = `system-supplied DSO at ${hex(image.start)}`;
    const source = new MemorySource(this.core.memory, image.start, Number(load.end - image.start), name);
    const open = (): ObjectFile => new ObjectFile(new ElfFile(source), this.environment);
    return this.module({ kind: 'vdso', name, bias: image.bias, ranges: [image], buildId: image.buildId, open });
  }
}

/** Adds the executable, the libraries and the vDSO to `program`. `given` is the executable that the user named. */
export function addProcessModules(
  core: ProcessCore,
  program: Program,
  memory: Memory,
  given: ElfFile | undefined,
  environment: SymbolEnvironment,
): void {
  new ModuleFinder(core, program, memory, environment).addModules(given);
}
