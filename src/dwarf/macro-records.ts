import { hex } from '../io/bytes.js';
import type { Cursor } from '../io/cursor.js';
import { FormatError } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import { FORM } from './constants.js';
import type { DwarfFile } from './dwarf-file.js';
import { skipForm } from './forms.js';
import { parseOpenEnded } from './sections.js';
import type { Unit } from './unit.js';

/** What the preprocessor did, in order. `text` is a name, with `define` followed by its parameters and its body. */
export type MacroRecord =
  | { readonly kind: 'define' | 'undefine'; readonly line: number; readonly text: string }
  | { readonly kind: 'enter'; readonly line: number; readonly file: number }
  | { readonly kind: 'leave' };

type Entry = MacroRecord | { readonly kind: 'import'; readonly file: DwarfFile; readonly offset: number };

interface List {
  readonly entries: readonly Entry[];
  /** Only a unit's own list names a line table. */
  readonly isOfUnit: boolean;
}

const [AT_MACRO_INFO, AT_MACROS, AT_GNU_MACROS] = [0x43, 0x79, 0x2119];
const [DEFINE, UNDEFINE, START_FILE, END_FILE] = [1, 2, 3, 4];
const [IMPORT, IMPORT_SUP, VENDOR_EXTENSION] = [7, 0x0a, 0xff];
const [IS_64_BIT, HAS_LINE_OFFSET, HAS_OPCODE_TABLE] = [1, 2, 4];
/** The form of the text of each opcode that defines; the one that undefines is the next. */
const TEXT_FORMS: Readonly<Partial<Record<number, number>>> = { 5: FORM.strp, 8: FORM.strp_sup, 0x0b: FORM.strx };

const FIRST_READ = 4096;
/** A kernel's unit has about 50,000. Damaged imports could multiply them without end. */
const MAX_RECORDS = 1_000_000;
const MAX_IMPORT_DEPTH = 64;

/** The four opcodes that .debug_macro and .debug_macinfo share. */
function readBasicEntry(cursor: Cursor, opcode: number): Entry | undefined {
  if (opcode === DEFINE || opcode === UNDEFINE)
    return { kind: opcode === DEFINE ? 'define' : 'undefine', line: cursor.uleb(), text: cursor.string() };
  if (opcode === START_FILE) return { kind: 'enter', line: cursor.uleb(), file: cursor.uleb() };
  return opcode === END_FILE ? { kind: 'leave' } : undefined;
}

/** DWARF 4, 6.3. */
function readOldList(cursor: Cursor): Entry[] {
  const entries: Entry[] = [];
  for (let opcode = cursor.u8(); opcode; opcode = cursor.u8()) {
    if (opcode === VENDOR_EXTENSION) {
      cursor.uleb();
      cursor.skipString();
    } else entries.push(readBasicEntry(cursor, opcode) ?? cursor.fail(`${hex(opcode)} is no kind of macro record`));
  }
  return entries;
}

/** DWARF 5, 6.3, and GNU's version 4 of it. `file` holds the list, and is the supplementary file for a shared one. */
function readList(cursor: Cursor, unit: Unit, file: DwarfFile): List {
  const [version, flags] = [cursor.u16(), cursor.u8()];
  if (version !== 4 && version !== 5) cursor.fail(`macro table version ${version} is not supported`);
  const encoding = { ...unit.header, offsetSize: flags & IS_64_BIT ? 8 : 4 };
  if (flags & HAS_LINE_OFFSET) cursor.skip(encoding.offsetSize);
  const described = Array.from({ length: flags & HAS_OPCODE_TABLE ? cursor.u8() : 0 }, () => {
    return [cursor.u8(), cursor.bytes(cursor.uleb())] as const;
  });
  const operandForms = new Map(described);
  const readText = (form: number): string => {
    if (form !== FORM.strp) return unit.readString(cursor, form, encoding) ?? '';
    // Version 4 has no opcode for a string's index, so in a split unit GCC puts one in the place of the offset.
    const isIndex = version === 4 && file.isSplit;
    return isIndex ? readText(FORM.strx) : file.stringAt(cursor.number(encoding.offsetSize));
  };
  const entries: Entry[] = [];
  for (let opcode = cursor.u8(); opcode; opcode = cursor.u8()) {
    const basic = readBasicEntry(cursor, opcode);
    const form = TEXT_FORMS[opcode] ?? TEXT_FORMS[opcode - 1];
    if (basic) entries.push(basic);
    else if (form)
      entries.push({ kind: TEXT_FORMS[opcode] ? 'define' : 'undefine', line: cursor.uleb(), text: readText(form) });
    else if (opcode === IMPORT || opcode === IMPORT_SUP) {
      const offset = cursor.number(encoding.offsetSize);
      entries.push({ kind: 'import', file: opcode === IMPORT ? file : file.requireSupplementary(), offset });
    } else {
      const forms = operandForms.get(opcode) ?? cursor.fail(`${hex(opcode)} is no kind of macro record`);
      for (const operand of forms) skipForm(cursor, operand, encoding);
    }
  }
  return { entries, isOfUnit: Boolean(flags & HAS_LINE_OFFSET) };
}

function readNewRecords(unit: Unit, start: number): MacroRecord[] {
  const lists = new Map<DwarfFile, Map<number, List>>();
  const listAt = (file: DwarfFile, offset: number): List =>
    memoize(
      memoize(lists, file, () => new Map<number, List>()),
      offset,
      () =>
        parseOpenEnded(file.section('macro'), offset, file.littleEndian, FIRST_READ, (cursor) =>
          readList(cursor, unit, file),
        ),
    );
  const records: MacroRecord[] = [];
  let budget = MAX_RECORDS;
  const add = ({ entries }: List, depth: number): void => {
    for (const entry of entries) {
      if (--budget < 0 || depth > MAX_IMPORT_DEPTH)
        throw new FormatError(unit.section('macro').name, 'its imports have no end');
      if (entry.kind !== 'import') {
        records.push(entry);
        continue;
      }
      // GCC's imports say 0 in a .dwo file, which nothing links. That leads to a unit's own list.
      const imported = listAt(entry.file, entry.offset);
      if (!imported.isOfUnit) add(imported, depth + 1);
      else
        unit.file.warn(
          `${unit.file.name}: the macros of header files are missing, since their imports were not linked.`,
        );
    }
  };
  const own = listAt(unit.file, start);
  // GCC gives each header's macros a section of a .dwo file, and a package's index may name the last for the unit's.
  if (unit.file.isSplit && !own.isOfUnit)
    throw new FormatError(unit.file.name, "the macros of a unit are lost: the package has a header's in their place");
  add(own, 0);
  return records;
}

function listOffsetOf(unit: Unit): { offset: number; isOld: boolean } | undefined {
  const { root } = unit;
  const [offset, old] = [root.number(AT_MACROS) ?? root.number(AT_GNU_MACROS), root.number(AT_MACRO_INFO)];
  if (offset !== undefined) return { offset, isOld: false };
  return old === undefined ? undefined : { offset: old, isOld: true };
}

export function hasMacros(unit: Unit): boolean {
  return listOffsetOf(unit) !== undefined;
}

/** All of a unit's records, with those of the lists that it imports in their places. */
export function readMacroRecords(unit: Unit): MacroRecord[] {
  const list = listOffsetOf(unit);
  if (!list?.isOld) return list ? readNewRecords(unit, list.offset) : [];
  const entries = parseOpenEnded(unit.section('macinfo'), list.offset, unit.file.littleEndian, FIRST_READ, readOldList);
  return entries.filter((entry) => entry.kind !== 'import');
}
