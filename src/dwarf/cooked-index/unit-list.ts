import { attempt } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import { AT, FORM } from '../constants.js';
import type { DwarfFile } from '../dwarf-file.js';
import { isTypeUnit } from '../unit-header.js';
import type { Unit } from '../unit.js';
import { offsetOf, signatureOf } from './origins.js';
import type { ScanFile, ScanUnit } from './scan-input.js';
import type { Reference } from './shard.js';

export interface DiePlace {
  readonly unit: Unit;
  readonly position: number;
}

/** The DIE that a reference in `from` leads to, without reading it. Undefined if its file is missing. */
export function placeOf(reference: Reference, from: Unit): DiePlace | undefined {
  const { form } = reference;
  if (form === FORM.ref_sig8) {
    const unit = from.file.typeUnit(signatureOf(reference));
    return { unit, position: unit.header.typePosition };
  }
  const offset = offsetOf(reference);
  const isSupplementary = form === FORM.GNU_ref_alt || form === FORM.ref_sup4 || form === FORM.ref_sup8;
  if (!isSupplementary && form !== FORM.ref_addr) return { unit: from, position: offset };
  const unit = (isSupplementary ? from.file.supplementary : from.file)?.unitContaining(offset);
  return unit && { unit, position: offset - unit.header.offset };
}

/** Numbers the units of an index as they are discovered, and describes them to the scanner. */
export class UnitList {
  readonly units: Unit[] = [];
  readonly inputs: ScanUnit[] = [];
  private readonly numbers = new Map<Unit, number>();
  private readonly files = new Map<DwarfFile, ScanFile>();

  /** The names of the index point into the .debug_str of `main`. */
  constructor(private readonly main: DwarfFile) {}

  /** The unit's number, which it is given if it is new. */
  add(unit: Unit): number {
    return memoize(this.numbers, unit, this.append);
  }

  private readonly append = (unit: Unit): number => {
    const skeleton = isTypeUnit(unit.header) ? undefined : unit.skeleton;
    const number = this.units.push(unit) - 1;
    const file = memoize(this.files, unit.file, this.describe);
    if (!skeleton) {
      this.inputs.push({ number, file, header: unit.header });
      return number;
    }
    const { line, line_str } = skeleton.file.sections;
    this.inputs.push({
      number,
      file: { ...file, sections: { ...file.sections, line, line_str } },
      header: unit.header,
      lineTable: attempt(() => skeleton.root.number(AT.stmt_list)),
    });
    return number;
  };

  private readonly describe = (file: DwarfFile): ScanFile => {
    const { info, types, abbrev, str, str_offsets, line, line_str } = file.sections;
    const isMain = file === this.main;
    return {
      name: file.name,
      littleEndian: file.littleEndian,
      isSplit: file.isSplit,
      mainStringsSize: isMain ? (str?.size ?? 0) : undefined,
      sections: {
        info,
        types,
        abbrev,
        str: isMain ? undefined : str,
        str_offsets,
        line,
        line_str,
        alt_str: file.supplementary?.sections.str,
      },
    };
  };
}
