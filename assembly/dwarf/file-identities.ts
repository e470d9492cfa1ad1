// A hash of the path of each file in a unit's line table. File numbers differ from unit to unit, and this is what
// tells a type that is repeated from another of the same name. No string is decoded: a kernel lists a million paths.
import { FORM } from '../../src/dwarf/constants';
import { Field, Problem, Section } from '../../src/dwarf/scanner/layout';
import { Cursor } from './cursor';
import { mix } from './fingerprints';
import { fail } from './host';
import { List, Numbers } from './lists';
import { Name, select, selectField } from './names';
import { TableCache } from './table-cache';
import { unitCursor } from './unit';
import { Window } from './window';

const SLASH = 0x2f;
const UNREADABLE = -1;
/** Up to the length of the header. */
const LONGEST_START: f64 = 24;
const MAX_HEADER: f64 = 1073741824;
const LNCT_PATH = 1;
const LNCT_DIRECTORY_INDEX = 2;

const tables = TableCache.create();
const window = Window.create(Section.Line);
const directories = List.create();
const cursor = Cursor.create(Problem.LineHeader);
/** The content and the form of each column of a table of paths. */
const columns = changetype<Numbers>(memory.data(256 * 8, 4));

let files: usize = 0;
let fileCount: u64 = 0;
/** What stands for a file that the table does not list. */
let unknown = 0;
/** A hash of the compilation directory. */
let home: u64 = 0;

// @inline
export function fileIdentity(number: u64): i32 {
  return number < fileCount ? load<i32>(files + (usize(number) << 2)) : unknown;
}

/** Call when the unit's root has just been read. Until a table is read, no file of this unit equals a file of another. */
export function enterFiles(unitNumber: i32): void {
  fileCount = 0;
  unknown = ~unitNumber;
  home = selectField(Field.Directory) ? Name.hash : 0;
}

function hashOfPath(form: i32, value: u64, isFile: bool): i32 {
  if (!select(form, value)) return UNREADABLE;
  const isRelativeDirectory = !isFile && (!Name.bytes || load<u8>(Name.bytes) !== SLASH);
  return i32(mix(isRelativeDirectory ? home : 0, Name.hash) >> 32);
}

// @inline
function directory(index: u64): i32 {
  return index < u64(directories.length) ? rotl(directories.rowAt(0).get(i32(index)), 13) * 0x2f0b4a87 : UNREADABLE;
}

// @inline
function addPath(index: i32, hash: i32, isFile: bool): void {
  if (isFile) tables.put(index, hash);
  else directories.addRow(1).set(0, hash);
}

/** DWARF 5, 6.2.4: a table that describes its own columns. */
function readDescribed(areFiles: bool): void {
  const width = cursor.byte() * 2;
  for (let i = 0; i < width; i++) columns.set(i, cursor.smallUleb());
  const count = cursor.smallUleb();
  if (usize(count) > cursor.end - cursor.at) fail(Problem.LineHeader, 0);
  const hasShortOffsets = cursor.offsetSize === 4;
  for (let index = 0; index < count; index++) {
    let path = 0;
    for (let column = 0; column < width; column += 2) {
      const content = columns.get(column);
      const form = columns.get(column + 1);
      if (content === LNCT_PATH && areFiles && form === FORM.line_strp && hasShortOffsets) {
        // .debug_line_str is merged too. Only a directory needs to be looked at, to see whether it is relative.
        path ^= i32(mix(0, load<u32>(cursor.skip(4))) >> 32);
        continue;
      }
      const direct = form === FORM.indirect ? cursor.directForm(form) : form;
      const value = direct === FORM.udata ? cursor.uleb() : cursor.value(direct);
      if (content === LNCT_PATH) path ^= hashOfPath(direct, value, areFiles);
      else if (content === LNCT_DIRECTORY_INDEX) path ^= directory(value);
    }
    addPath(index, path, areFiles);
  }
}

function readTerminated(areFiles: bool): void {
  addPath(0, areFiles ? UNREADABLE : i32(mix(0, home) >> 32), areFiles);
  for (let index = 1; load<u8>(cursor.at) !== 0; index++) {
    const path = hashOfPath(FORM.string, cursor.skipString(), areFiles);
    addPath(index, areFiles ? path ^ directory(cursor.uleb()) : path, areFiles);
    for (let skipped = areFiles ? 0 : 2; skipped < 2; skipped++) cursor.uleb();
  }
  cursor.skip(1);
}

function loadBytes(offset: f64, length: f64): void {
  if (length > MAX_HEADER || length < 0 || offset + length > window.size) fail(Problem.LineHeader, 0);
  cursor.at = window.load(offset, length);
  cursor.end = cursor.at + usize(length);
}

/** Leaves the cursor over the header, from the minimum instruction length on. */
function loadHeader(offset: f64): void {
  loadBytes(offset, min(LONGEST_START, window.size - offset));
  const start = cursor.at;
  cursor.isBigEndian = unitCursor.isBigEndian;
  cursor.addressSize = unitCursor.addressSize;
  const length = cursor.number(4);
  if (length >= 0xfffffff0 && length !== 0xffffffff) fail(Problem.LineHeader, 0);
  cursor.offsetSize = length === 0xffffffff ? 8 : 4;
  if (cursor.offsetSize === 8) cursor.skip(8);
  cursor.version = i32(cursor.number(2));
  if (cursor.version < 2 || cursor.version > 5) fail(Problem.LineHeader, 0);
  if (cursor.version === 5) cursor.skip(2);
  const headerLength = cursor.number(cursor.offsetSize);
  loadBytes(offset + f64(cursor.at - start), f64(headerLength));
}

/** Reads the table at `offset` in .debug_line. If that fails, the unit can still be scanned. */
export function readFiles(offset: f64): void {
  window.select();
  const key = mix(mix(mix(0, window.id), reinterpret<u64>(offset)), home);
  if (!tables.select(key)) {
    loadHeader(offset);
    cursor.skip(cursor.version >= 4 ? 5 : 4);
    cursor.skip(cursor.byte() - 1);
    directories.size = 0;
    for (let areFiles = 0; areFiles < 2; areFiles++) {
      if (cursor.version === 5) readDescribed(areFiles !== 0);
      else readTerminated(areFiles !== 0);
    }
    tables.finish(key);
  }
  files = changetype<usize>(tables.table);
  fileCount = tables.length;
}
