import { partNotReached } from '../codecs/deflated-source.js';
import { hex } from '../io/bytes.js';
import { Cursor } from '../io/cursor.js';
import { attempt, FormatError, type Warn } from '../util/errors.js';
import { lazy, memoize } from '../util/lazy.js';
import { LruCache } from '../util/lru.js';
import { firstIndexWhere } from '../util/sorted.js';
import { stringAt, type ByteSource } from '../io/source.js';
import { readAbbreviations, type AbbreviationTable } from './abbreviations.js';
import { AT } from './constants.js';
import type { Die } from './die.js';
import { ASSEMBLY, dialectOf, UNKNOWN, type Dialect } from './dialects.js';
import type { DwarfSections, SectionName } from './sections.js';
import {
  isTypeUnit,
  readUnitHeader,
  readUnitHeaders,
  sizeOfUnitAt,
  type UnitHeader,
  type UnitSection,
} from './unit-header.js';
import { Unit } from './unit.js';

/** How to reach debug information that lives in other files. Finding those is the business of src/symbols. */
export interface DwarfLinks {
  /** The dwz or DWARF 5 supplementary file. */
  supplementary?(): DwarfFile | undefined;
  /** The unit in a .dwo or .dwp file that a skeleton stands for. */
  splitUnit?(skeleton: Unit): Unit | undefined;
  /** A type unit that is not in this file's own sections, as in a .dwp. */
  typeUnit?(signature: bigint): Unit | undefined;
  /** All type units of the .dwp file that goes with this one. */
  packagedTypeUnits?(): readonly Unit[];
}

export interface DwarfOptions {
  readonly name: string;
  readonly sections: DwarfSections;
  readonly littleEndian: boolean;
  readonly warn: Warn;
  readonly links?: DwarfLinks;
  /** Whether these are the .dwo sections of a split unit. */
  readonly isSplit?: boolean;
  /** Linkers leave the address 0 on code that they discard, so it is only believed where code really starts there. */
  readonly hasCodeAtZero?: boolean;
}

const SHARED_ABBREVIATION_TABLES = 16;
/** A smaller section is soon inflated again when its units are listed. */
const MIN_PASSED_BYTES = 2 ** 25;
const UNITS_ASKED_FOR_LANGUAGE = 4096;

/** One file's debug sections. Nothing is read until it is asked for. */
export class DwarfFile {
  readonly name: string;
  readonly sections: DwarfSections;
  readonly littleEndian: boolean;
  readonly warn: Warn;
  readonly links: DwarfLinks;
  readonly isSplit: boolean;
  readonly hasCodeAtZero: boolean;
  /** Set on a supplementary file: the file that uses it. */
  primary: DwarfFile | undefined;
  private passedTo = 0;
  private infoUnits: readonly Unit[] | undefined;
  private readonly infoUnitsByOffset = new Map<number, Unit>();
  private readonly abbreviationTables = new LruCache<string, AbbreviationTable>(SHARED_ABBREVIATION_TABLES);

  constructor(options: DwarfOptions) {
    this.name = options.name;
    this.sections = options.sections;
    this.littleEndian = options.littleEndian;
    this.warn = options.warn;
    this.links = options.links ?? {};
    this.isSplit = options.isSplit ?? false;
    this.hasCodeAtZero = options.hasCodeAtZero ?? false;
  }

  /** Every unit of .debug_info and then of .debug_types. Listing them reads each header. */
  get units(): readonly Unit[] {
    return this.loadUnits();
  }

  get supplementary(): DwarfFile | undefined {
    return this.loadSupplementary();
  }

  /** For units that state none. */
  get defaultDialect(): Dialect {
    return this.primary?.defaultDialect ?? this.loadDefaultDialect();
  }

  section(name: SectionName): ByteSource {
    const section = this.sections[name];
    if (!section) throw new FormatError(this.name, `the section .debug_${name} is missing`);
    return section;
  }

  cursorIn(name: SectionName, offset: number, length: number): Cursor {
    const section = this.section(name);
    return new Cursor(section.read(offset, length), this.littleEndian, section.name);
  }

  stringAt(offset: number): string {
    return stringAt(this.section('str'), offset);
  }

