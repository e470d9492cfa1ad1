import {
  findImages,
  imageAt,
  loadedRange,
  mappedRangeAround,
  possibleImages,
  type LoadedImage,
} from '../corefile/images.js';
import { findRendezvous, readLinkMap, type LinkMapEntry } from '../corefile/link-map.js';
import { MemorySource } from '../corefile/memory-source.js';
import type { ProcessCore } from '../corefile/process-core.js';
import { AUXV } from '../corefile/process-notes.js';
import { ET, PT } from '../elf/constants.js';
import { ElfFile } from '../elf/elf-file.js';
import { hex } from '../io/bytes.js';
import { attempt } from '../util/errors.js';
import { lazy } from '../util/lazy.js';
import type { Memory } from '../io/memory.js';
import { contains, type RangeTable } from '../util/sorted.js';
import type { SymbolEnvironment } from '../symbols/environment.js';
import { findLoadedFile } from '../symbols/find-files.js';
import { biasByEntry, dynamicAddressOf, executableObjection, libraryObjection } from './loaded-files.js';
import { Module, type ModuleOptions } from '../symbols/module.js';
import { ObjectFile } from '../symbols/object-file.js';
import type { Program } from '../symbols/program.js';

/** Works out which files a process had loaded, and where. The dump's addresses tie its sources together, never names. */
class ModuleFinder {
  private readonly images: RangeTable<LoadedImage>;

  constructor(
    private readonly core: ProcessCore,
    private readonly environment: SymbolEnvironment,
  ) {
    this.images = findImages(core);
  }

  executable(named: ElfFile | undefined): Module | undefined {
    const { core, environment } = this;
    const started = core.auxv.get(AUXV.PHDR) ?? core.auxv.get(AUXV.ENTRY) ?? 0n;
    const loaded = this.programOfLoader(started, named);
    const namesLoader = loaded && named?.buildId && named.buildId === this.images.find(started)?.buildId;
    const given = namesLoader ? undefined : named;
    const image = (given && this.imageOfProgram(given)) ?? loaded ?? this.images.find(started);
    const inside = loaded?.start ?? started;
    const objection = (candidate: ElfFile): string | undefined => executableObjection(core, candidate, image);
    const mismatch = given && objection(given);
    if (mismatch) environment.warn(`${core.elf.name} is not a core of this program: ${mismatch}`);

    const startedAs = attempt(() => core.memory.string(core.auxv.get(AUXV.EXECFN) ?? 0n));
    const paths = [this.pathAt(inside) ?? '', startedAs ?? ''].filter(Boolean);
    const wanted = { paths, buildId: image?.buildId, near: core.elf.name, objection };
    const find = lazy(() => (given && !mismatch ? given : findLoadedFile(wanted, environment)));
    const elf = attempt(find, mismatch ? undefined : environment.warn);
    if (elf && mismatch) environment.warn(`Using "${elf.name}" instead.`);

    const bias = image?.bias ?? (elf ? biasByEntry(core, elf) : 0n);
    const range = image ?? (elf && loadedRange(elf.segments, bias)) ?? mappedRangeAround(core, inside);
    const name = paths.at(0) ?? elf?.name ?? (core.process?.name || 'the executable');
    const segments = image?.segments ?? elf?.segments;
    return (
      range && this.module({ kind: 'executable', name, bias, ranges: [range], buildId: image?.buildId, segments }, find)
    );
  }

  vdso(): Module | undefined {
    const { auxv, memory } = this.core;
    const address = auxv.get(AUXV.SYSINFO_EHDR) ?? 0n;
    const [image, load] = [imageAt(this.core, address), memory.segments.find(address)];
    if (!image || !load) return undefined;
    const name = `system-supplied DSO at ${hex(address)}`;
    const find = (): ElfFile => new ElfFile(new MemorySource(memory, address, Number(load.end - address), name));
    return this.module({ kind: 'vdso', name, bias: image.bias, ranges: [image], buildId: image.buildId }, find);
  }

