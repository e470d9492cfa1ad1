import { buildIndex, type BuildOptions } from '../../src/dwarf/cooked-index/build.js';
import { CookedIndex } from '../../src/dwarf/cooked-index/cooked-index.js';
import { dumpIndex } from '../../src/dwarf/cooked-index/dump.js';
import { FORM } from '../../src/dwarf/constants.js';
import type { DwarfFile } from '../../src/dwarf/dwarf-file.js';
import { Bytes } from './bytes.js';
import { buildDwarf, die, dwarfFileOf, raw, type DieSpec, type UnitSpec } from './die-builder.js';

export const namespace = (name: string, ...children: DieSpec[]) => die('namespace', { name }, ...children);
export const enumerator = (name: string, value = 0) => die('enumerator', { name, const_value: value });
export const struct = (name: string, ...children: DieSpec[]) =>
  die('structure_type', { name, byte_size: 4 }, ...children);
export const data1 = (value: number) => raw(FORM.data1, [value]);
/** DW_OP_addr. */
export const locatedAt = (address: bigint) => new Bytes().u8(3).u64(address).build();

export function indexFile(file: DwarfFile, options: BuildOptions = {}) {
  const { columns, units, isComplete } = buildIndex(file, options);
  const index = new CookedIndex(columns, file.sections.str, (number) => units[number]);
  return {
    index,
    isComplete,
    /** The qualified name of every entry that is no mere declaration, sorted. */
    names: [...index.entries()].flatMap((entry) => (entry.isDeclaration ? [] : entry.qualifiedName)).sort(),
    found: (...query: Parameters<CookedIndex['named']>) => index.named(...query).map((entry) => entry.qualifiedName),
    dump: () => [...dumpIndex(index, file)].join('\n'),
  };
}

export function indexSections(sections: Record<string, Buffer>, options: BuildOptions = {}) {
  const warnings: string[] = [];
  return { ...indexFile(dwarfFileOf(sections, warnings), options), warnings };
}

export function indexUnits(...units: UnitSpec[]) {
  const { sections, offsetOf } = buildDwarf(...units);
  return { ...indexSections(sections), offsetOf };
}

/** A DWARF 4 line table with no rows, whose files are numbered from 1. */
export function lineTableWith(...files: string[]) {
  const header = new Bytes().u8(1, 1, 1, 0xfb, 14, 1, 0);
  for (const file of files) header.string(file).u8(0, 0, 0);
  const body = new Bytes().u16(4).u32(header.u8(0).length).raw(header.build());
  return new Bytes().u32(body.length).raw(body.build()).build();
}
