import { openSharedSection, shareSection, type SharedSection } from '../../codecs/deflated-source.js';
import { memoize } from '../../util/lazy.js';
import type { ByteSource } from '../../io/source.js';
import type { ScannedFile } from '../scanner/scanner.js';
import type { UnitHeader } from '../unit-header.js';

/** What indexing needs of a DwarfFile. */
export interface ScanFile<Source = ByteSource> extends ScannedFile<Source> {
  readonly isSplit: boolean;
  /** The size of its .debug_str, if the index's names point into that. It is then never read, and not among `sections`. */
  readonly mainStringsSize: number | undefined;
}

export interface ScanUnit<Source = ByteSource> {
  /** Its place among the units of the index. */
  readonly number: number;
  readonly file: ScanFile<Source>;
  readonly header: UnitHeader;
  /** For a split unit, its skeleton's DW_AT_stmt_list. */
  readonly lineTable?: number;
}

/** Units and files that were one object stay one object, and each section is converted once. */
function convertSources<From, To>(units: readonly ScanUnit<From>[], convert: (source: From) => To): ScanUnit<To>[] {
  const sources = new Map<From, To>();
  const files = new Map<ScanFile<From>, ScanFile<To>>();
  const convertFile = (file: ScanFile<From>): ScanFile<To> => {
    const present = Object.entries(file.sections).filter(([, source]) => source);
    const converted = present.map(([name, source]) => [name, memoize(sources, source, convert)]);
    return { ...file, sections: Object.fromEntries(converted) };
  };
  return units.map((unit) => ({ ...unit, file: memoize(files, unit.file, convertFile) }));
}

export function shareUnits(units: readonly ScanUnit[]): ScanUnit<SharedSection>[] {
  return convertSources(units, shareSection);
}

export function openSharedUnits(units: readonly ScanUnit<SharedSection>[]): ScanUnit[] {
  return convertSources(units, openSharedSection);
}
