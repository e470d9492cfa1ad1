import { FormatError } from '../util/errors.js';

export const KIND = {
  int: 1,
  pointer: 2,
  array: 3,
  struct: 4,
  union: 5,
  enum: 6,
  forward: 7,
  typedef: 8,
  volatile: 9,
  const: 10,
  restrict: 11,
  function: 12,
  prototype: 13,
  variable: 14,
  section: 15,
  float: 16,
  declarationTag: 17,
  typeTag: 18,
  enum64: 19,
} as const;

/** The start of every type. What `word` gives after it depends on the kind. */
export interface BtfRecord {
  /** The BTF that holds it, which may be the base of the one that was asked. */
  readonly owner: Btf;
  readonly id: number;
  readonly kind: number;
  readonly name: string;
  /** Of members, enumerators or parameters. */
  readonly count: number;
  readonly hasFlag: boolean;
  /** A size in bytes, or the ID of another type. */
  readonly sizeOrType: number;
  word(index: number): number;
}

const MAGIC = 0xeb9f;
const HEADER_SIZE = 24;
const HEADER_SIZE_WITH_LAYOUTS = 32;
const RECORD_SIZE = 12;
/** By kind: the bytes that follow a record once, and those that follow it for each item. */
const FIXED_SIZES: readonly number[] = [0, 4, 0, 12, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 4, 0, 0, 4, 0, 0];
const ITEM_SIZES: readonly number[] = [0, 0, 0, 0, 12, 12, 8, 0, 0, 0, 0, 0, 0, 8, 0, 12, 0, 0, 0, 12];

const kindOf = (info: number): number => (info >>> 24) & 0x7f;
const countOf = (info: number): number => info & 0xffffff;

/**
 * The BPF Type Format: the C types that a kernel carries about itself. That of a module continues the IDs and the
 * strings of its `base`. Opening it only notes where each record starts.
 */
export class Btf {
  /** ID 0 is void. */
  readonly firstId: number;
  private readonly firstString: number;
  private readonly littleEndian: boolean;
  private readonly records: DataView;
  private readonly strings: Buffer;
  private readonly positions: Uint32Array;
  private readonly nameOffsets: Uint32Array;

  constructor(
    bytes: Buffer,
    readonly name: string,
    readonly base?: Btf,
  ) {
    if (bytes.length < HEADER_SIZE) this.fail('it is shorter than its header');
    this.littleEndian = bytes.readUInt16LE(0) === MAGIC;
    if (!this.littleEndian && bytes.readUInt16BE(0) !== MAGIC) this.fail('it does not start with the magic number');
    if (bytes[2] !== 1) this.fail(`version ${bytes[2]} is not known`);
    const u32 = (at: number): number => (this.littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at));
    const headerSize = u32(4);
    const section = (at: number): Buffer => {
      const start = headerSize + u32(at);
      if (start + u32(at + 4) > bytes.length) this.fail('a section lies past its end');
      return bytes.subarray(start, start + u32(at + 4));
    };
    const types = section(8);
    this.records = new DataView(types.buffer, types.byteOffset, types.length);
    this.strings = section(16);
    this.firstId = base?.endId ?? 1;
    this.firstString = base ? base.firstString + base.strings.length : 0;
    [this.positions, this.nameOffsets] = this.findRecords(
      headerSize >= HEADER_SIZE_WITH_LAYOUTS ? section(24) : Buffer.alloc(0),
    );
  }

  get endId(): number {
    return this.firstId + this.positions.length;
  }

  record(id: number): BtfRecord {
    if (id < this.firstId && this.base) return this.base.record(id);
    if (id < this.firstId || id >= this.endId) this.fail(`there is no type ${id}`);
    const at = this.positions[id - this.firstId];
    const info = this.u32(at + 4);
    return {
      owner: this,
      id,
      kind: kindOf(info),
      name: this.string(this.u32(at)),
      count: countOf(info),
      hasFlag: info >>> 31 === 1,
      sizeOrType: this.u32(at + 8),
      word: (index) => this.u32(at + RECORD_SIZE + index * 4),
    };
  }

  string(offset: number): string {
    if (offset < this.firstString && this.base) return this.base.string(offset);
    const end = this.strings.indexOf(0, offset - this.firstString);
    if (end < 0) this.fail(`there is no string at ${offset}`);
    return this.strings.toString('utf8', offset - this.firstString, end);
  }

  /** Its own records with this name, without those of its base. */
  named(name: string): BtfRecord[] {
    const found: BtfRecord[] = [];
    for (const offset of this.offsetsOf(name)) {
      for (let i = this.nameOffsets.indexOf(offset); i >= 0; i = this.nameOffsets.indexOf(offset, i + 1))
        found.push(this.record(this.firstId + i));
    }
    return found;
  }

  /** Its own records of these kinds. */
  *ofKind(kinds: readonly number[]): Generator<BtfRecord> {
    for (let i = 0; i < this.positions.length; i++)
      if (kinds.includes(kindOf(this.u32(this.positions[i] + 4)))) yield this.record(this.firstId + i);
  }

  /** Its own enums that have an enumerator of this name. */
  enumsWith(name: string): BtfRecord[] {
    const offsets = this.offsetsOf(name);
    const found: BtfRecord[] = [];
    for (let i = 0; offsets.length && i < this.positions.length; i++) {
      const info = this.u32(this.positions[i] + 4);
      const kind = kindOf(info);
      if (kind !== KIND.enum && kind !== KIND.enum64) continue;
      for (let item = 0; item < countOf(info); item++) {
        if (offsets.includes(this.u32(this.positions[i] + RECORD_SIZE + item * ITEM_SIZES[kind])))
          found.push(this.record(this.firstId + i));
      }
    }
    return found;
  }

  fail(problem: string): never {
    throw new FormatError(this.name, `damaged BTF: ${problem}`);
  }

  private u32(at: number): number {
    return this.records.getUint32(at, this.littleEndian);
  }

  /** A search of the strings takes less time than a table of them would take to build. */
  private offsetsOf(name: string): number[] {
    const offsets = this.base?.offsetsOf(name) ?? [];
    const wanted = Buffer.from(`${name}\0`);
    for (let at = name ? this.strings.indexOf(wanted) : -1; at >= 0; at = this.strings.indexOf(wanted, at + 1))
      if (!this.strings[at - 1]) offsets.push(this.firstString + at);
    return offsets;
  }

  /** `layouts` gives the sizes of kinds that are newer than we are, so that they can be passed over. */
  private findRecords(layouts: Buffer): [Uint32Array, Uint32Array] {
    const { records, littleEndian } = this;
    const size = records.byteLength;
    const positions = new Uint32Array(Math.floor(size / RECORD_SIZE));
    const names = new Uint32Array(positions.length);
    let count = 0;
    for (let at = 0; at < size; count++) {
      if (at + RECORD_SIZE > size) this.fail('its last type is cut short');
      positions[count] = at;
      names[count] = records.getUint32(at, littleEndian);
      const info = records.getUint32(at + 4, littleEndian);
      const kind = (info >>> 24) & 0x7f;
      if (kind < FIXED_SIZES.length) at += RECORD_SIZE + FIXED_SIZES[kind] + ITEM_SIZES[kind] * (info & 0xffffff);
      else if (kind * 4 + 1 < layouts.length)
        at += RECORD_SIZE + layouts[kind * 4] + layouts[kind * 4 + 1] * countOf(info);
      else this.fail(`type ${this.firstId + count} is of the unknown kind ${kind}`);
      if (at > size) this.fail('its last type is cut short');
    }
    return [positions.subarray(0, count), names.subarray(0, count)];
  }
}
