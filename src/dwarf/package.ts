import { Cursor } from '../io/cursor.js';
import { FormatError } from '../util/errors.js';
import { lazy, memoize } from '../util/lazy.js';
import type { ByteSource } from '../io/source.js';
import { DwarfFile, type DwarfOptions } from './dwarf-file.js';
import type { DwarfSections, SectionName } from './sections.js';
import type { Unit } from './unit.js';

/** DW_SECT_ column numbers, which DWARF 5 (7.3.5) changed from GNU's version 2. */
const COLUMNS: Readonly<Record<number, Readonly<Record<number, SectionName | undefined>> | undefined>> = {
  2: { 1: 'info', 2: 'types', 3: 'abbrev', 4: 'line', 5: 'loc', 6: 'str_offsets', 7: 'macinfo', 8: 'macro' },
  5: { 1: 'info', 3: 'abbrev', 4: 'line', 5: 'loclists', 6: 'str_offsets', 7: 'macro', 8: 'rnglists' },
};

/** For each unit ID, a way to cut out that unit's share of each section. */
type PackageIndex = Map<bigint, () => DwarfSections>;

const OFFSET_LIMIT = 2 ** 32;
const LENGTH_FIELD_SIZE = 4;

/** The index has only the lower 32 bits of an offset. Among the places that those allow, a unit shows by its length. */
function shareOf(
  name: SectionName,
  section: ByteSource | undefined,
  offset: number,
  size: number,
  littleEndian: boolean,
): ByteSource | undefined {
  if (!section || offset + OFFSET_LIMIT + size > section.size) return section?.slice(offset, size);
  const places: number[] = [];
  for (let at = offset; at + size <= section.size; at += OFFSET_LIMIT) {
    const length = new Cursor(section.read(at, LENGTH_FIELD_SIZE), littleEndian, section.name).u32();
    if (length + LENGTH_FIELD_SIZE === size) places.push(at);
  }
  if (places.length === 1 && (name === 'info' || name === 'types')) return section.slice(places[0], size);
  throw new FormatError(section.name, 'it is over 4 GiB, and the index does not tell where a unit has its part');
}

function readIndex(source: ByteSource | undefined, { sections, littleEndian }: DwarfOptions): PackageIndex {
  const index: PackageIndex = new Map();
  if (!source?.size) return index;
  const cursor = new Cursor(source.readAll(), littleEndian, source.name);
  // Version 2 is a 32-bit field; version 5 is 16 bits and padding.
  const version = cursor.u16() | cursor.u16();
  const names = COLUMNS[version] ?? cursor.fail(`package index version ${version} is not supported`);
  const [columnCount, unitCount, slotCount] = [cursor.u32(), cursor.u32(), cursor.u32()];
  const [ids, rows, columns] = [slotCount * 8, slotCount * 4, columnCount * 4].map((size) => cursor.take(size));
  const [offsets, sizes] = [0, 1].map(() => cursor.take(unitCount * columnCount * 4));
  const sectionsOfRow = (row: number): DwarfSections => {
    const own: { [name in SectionName]?: ByteSource } = { str: sections.str };
    columns.position = 0;
    offsets.position = sizes.position = (row - 1) * columnCount * 4;
    while (!columns.atEnd) {
      const [name, offset, size] = [names[columns.u32()], offsets.u32(), sizes.u32()];
      if (name) own[name] = shareOf(name, sections[name], offset, size, littleEndian);
    }
    return own;
  };
  while (!ids.atEnd) {
    const [id, row] = [ids.u64(), rows.u32()];
    if (row) index.set(id, () => sectionsOfRow(row));
  }
  return index;
}

/** A .dwp file. Each unit in it is presented as the only unit of a DwarfFile made of its share of the sections. */
export class DwarfPackage {
  private readonly loaded = new Map<() => DwarfSections, Unit | undefined>();
  private readonly compileUnits = lazy(() => readIndex(this.options.sections.cu_index, this.options));
  private readonly typeUnitIndex = lazy(() => readIndex(this.options.sections.tu_index, this.options));

  constructor(private readonly options: DwarfOptions) {}

  compileUnit(id: bigint): Unit | undefined {
    return this.load(this.compileUnits().get(id));
  }

  get typeUnits(): Unit[] {
    return [...this.typeUnitIndex().values()].flatMap((row) => this.load(row) ?? []);
  }

  private load(row: (() => DwarfSections) | undefined): Unit | undefined {
    const links = { typeUnit: (signature: bigint) => this.load(this.typeUnitIndex().get(signature)) };
    const open = (cut: () => DwarfSections): Unit | undefined =>
      new DwarfFile({ ...this.options, sections: cut(), links, isSplit: true }).units.at(0);
    return row && memoize(this.loaded, row, open);
  }
}