  /** The unit whose header starts at `offset` in .debug_info, found without listing the others. */
  unitAt(offset: number): Unit {
    if (offset > this.passedTo) this.passHeadersUpTo(offset);
    const read = (): Unit => new Unit(this, readUnitHeader(this.section('info'), 'info', offset, this.littleEndian));
    return memoize(this.infoUnitsByOffset, offset, read);
  }

  /** The units of .debug_info, each of which is given before the next one's header is read. */
  *discoverInfoUnits(): Generator<Unit> {
    if (this.infoUnits) return yield* this.infoUnits;
    const units: Unit[] = [];
    for (const header of this.headersIn('info')) {
      units.push(memoize(this.infoUnitsByOffset, header.offset, () => new Unit(this, header)));
      yield units[units.length - 1];
    }
    this.infoUnits = units;
  }

  /** The unit that holds `offset` in .debug_info. */
  unitContaining(offset: number): Unit {
    const units = this.loadInfoUnits();
    const unit = units[firstIndexWhere(units.length, (i) => units[i].header.offset > offset) - 1] as Unit | undefined;
    if (!unit || offset >= unit.header.offset + unit.header.size)
      throw new FormatError(this.name, `no unit holds the DIE at ${hex(offset)}`);
    return unit;
  }

  /** The DIE at `offset` in .debug_info. */
  dieAt(offset: number): Die {
    const unit = this.unitContaining(offset);
    return unit.dieAt(offset - unit.header.offset);
  }

  typeUnit(signature: bigint): Unit {
    const unit = this.links.typeUnit?.(signature) ?? this.loadTypeUnits().get(signature);
    if (!unit) throw new FormatError(this.name, `no type unit has the signature ${hex(signature)}`);
    return unit;
  }

  typeWithSignature(signature: bigint): Die {
    const unit = this.typeUnit(signature);
    return unit.dieAt(unit.header.typePosition);
  }

  requireSupplementary(): DwarfFile {
    if (!this.supplementary) throw new FormatError(this.name, 'its supplementary (dwz) debug file is missing');
    return this.supplementary;
  }

  /** Neighbouring units often share a table: all type units of an object do, and all units after dwz. */
  abbreviationsOf(header: UnitHeader): AbbreviationTable {
    const key = `${header.abbrevOffset} ${header.version} ${header.addressSize} ${header.offsetSize}`;
    return this.abbreviationTables.get(key, () =>
      readAbbreviations(this.section('abbrev'), header.abbrevOffset, header),
    );
  }

  /** The way to a unit of a large compressed section leads past the headers before it, which the section then remembers. */
  private passHeadersUpTo(offset: number): void {
    const info = this.section('info');
    if (info.size < MIN_PASSED_BYTES || partNotReached(info) === 0) this.passedTo = Infinity;
    while (this.passedTo < offset) this.passedTo += sizeOfUnitAt(info, this.passedTo, this.littleEndian) ?? Infinity;
  }

  private headersIn(name: UnitSection): Iterable<UnitHeader> {
    const section = this.sections[name];
    return section ? readUnitHeaders(section, name, this.littleEndian, this.warn) : [];
  }

  private loadInfoUnits(): readonly Unit[] {
    return this.infoUnits ?? [...this.discoverInfoUnits()];
  }

  private readonly loadUnits = lazy((): Unit[] => [
    ...this.loadInfoUnits(),
    ...Array.from(this.headersIn('types'), (header) => new Unit(this, header)),
  ]);

  private readonly loadTypeUnits = lazy(
    () => new Map(this.units.filter(({ header }) => isTypeUnit(header)).map((unit) => [unit.header.id, unit])),
  );

  private readonly loadSupplementary = lazy((): DwarfFile | undefined => {
    const file = this.links.supplementary?.();
    if (file) file.primary = this;
    return file;
  });

  private readonly loadDefaultDialect = lazy((): Dialect => {
    let asked = 0;
    for (const unit of this.discoverInfoUnits()) {
      if (++asked > UNITS_ASKED_FOR_LANGUAGE) break;
      const dialect = dialectOf(attempt(() => unit.root.number(AT.language)) ?? 0);
      if (dialect !== UNKNOWN && dialect !== ASSEMBLY) return dialect;
    }
    return UNKNOWN;
  });
}