  /** Those of the link map in its order, then any other that is mapped. `known` are the executable and the vDSO. */
  libraries(entries: readonly LinkMapEntry[], known: readonly Module[]): Module[] {
    const isKnown = (address: bigint): boolean =>
      known.some(({ ranges }) => ranges.some((range) => contains(range, address)));
    // The dynamic linker is in the list of each namespace.
    const listed = new Map(entries.toReversed().map((entry) => [entry.dynamic, entry]));
    const unlisted = new Set(this.images.ranges.filter(({ start }) => this.pathAt(start) && !isKnown(start)));
    // Such as the program's own entry when the program is missing, or the vDSO's, or one that has been wiped.
    const isNoFile = ({ name, dynamic }: LinkMapEntry): boolean =>
      !name && !this.pathAt(dynamic) && !this.images.find(dynamic);
    const modules = entries
      .filter((entry) => listed.get(entry.dynamic) === entry && !isKnown(entry.dynamic) && !isNoFile(entry))
      .map((entry) => {
        const image = this.images.find(entry.dynamic);
        const isSame = image && BigInt.asUintN(this.core.arch.pointerSize * 8, image.bias) === entry.bias;
        if (isSame) unlisted.delete(image);
        return this.library(isSame ? image : undefined, entry);
      });
    return [...modules, ...[...unlisted].map((image) => this.library(image, { bias: image.bias }))];
  }

  private library(image: LoadedImage | undefined, entry: Partial<LinkMapEntry> & { bias: bigint }): Module {
    const { core, environment } = this;
    const { bias } = entry;
    const inside = image?.start ?? entry.dynamic ?? 0n;
    const paths = [entry.name ?? '', this.pathAt(inside) ?? ''].filter(Boolean);
    const objection = (candidate: ElfFile): string | undefined => libraryObjection(core, candidate, image, entry);
    const find = lazy(() => findLoadedFile({ paths, buildId: image?.buildId, objection }, environment));
    const range =
      image ??
      mappedRangeAround(core, inside, bias < inside ? bias : 0n) ??
      attempt(() => loadedRange(find().segments, bias));
    const name = paths.at(0) ?? `library at ${hex(range?.start ?? inside)}`;
    const { buildId, segments } = image ?? {};
    return this.module(
      { kind: 'library', name, bias, ranges: range ? [range] : [], buildId, segments, linkMap: entry.address },
      find,
    );
  }

  /**
   * After `ld.so PROGRAM`, the auxiliary vector describes the loader and not the program. The program is then the
   * one file in whose DT_DEBUG entry the loader has left its address.
   */
  private programOfLoader(started: bigint, named: ElfFile | undefined): LoadedImage | undefined {
    const hasRendezvous = ({ segments, bias }: LoadedImage): boolean => {
      const dynamic = dynamicAddressOf(segments, bias);
      return dynamic !== undefined && Boolean(attempt(() => findRendezvous(this.core.memory, dynamic)));
    };
    const first = this.images.find(started);
    if (this.core.auxv.get(AUXV.BASE) || (first && hasRendezvous(first))) return undefined;
    const candidates = first ? this.images.ranges : possibleImages(this.core, named?.segments ?? []);
    return candidates.find((image) => !contains(image, started) && hasRendezvous(image));
  }

  private imageOfProgram({ buildId, header, segments }: ElfFile): LoadedImage | undefined {
    const isProgram = header.type === ET.EXEC || segments.some(({ type }) => type === PT.INTERP);
    return isProgram && buildId ? this.images.ranges.find((image) => image.buildId === buildId) : undefined;
  }

  private pathAt(address: bigint): string | undefined {
    return this.core.mappings.find(address)?.path;
  }

  private module(options: Omit<ModuleOptions, 'pointerSize' | 'warn' | 'open'>, find: () => ElfFile): Module {
    const { core, environment } = this;
    // A missing executable has been reported already.
    const warn = options.kind === 'executable' ? undefined : environment.warn;
    return new Module({
      ...options,
      pointerSize: core.arch.pointerSize,
      warn,
      open: () => new ObjectFile(find(), environment),
    });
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
  const finder = new ModuleFinder(core, environment);
  const [executable, vdso] = [finder.executable(given), finder.vdso()];
  // The link map may lead through constants that only the executable's file has.
  if (executable) program.add(executable);
  const dynamic = executable && dynamicAddressOf(executable.options.segments ?? [], executable.bias);
  const { entries, problem } =
    dynamic === undefined ? { entries: [], problem: undefined } : readLinkMap(memory, dynamic);
  if (problem && entries.length)
    environment.warn(`${core.elf.name}: the list of shared libraries is damaged: ${problem}`);
  const known = [executable, vdso].filter((module) => module !== undefined);
  for (const library of finder.libraries(entries, known)) program.add(library);
  if (vdso) program.add(vdso);
}
