import { Cursor } from '../../io/cursor.js';
import { LruCache } from '../../util/lru.js';
import { MAX_READ, type ByteSource } from '../../io/source.js';
import { FORM } from '../constants.js';
import { isStringIndexForm } from '../forms.js';
import type { StringPool } from './columns.js';
import { sectionOf, type DieReader } from './die-reader.js';
import { mixHigh, mixLow } from './fingerprints.js';
import { Field, Has } from './plans.js';
import type { ScanSection, ScanUnit } from './scan-input.js';

const KEPT_STRING_TABLES = 4;

/**
 * Tells strings apart without decoding them. The linker has merged .debug_str, so an offset in it stands for the
 * string, which is never read. Any other string is hashed, and copied to the pool if it is kept.
 */
export class NameReader {
  /** The fingerprint of the string that was selected last. */
  low = 0;
  high = 0;
  /** Its bytes, or undefined if it is in the main .debug_str; and where it starts. */
  bytes: Uint8Array | undefined;
  offset = 0;
  private unit: ScanUnit | undefined;
  private mainSize = 0;
  private offsetsBase = 0;
  private offsets: DataView | undefined;
  private readonly tables = new LruCache<ByteSource, Buffer>(KEPT_STRING_TABLES);

  constructor(
    private readonly reader: DieReader,
    readonly pool: StringPool,
  ) {}

  /** Call when the reader has just read the unit's root. */
  enter(unit: ScanUnit): void {
    const { fields, values } = this.reader;
    const { version, offsetSize } = unit.header;
    this.unit = unit;
    this.mainSize = Math.min(unit.file.mainStringsSize ?? 0, MAX_READ);
    this.offsets = undefined;
    this.offsetsBase = fields & Has.StringOffsets ? values[Field.StringOffsets] : version === 5 ? offsetSize * 2 : 0;
  }

  /** Selects a field of the DIE that was read last. False if it is no string, or is in a file that is missing. */
  selectField(field: Field): boolean {
    const { forms, values, bytes } = this.reader;
    return this.select(forms[field], values[field], bytes);
  }

  /** `inline` is where a DW_FORM_string is. */
  select(form: number, value: number, inline: Uint8Array): boolean {
    if (form === FORM.strp && value < this.mainSize) {
      this.bytes = undefined;
      this.offset = this.low = value | 0;
      this.high = 0;
      return true;
    }
    if (form === FORM.string) return this.selectBytes(inline, value);
    if (isStringIndexForm(form)) return this.select(FORM.strp, this.indexedOffset(value), inline);
    if (form === FORM.strp && this.mainSize > 0) this.reader.fail('a name lies outside .debug_str');
    if (form === FORM.strp) return this.selectIn('str', value);
    if (form === FORM.line_strp) return this.selectIn('line_str', value);
    const isSupplementary = form === FORM.GNU_strp_alt || form === FORM.strp_sup;
    return isSupplementary && this.unit?.file.sections.alt_str !== undefined && this.selectIn('alt_str', value);
  }

  /** Where the selected string is for good: in the pool if it has `bytes`. */
  keep(): number {
    return this.bytes ? this.pool.add(this.bytes, this.offset) : this.offset;
  }

  private selectIn(name: ScanSection, offset: number): boolean {
    const bytes = this.tables.get(this.section(name), (section) => section.readAll());
    if (!(offset < bytes.length)) this.reader.fail(`a name lies outside .debug_${name}`);
    return this.selectBytes(bytes, offset);
  }

  private selectBytes(bytes: Uint8Array, offset: number): boolean {
    let low = 1;
    let high = 1;
    for (let at = offset | 0; at < bytes.length && bytes[at] !== 0; at++) {
      low = mixLow(low, bytes[at]);
      high = mixHigh(high, bytes[at]);
    }
    this.bytes = bytes;
    this.offset = offset | 0;
    this.low = low;
    this.high = high | 1;
    return true;
  }

  private indexedOffset(index: number): number {
    const offsets = (this.offsets ??= this.readOffsets());
    const { littleEndian } = this.reader;
    return this.unit?.header.offsetSize === 8
      ? Number(offsets.getBigUint64(index * 8, littleEndian))
      : offsets.getUint32(index * 4, littleEndian);
  }

  /** The unit's part of .debug_str_offsets. In DWARF 5 a header before it gives its length. */
  private readOffsets(): DataView {
    const section = this.section('str_offsets');
    const offsetSize = this.unit?.header.offsetSize ?? 4;
    const base = this.offsetsBase;
    const lengthField = (): Cursor =>
      new Cursor(section.read(base - 4 - offsetSize, offsetSize), this.reader.littleEndian, section.name);
    const length = this.unit?.header.version === 5 && base > 0 ? lengthField().number(offsetSize) : section.size;
    const bytes = section.readUpTo(base, length);
    return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  private section(name: ScanSection): ByteSource {
    return sectionOf(this.unit ?? this.reader.fail('no unit has been entered'), name);
  }
}
