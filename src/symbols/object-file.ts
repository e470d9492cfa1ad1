import type { Architecture } from '../arch/architecture.js';
import { architectureOf } from '../arch/index.js';
import { AddressMap } from '../dwarf/address-map.js';
import type { CookedIndex } from '../dwarf/cooked-index/cooked-index.js';
import type { DwarfFile } from '../dwarf/dwarf-file.js';
import { ET, PT, SHF, SHT } from '../elf/constants.js';
import type { ElfFile } from '../elf/elf-file.js';
import type { Section } from '../elf/headers.js';
import { FormatError } from '../util/errors.js';
import { lazy } from '../util/lazy.js';
import { RangeTable, type AddressRange } from '../util/sorted.js';
import { MinimalSymbols } from '../minsyms/minimal-symbols.js';
import { findDebugFile, readMiniDebugInfo } from './debug-files.js';
import { hasDebugInfo } from './dwarf-sections.js';
import type { SymbolEnvironment } from './environment.js';
import { openDwarf } from './open-dwarf.js';
import { openIndex } from './open-index.js';

export type SectionPlacement = (section: Section) => bigint | undefined;

/** An executable, library or module together with its debug files. Addresses are as linked. All parts load on first use. */
export class ObjectFile {
  readonly arch: Architecture;

  /** `placement` gives the sections of a relocatable object their addresses. */
  constructor(
    readonly elf: ElfFile,
    readonly environment: SymbolEnvironment,
    private readonly placement?: SectionPlacement,
  ) {
    if (elf.header.type === ET.CORE) throw new FormatError(elf.name, 'this is a core file, not a program');
    this.arch = architectureOf(elf.header);
    elf.placeSections(placement);
  }

  static open(path: string, environment: SymbolEnvironment): ObjectFile {
    return new ObjectFile(environment.openElf(path), environment);
  }

  get path(): string {
    return this.elf.name;
  }

  get buildId(): string | undefined {
    return this.elf.buildId;
  }

  /** The separate debug file, if this one has no DWARF of its own and there is one. */
  get debugElf(): ElfFile | undefined {
    return this.loadDebugElf();
  }

  get dwarf(): DwarfFile | undefined {
    return this.loadDwarf();
  }

  get addressMap(): AddressMap | undefined {
    return this.loadAddressMap();
  }

  /** The names in the DWARF. The first use scans all of it, unless the cache has the result. */
  get index(): CookedIndex | undefined {
    return this.loadIndex();
  }

  get minimalSymbols(): MinimalSymbols {
    return this.loadMinimalSymbols();
  }

  /** What the file takes up in memory. */
  get ranges(): AddressRange[] {
    const loads = this.elf.segments.filter(({ type }) => type === PT.LOAD);
    if (!loads.length) return [...this.loadSectionTable().ranges];
    return loads.map(({ address, memorySize }) => ({ start: address, end: address + memorySize }));
  }

  sectionAt(address: bigint): Section | undefined {
    return this.loadSectionTable().find(address)?.section;
  }

  private readonly loadSectionTable = lazy(() => {
    // .tbss has an address but takes no room, so it overlaps the section after it.
    const takesRoom = ({ flags, type }: Section): boolean =>
      Boolean(flags & SHF.ALLOC) && !(flags & SHF.TLS && type === SHT.NOBITS);
    return new RangeTable(
      this.elf.sections
        .filter(takesRoom)
        .map((section) => ({ start: section.address, end: section.address + BigInt(section.size), section })),
    );
  });

  private readonly loadDebugElf = lazy((): ElfFile | undefined => {
    const debug = hasDebugInfo(this.elf) ? undefined : findDebugFile(this.elf, this.environment);
    debug?.placeSections(this.placement);
    return debug;
  });

  private readonly loadDwarf = lazy((): DwarfFile | undefined => {
    const holder = this.debugElf ?? this.elf;
    return hasDebugInfo(holder) ? openDwarf(holder, this.path, this.arch, this.environment) : undefined;
  });

  private readonly loadAddressMap = lazy(() => this.dwarf && new AddressMap(this.dwarf));

  private readonly loadIndex = lazy(
    () => this.dwarf && openIndex(this.dwarf, this.debugElf ?? this.elf, this.environment),
  );

  private readonly loadMinimalSymbols = lazy((): MinimalSymbols => {
    const other = this.debugElf ?? readMiniDebugInfo(this.elf);
    return new MinimalSymbols(this.elf, other ? [other] : [], this.arch.symbols);
  });
}
