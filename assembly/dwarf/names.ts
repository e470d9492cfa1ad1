// Tells strings apart without decoding them. The linker has merged .debug_str, so an offset in it stands for the
// string, which is never read. Any other string is hashed, and copied to the pool if it is kept.
import { FORM } from '../../src/dwarf/constants';
import { Field, Has, Problem, Section } from '../../src/dwarf/scanner/layout';
import { Cursor, isStringIndex } from './cursor';
import { mix } from './fingerprints';
import { fail, readSection, sectionId, sectionSize } from './host';
import { List, Numbers } from './lists';
import { Die, formOf, unitCursor, valueOf } from './unit';

const MAX_TABLE: f64 = i32.MAX_VALUE - 64;
const UNCHECKED = -1;

/** The string that was selected last. */
export class Name {
  static hash: u64 = 0;
  /** Its bytes, or 0 if it is in the main .debug_str, where `hash` is its offset. */
  static bytes: usize = 0;
  static length: u32 = 0;
  static mainSize: u64 = 0;
}

/** NUL-terminated strings, one after the other. */
export const pool = List.create();

const strings = List.create();
const lineStrings = List.create();
const altStrings = List.create();
/** By section: the ID of the one that is held, and whether it is known to be this unit's. */
const heldIds = changetype<Numbers>(memory.data(4 * (Section.AltStr + 1), 4));
let checkedSections = 0;
let altId = UNCHECKED;

const offsets = List.create();
const offsetCursor = Cursor.create(Problem.EndsEarly);
let offsetsBase: f64 = 0;
let hasOffsets = false;

/** Call when the unit's root has just been read. `mainSize` is 0 unless names point into the unit's own .debug_str. */
export function enterNames(mainSize: f64): void {
  const implied = unitCursor.version === 5 ? unitCursor.offsetSize * 2 : 0;
  offsetsBase = f64(Die.fields & Has.StringOffsets ? valueOf(Field.StringOffsets) : u64(implied));
  Name.mainSize = u64(min(mainSize, i32.MAX_VALUE));
  hasOffsets = false;
  checkedSections = 0;
  altId = UNCHECKED;
}

function loadOffsets(offset: f64, length: f64): void {
  if (length > MAX_TABLE) fail(Problem.TooLarge, 0);
  offsetCursor.at = offsets.refill(u32(length));
  offsetCursor.end = offsetCursor.at + u32(length);
  if (length > 0) readSection(Section.StrOffsets, offset, offsets.start, u32(length));
}

/** The unit's part of .debug_str_offsets. In DWARF 5 a header before it gives its length. */
function readOffsets(): void {
  const size = unitCursor.offsetSize;
  let length = max(0, sectionSize(Section.StrOffsets) - offsetsBase);
  offsetCursor.isBigEndian = unitCursor.isBigEndian;
  if (unitCursor.version === 5 && offsetsBase > 0) {
    loadOffsets(offsetsBase - 4 - size, size);
    length = min(length, f64(offsetCursor.number(size)));
  }
  loadOffsets(offsetsBase, length);
  hasOffsets = true;
}

function indexedOffset(index: u64): u64 {
  if (!hasOffsets) readOffsets();
  offsetCursor.at = offsets.start;
  offsetCursor.skip(min(index, u64(u32.MAX_VALUE)) * unitCursor.offsetSize);
  return offsetCursor.number(unitCursor.offsetSize);
}

/** Its lowest bit that is set is the top bit of the first zero byte. */
// @inline
function zeroBytesOf(word: u64): u64 {
  return (word - 0x0101010101010101) & ~word & 0x8080808080808080;
}

/** The string is terminated, if only by the padding. */
function selectBytes(start: usize): bool {
  let hash: u64 = 1;
  let at = start;
  let zeros: u64;
  while ((zeros = zeroBytesOf(load<u64>(at))) === 0) {
    hash = mix(hash, load<u64>(at));
    at += 8;
  }
  const bits = ctz(zeros) - 7;
  Name.hash = mix(hash, load<u64>(at) & ((1 << bits) - 1)) | (1 << 63);
  Name.length = u32(at - start) + u32(bits >> 3);
  Name.bytes = start;
  return true;
}

function selectIn(section: Section, table: List, offset: u64): bool {
  if (!(checkedSections & (1 << section))) {
    const size = sectionSize(section);
    const id = sectionId(section);
    if (id !== heldIds.get(section)) {
      if (size > MAX_TABLE) fail(Problem.TooLarge, 0);
      heldIds.set(section, 0);
      readSection(section, 0, table.refill(u32(size)), u32(size));
      heldIds.set(section, id);
    }
    checkedSections |= 1 << section;
  }
  if (offset >= table.size) fail(Problem.NameOutside, section);
  return selectBytes(table.start + usize(offset));
}

// @inline
function selectMain(offset: u64): bool {
  Name.hash = offset;
  Name.bytes = 0;
  return true;
}

function selectStored(offset: u64): bool {
  if (offset < Name.mainSize) return selectMain(offset);
  if (Name.mainSize > 0) fail(Problem.NameOutside, Section.Str);
  return selectIn(Section.Str, strings, offset);
}

function selectElsewhere(form: i32, value: u64): bool {
  if (form === FORM.string) return selectBytes(usize(value));
  if (isStringIndex(form)) return selectStored(indexedOffset(value));
  if (form === FORM.strp) return selectStored(value);
  if (form === FORM.line_strp) return selectIn(Section.LineStr, lineStrings, value);
  if (form !== FORM.GNU_strp_alt && form !== FORM.strp_sup) return false;
  if (altId === UNCHECKED) altId = sectionId(Section.AltStr);
  return altId !== 0 && selectIn(Section.AltStr, altStrings, value);
}

/** False if it is no string, or is in a file that is missing. */
// @inline
export function select(form: i32, value: u64): bool {
  return form === FORM.strp && value < Name.mainSize ? selectMain(value) : selectElsewhere(form, value);
}

/** Selects a field of the DIE that was read last, if it has that. */
// @inline
export function selectField(field: Field): bool {
  return (Die.fields & (1 << field)) !== 0 && select(formOf(field), valueOf(field));
}

/** Where the selected string is for good: in the pool if it has `bytes`. */
export function keepName(): i32 {
  if (!Name.bytes) return i32(Name.hash);
  const offset = pool.size;
  memory.copy(pool.extend(Name.length + 1), Name.bytes, Name.length + 1);
  return offset;
}
