import type { ElfFile } from '../elf/elf-file.js';
import type { SymbolEnvironment } from '../symbols/environment.js';
import { ObjectFile } from '../symbols/object-file.js';
import { AddressLocator } from './address-locator.js';
import { ElfSymbols } from './elf-symbols.js';
import { KeptUnits } from './kept-units.js';
import { SymbolCatalog } from './symbol-catalog.js';
import type { Location, ObjectIdentity, SymbolFilter, SymbolRecord, SymbolSource } from './symbol-source.js';

/** An object file, ready for questions by name and by address. */
export class SearchedObject implements ObjectIdentity {
  readonly path: string;
  readonly buildId: string | null;
  readonly elfSymbols: ElfSymbols;
  readonly catalog: SymbolCatalog;
  readonly locator: AddressLocator;

  constructor(object: ObjectFile, units = new KeptUnits()) {
    this.path = object.path;
    this.buildId = object.buildId ?? null;
    this.elfSymbols = new ElfSymbols(object);
    this.catalog = new SymbolCatalog(object, this.elfSymbols, units);
    this.locator = new AddressLocator(object, this.elfSymbols, units);
  }
}

/** ELF files, which answer in the order in which they were given. */
export class SearchedFiles implements SymbolSource {
  private readonly objects: readonly SearchedObject[];

  /** Takes `environment` over, and closes it. */
  constructor(
    paths: readonly string[],
    openElf: (path: string) => ElfFile,
    private readonly environment: SymbolEnvironment,
  ) {
    const units = new KeptUnits();
    try {
      this.objects = [...new Set(paths)].map(
        (path) => new SearchedObject(new ObjectFile(openElf(path), environment), units),
      );
    } catch (error) {
      this.close();
      throw error;
    }
  }

  hasBuild(buildId: string): boolean {
    return this.objectsOf(buildId).length > 0;
  }

  *candidates(filter: SymbolFilter, buildId: string | undefined): Generator<[ObjectIdentity, SymbolRecord]> {
    for (const object of this.objectsOf(buildId)) {
      for (const record of object.catalog.records(filter)) yield [object, record];
    }
  }

  locate(address: bigint, buildId: string | undefined): [ObjectIdentity, Location][] {
    const found: [ObjectIdentity, Location][] = [];
    for (const object of this.objectsOf(buildId)) {
      const location = object.locator.locate(address);
      if (location) found.push([object, location]);
    }
    return found;
  }

  close(): void {
    this.environment.close();
  }

  private objectsOf(buildId: string | undefined): readonly SearchedObject[] {
    return buildId === undefined ? this.objects : this.objects.filter((object) => object.buildId === buildId);
  }
}
