import type { Cursor } from '../../io/cursor.js';
import { attempt } from '../../util/errors.js';
import { IntList } from '../../util/int-list.js';
import { LruCache } from '../../util/lru.js';
import type { ByteSource } from '../../io/source.js';
import { FORM } from '../constants.js';
import { formSize, readFormNumber, skipForm, type Encoding } from '../forms.js';
import { LNCT_DIRECTORY_INDEX, LNCT_PATH, readLineHeaderStart } from '../line-header.js';
import { mixLow } from './fingerprints.js';
import type { NameReader } from './name-reader.js';
import type { ScanUnit } from './scan-input.js';

const SLASH = 0x2f;
const KEPT_TABLES = 512;
const NO_FILES = new Int32Array(0);
const UNREADABLE = -1;
const TYPICAL_HEADER_BYTES = 2 ** 15;

/**
 * A hash of the path of each file in a unit's line table. File numbers differ from unit to unit, and this is what
 * tells a type that is repeated from another of the same name. No string is decoded: a kernel lists a million paths.
 */
export class FileIdentities {
  private readonly files = new IntList();
  private readonly directories = new IntList();
  private readonly buffer = Buffer.allocUnsafeSlow(TYPICAL_HEADER_BYTES);
  /** Type units and partial units share their tables with many others. */
  private tables = new LruCache<string, Int32Array | undefined>(KEPT_TABLES);
  private section: ByteSource | undefined;
  private table: Int32Array = NO_FILES;
  /** What stands for a file that the table does not list. */
  private unknown = 0;

  constructor(private readonly names: NameReader) {}

  of(fileNumber: number): number {
    return fileNumber >= 0 && fileNumber < this.table.length ? this.table[fileNumber | 0] : this.unknown;
  }

  /**
   * `home` is a hash of the compilation directory. Without a readable table, no file of this unit equals a file of
   * another; whoever asks for a line is told of the damage.
   */
  enter(unit: ScanUnit, offset: number | undefined, home: number): void {
    const { line } = unit.file.sections;
    if (line !== this.section) this.tables = new LruCache(KEPT_TABLES);
    this.section = line;
    this.unknown = ~unit.number;
    const read = (): Int32Array | undefined =>
      line && offset !== undefined ? attempt(() => this.read(unit, line, offset, home)) : undefined;
    this.table = this.tables.get(`${offset} ${home}`, read) ?? NO_FILES;
  }

  private read(unit: ScanUnit, section: ByteSource, offset: number, home: number): Int32Array {
    const { cursor, version, offsetSize } = readLineHeaderStart(this.direct(section), offset, unit.file.littleEndian);
    const encoding = { version, offsetSize, addressSize: unit.header.addressSize };
    cursor.skip(version >= 4 ? 5 : 4);
    cursor.skip(cursor.u8() - 1);
    for (const list of [this.directories, this.files]) {
      list.length = 0;
      if (version === 5) this.readDescribed(cursor, encoding, list, home);
      else this.readTerminated(cursor, list, home);
    }
    return this.files.filled.slice();
  }

  /** Reads into one buffer. The page cache would allocate and keep a page or two for each unit. */
  private direct(section: ByteSource): Pick<ByteSource, 'name' | 'size' | 'read'> {
    const read = (offset: number, length: number): Buffer =>
      length > this.buffer.length
        ? section.read(offset, length)
        : section.readInto(this.buffer.subarray(0, length), offset);
    return { name: section.name, size: section.size, read };
  }

  private readDescribed(cursor: Cursor, encoding: Encoding, list: IntList, home: number): void {
    const columns = Array.from({ length: cursor.u8() }, () => {
      const [content, form] = [cursor.uleb(), cursor.uleb()];
      return { content, form, size: formSize(form, encoding) };
    });
    const count = cursor.uleb();
    if (count > cursor.remaining) cursor.fail(`a line table cannot hold ${count} paths`);
    const isFiles = list === this.files;
    const first = list.extend(count);
    for (let i = 0; i < count; i++) {
      let path = 0;
      for (let column = 0; column < columns.length; column++) {
        const { content, form, size } = columns[column];
        if (content === LNCT_PATH && isFiles && form === FORM.line_strp && size === 4) {
          // .debug_line_str is merged too. Only a directory needs to be looked at, to see whether it is relative.
          path ^= mixLow(0, cursor.i32());
        } else if (content === LNCT_PATH) {
          const value = form === FORM.string ? cursor.skipString() : readFormNumber(cursor, form, encoding);
          path ^= this.hashOfPath(form, value, cursor, list, home);
        } else if (content === LNCT_DIRECTORY_INDEX) {
          path ^= this.directory(form === FORM.udata ? cursor.uleb() : readFormNumber(cursor, form, encoding));
        } else if (size >= 0) {
          cursor.skip(size);
        } else {
          skipForm(cursor, form, encoding);
        }
      }
      list.values[first + i] = path;
    }
  }

  private readTerminated(cursor: Cursor, list: IntList, home: number): void {
    append(list, list === this.files ? UNREADABLE : home);
    while (cursor.data[cursor.position] !== 0) {
      const path = this.hashOfPath(FORM.string, cursor.skipString(), cursor, list, home);
      append(list, list === this.files ? path ^ this.directory(cursor.uleb()) : path);
      if (list === this.files) for (let skipped = 0; skipped < 2; skipped++) cursor.uleb();
    }
    cursor.skip(1);
  }

  private hashOfPath(form: number, value: number, cursor: Cursor, list: IntList, home: number): number {
    const { names } = this;
    if (!names.select(form, value, cursor.data)) return UNREADABLE;
    const isRelativeDirectory = list === this.directories && names.bytes?.[names.offset] !== SLASH;
    return mixLow(isRelativeDirectory ? home : 0, names.low);
  }

  private directory(index: number): number {
    return index < this.directories.length ? mixLow(1, this.directories.values[index]) : UNREADABLE;
  }
}

function append(list: IntList, value: number): void {
  const at = list.extend(1);
  list.values[at] = value;
}
