import { Cursor } from '../io/cursor.js';
import { attempt } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import type { ByteSource } from '../io/source.js';
import { FORM } from './constants.js';
import { formSize, readFormNumber, skipForm, VARIABLE_SIZE, type Encoding } from './forms.js';
import { readInitialLength } from './sections.js';
import type { Unit } from './unit.js';

export interface SourceFile {
  /** As GDB shows it: the unit's own name for its main file, and otherwise directory and name as recorded. */
  readonly name: string;
  /** With the compilation directory, where the name is relative to that. */
  readonly path: string;
}

export interface LineHeader {
  readonly instructionLength: number;
  readonly startsAsStatement: boolean;
  readonly lineBase: number;
  readonly lineRange: number;
  readonly opcodeBase: number;
  readonly operandCounts: Buffer;
  readonly fileCount: number;
  /** Number 0 is a real file in DWARF 5 only. Two numbers for one path give the same object. */
  file(number: number): SourceFile | undefined;
  readonly programOffset: number;
  readonly programSize: number;
}

interface PathEntry {
  readonly name: string;
  readonly directory: number;
}

const LNCT_PATH = 1;
const LNCT_DIRECTORY_INDEX = 2;

function joinPath(directory: string | undefined, name: string): string {
  if (!directory || name.startsWith('/')) return name;
  return directory.endsWith('/') ? directory + name : `${directory}/${name}`;
}

/** Entries are only measured at first, and decoded when asked for: a unit lists hundreds and a question needs few. */
interface PathTable {
  readonly count: number;
  entry(index: number): PathEntry | undefined;
}

function pathTable(cursor: Cursor, starts: readonly (number | undefined)[], read: () => PathEntry): PathTable {
  return {
    count: starts.length,
    entry(index) {
      const start = starts[index];
      if (start === undefined) return undefined;
      cursor.position = start;
      return read();
    },
  };
}

/** DWARF 5, 6.2.4: a table that describes its own columns. */
function readDescribedEntries(cursor: Cursor, unit: Unit, encoding: Encoding): PathTable {
  const columns = Array.from({ length: cursor.u8() }, () => ({ content: cursor.uleb(), form: cursor.uleb() }));
  const count = cursor.uleb();
  if (count > cursor.remaining) cursor.fail(`a line table cannot hold ${count} paths`);
  const starts: number[] = [];
  const sizes = columns.map(({ form }) => formSize(form, encoding));
  // GCC's files: an offset, and the number of a directory, which mostly has one byte.
  const shortSize = sizes.length === 2 && sizes[0] > 0 && columns[1].form === FORM.udata ? sizes[0] + 1 : Infinity;
  const { data } = cursor;
  while (starts.length < count) {
    let at = cursor.position;
    for (
      ;
      starts.length < count - 1 && at + shortSize <= data.length && data[at + shortSize - 1] < 0x80;
      at += shortSize
    )
      starts.push(at);
    cursor.position = at;
    starts.push(cursor.position);
    for (let i = 0; i < sizes.length; i++) {
      if (sizes[i] === VARIABLE_SIZE) skipForm(cursor, columns[i].form, encoding);
      else cursor.skip(sizes[i]);
    }
  }
  return pathTable(cursor, starts, () => {
    const entry = { name: '', directory: 0 };
    for (const { content, form } of columns) {
      if (content === LNCT_PATH)
        entry.name = unit.readString(cursor, form, encoding) ?? cursor.fail('a path is not a string');
      else if (content === LNCT_DIRECTORY_INDEX && form !== FORM.string)
        entry.directory = readFormNumber(cursor, form, encoding);
      else skipForm(cursor, form, encoding);
    }
    return entry;
  });
}

function readTerminatedEntries(cursor: Cursor, areFiles: boolean): PathTable {
  const starts: (number | undefined)[] = [undefined];
  for (let start = cursor.skipString(); cursor.position > start + 1; start = cursor.skipString()) {
    starts.push(start);
    for (let numbers = areFiles ? 3 : 0; numbers > 0; numbers--) cursor.uleb();
  }
  return pathTable(cursor, starts, () => ({ name: cursor.string(), directory: areFiles ? cursor.uleb() : 0 }));
}

interface LineHeaderStart {
  readonly version: number;
  readonly offsetSize: number;
  /** Over the rest of the header, from the minimum instruction length on. */
  readonly cursor: Cursor;
  readonly programOffset: number;
  readonly end: number;
}

function readLineHeaderStart(section: ByteSource, offset: number, littleEndian: boolean): LineHeaderStart {
  const cursorAt = (at: number, length: number): Cursor =>
    new Cursor(section.read(at, length), littleEndian, section.name);
  const start = cursorAt(offset, Math.min(24, Math.max(section.size - offset, 4)));
  const { length, offsetSize } = readInitialLength(start);
  const end = Math.min(offset + start.position + length, section.size);
  const version = start.u16();
  if (version < 2 || version > 5) start.fail(`line table version ${version} is not supported`);
  if (version === 5) start.skip(2);
  const headerLength = start.number(offsetSize);
  const programOffset = offset + start.position + headerLength;
  return { version, offsetSize, cursor: cursorAt(offset + start.position, headerLength), programOffset, end };
}

/** `owner` has the DW_AT_stmt_list; `unit` is its split unit or the same one. */
export function readLineHeader(owner: Unit, unit: Unit, offset: number): LineHeader {
  const start = readLineHeaderStart(owner.section('line'), offset, owner.file.littleEndian);
  const { version, offsetSize, cursor, programOffset, end } = start;
  const instructionLength = cursor.u8();
  if (version >= 4) cursor.skip(1);
  const [startsAsStatement, lineBase, lineRange, opcodeBase] = [
    cursor.u8() !== 0,
    cursor.i8(),
    cursor.u8(),
    cursor.u8(),
  ];
  if (lineRange === 0 || opcodeBase === 0) cursor.fail('a line table has a damaged header');
  const operandCounts = cursor.bytes(opcodeBase - 1);
  const encoding = { version, offsetSize, addressSize: owner.header.addressSize };
  const [directories, entries] = [false, true].map((areFiles) =>
    version === 5 ? readDescribedEntries(cursor, owner, encoding) : readTerminatedEntries(cursor, areFiles),
  );

  const { name: unitName, compilationDirectory } = unit;
  const unitPath = unitName && joinPath(compilationDirectory, unitName);
  const byPath = new Map<string, SourceFile>();
  const directoryNames = new Map<number, string | undefined>();
  const directoryName = (number: number): string | undefined => directories.entry(number)?.name;
  const decodeFile = (number: number): SourceFile | undefined => {
    const entry = entries.entry(number);
    if (!entry) return undefined;
    const name = joinPath(memoize(directoryNames, entry.directory, directoryName), entry.name);
    const joined = joinPath(compilationDirectory, name);
    // DWARF 5's directory 0 is the compilation directory itself, even when that is relative.
    const path = version === 5 && entry.directory === 0 ? name : joined;
    return memoize(byPath, joined, () => ({ name: unitName && joined === unitPath ? unitName : name, path }));
  };
  const byNumber = new Map<number, SourceFile | undefined>();
  const readFile = (number: number): SourceFile | undefined => attempt(() => decodeFile(number), owner.file.warn);
  const programSize = Math.max(0, end - programOffset);
  return {
    instructionLength,
    startsAsStatement,
    lineBase,
    lineRange,
    opcodeBase,
    operandCounts,
    fileCount: entries.count,
    file: (number) => memoize(byNumber, number, readFile),
    programOffset,
    programSize,
  };
}
