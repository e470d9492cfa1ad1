import { Cursor } from '../../io/cursor.js';
import { FormatError } from '../../util/errors.js';
import { IntList } from '../../util/int-list.js';
import { LruCache } from '../../util/lru.js';
import type { ByteSource } from '../../io/source.js';
import { FORM } from '../constants.js';
import type { UnitHeader } from '../unit-header.js';
import { ABSENT, FingerprintMap, mixHigh, mixLow } from './fingerprints.js';
import { PlanCompiler } from './plans.js';

export interface PlanTable {
  /** Where each code's plan starts in the program; 0 for none. */
  readonly byCode: Int32Array;
  readonly byLargeCode: Map<number, number> | undefined;
}

const FIRST_READ = 8192;
const DENSE_CODES = 2 ** 16;
const KEPT_TABLES = 64;
const LONGEST_CODE = 20;
const RAN_OUT = -1;

/**
 * Gives the abbreviations of each unit their plans. Units number them differently but mostly have the same ones (a
 * kernel has 300,000, of which 8,000 differ), so each is compiled once and afterwards recognised by its bytes.
 */
export class PlanTables {
  private readonly compiler = new PlanCompiler();
  private readonly plans = new IntList();
  private readonly known = new FingerprintMap();
  private readonly byCode = new Int32Array(DENSE_CODES);
  private buffer = Buffer.allocUnsafeSlow(FIRST_READ);
  private section: ByteSource | undefined;
  private tables = new LruCache<string, PlanTable>(KEPT_TABLES);
  /** The fingerprint of the abbreviation that was measured last. */
  private low = 0;
  private high = 0;

  /** It may be another array after each call of `of`. */
  get program(): Int32Array {
    return this.compiler.program.values;
  }

  of(section: ByteSource, header: UnitHeader): PlanTable {
    const { abbrevOffset, version, addressSize, offsetSize } = header;
    const encoding = (version << 16) | (addressSize << 8) | offsetSize;
    if (section !== this.section) this.tables = new LruCache(KEPT_TABLES);
    this.section = section;
    return this.tables.get(`${abbrevOffset} ${encoding}`, () => {
      // A table does not state its length.
      for (let length = FIRST_READ; ; length *= 8) {
        const available = Math.max(0, Math.min(length, section.size - abbrevOffset));
        if (available > this.buffer.length) this.buffer = Buffer.allocUnsafeSlow(available);
        const bytes = section.readInto(this.buffer.subarray(0, available), abbrevOffset);
        const table = this.read(new Cursor(bytes, true, section.name), header, encoding, available < length);
        if (table) return table;
        if (available < length) throw new FormatError(section.name, 'the data ends too early');
      }
    });
  }

  /** Undefined if the table goes on after the cursor's bytes. The last one may end with the section, without a zero. */
  private read(cursor: Cursor, header: UnitHeader, encoding: number, isLast: boolean): PlanTable | undefined {
    const { byCode } = this;
    let byLargeCode: Map<number, number> | undefined;
    let codeLimit = 0;
    while (!(isLast && cursor.atEnd)) {
      if (!isLast && cursor.remaining < LONGEST_CODE) return undefined;
      const code = cursor.uleb();
      if (code === 0) break;
      const end = this.measure(cursor.data, cursor.position, encoding);
      if (end === RAN_OUT) return undefined;
      const plan = this.planOf(cursor, header);
      cursor.position = end;
      if (code >= DENSE_CODES) {
        (byLargeCode ??= new Map()).set(code, plan);
        continue;
      }
      while (codeLimit <= code) byCode[codeLimit++] = 0;
      byCode[code] = plan;
    }
    return { byCode: byCode.slice(0, codeLimit), byLargeCode };
  }

  private planOf(cursor: Cursor, header: UnitHeader): number {
    const { known, plans } = this;
    let number = known.claim(this.low, this.high, plans.length);
    if (number === ABSENT) number = plans.extend(1);
    // It stays 0 if the abbreviation is damaged.
    return (plans.values[number] ||= this.compiler.compile(cursor, header));
  }

  /** Takes the fingerprint of the abbreviation whose tag is at `start`, and returns where it ends. */
  private measure(bytes: Buffer, start: number, encoding: number): number {
    const { length } = bytes;
    let low = encoding;
    let high = encoding;
    // The tag and the children flag are read as if they were an attribute and a form.
    for (let at = start; at + 1 < length;) {
      const first = at;
      let attribute = bytes[at++];
      while (bytes[at - 1] >= 0x80 && at < length) attribute = (attribute << 8) | bytes[at++];
      let form = at < length ? bytes[at++] : 0x80;
      while (form & 0x80 && at < length) form = (form << 8) | bytes[at++];
      if (attribute === 0 && form === 0 && first > start) {
        this.low = low;
        this.high = high;
        return at;
      }
      low = mixLow(low, (attribute << 16) ^ form);
      high = mixHigh(high, (form << 24) ^ attribute);
      for (let more = form === FORM.implicit_const && first > start; more && at < length; more = bytes[at++] >= 0x80) {
        low = mixLow(low, bytes[at]);
        high = mixHigh(high, bytes[at]);
      }
    }
    return RAN_OUT;
  }
}
