import { canonicalName } from '../../demangle/canonical-name.js';
import { asBuffer, cString } from '../../io/bytes.js';
import { attempt } from '../../util/errors.js';
import { MAX_READ, stringAt, type ByteSource } from '../../io/source.js';
import { TAG } from '../constants.js';
import { ANONYMOUS_NAMESPACE } from '../names.js';
import { Flag, NONE, type Columns } from './columns.js';

const FNV_BASIS = 0x811c9dc5 | 0;
const FNV_PRIME = 0x01000193;
const SPACE = 0x20;
const LESS_THAN = 0x3c;

/** About what reading one string by itself costs, in bytes of a bulk read. */
const BYTES_PER_SINGLE_READ = 8192;

function hashBytes(bytes: Uint8Array, start: number): number {
  let hash = FNV_BASIS;
  for (let at = start; at < bytes.length && bytes[at] !== 0; at++) hash = Math.imul(hash ^ bytes[at], FNV_PRIME);
  return hash;
}

export function hashOf(text: string): number {
  return hashBytes(Buffer.from(text), 0);
}

/**
 * A hash of the part of a name before its template arguments. That part is nearly always spelt in one way only, so
 * names are found by their canonical form although indexing canonicalises, and even reads, almost none of them.
 */
export function stemHash(name: string): number {
  const stemOf = (text: string): string => text.split('<', 1)[0];
  // The type in the name of a conversion operator can be spelt in too many ways.
  const stem = /^operator +[\w:]/.test(name) ? 'operator' : stemOf(name);
  return hashOf(stem.includes(' ') ? stemOf(canonicalName(stem.trim())) : stem);
}

/** The same for a name in a table. Undefined if the stem may have other spellings. */
function plainStemHash(bytes: Buffer, start: number): number | undefined {
  let hash = FNV_BASIS;
  for (let at = start; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === 0 || byte === LESS_THAN) break;
    if (byte === SPACE) return undefined;
    hash = Math.imul(hash ^ byte, FNV_PRIME);
  }
  return hash;
}

/** The text of an index's names. A few are read one by one; once many are wanted, .debug_str is read whole. */
export class IndexStrings {
  private readonly pool: Buffer;
  private whole: Buffer | undefined;
  private reads = 0;

  constructor(
    private readonly columns: Omit<Columns, 'stems'>,
    private readonly table: ByteSource | undefined,
  ) {
    this.pool = asBuffer(columns.pool);
  }

  name(entry: number): string | undefined {
    const { names, flags, tags } = this.columns;
    if (names[entry] !== NONE) return this.text(names[entry], flags[entry] & Flag.NamePooled);
    return tags[entry] === TAG.namespace ? ANONYMOUS_NAMESPACE : undefined;
  }

  linkageName(entry: number): string | undefined {
    const { linkageNames, flags } = this.columns;
    return linkageNames[entry] === NONE ? undefined : this.text(linkageNames[entry], flags[entry] & Flag.LinkagePooled);
  }

  stemHashes(): Int32Array {
    const { names, flags } = this.columns;
    const hashes = new Int32Array(names.length);
    const whole = this.expectReads(names.length);
    // Every unit has `long unsigned int` and the like.
    const spelt = new Map<number, number>();
    for (let entry = 0; entry < names.length; entry++) {
      const offset = names[entry];
      const isPooled = flags[entry] & Flag.NamePooled;
      const bytes = isPooled ? this.pool : whole;
      const plain = bytes && offset !== NONE ? plainStemHash(bytes, offset) : undefined;
      hashes[entry] =
        plain ?? (isPooled || offset === NONE ? undefined : spelt.get(offset)) ?? this.spell(entry, spelt);
    }
    return hashes;
  }

  /** 0 for an entry that has no linkage name. */
  linkageHashes(): Int32Array {
    const { linkageNames, flags } = this.columns;
    const whole = this.expectReads(linkageNames.length);
    return linkageNames.map((offset, entry) => {
      if (offset === NONE) return 0;
      const bytes = flags[entry] & Flag.LinkagePooled ? this.pool : whole;
      return bytes ? hashBytes(bytes, offset) : hashOf(this.text(offset, 0));
    });
  }

  private spell(entry: number, spelt: Map<number, number>): number {
    const { names, flags } = this.columns;
    const hash = stemHash(this.name(entry) ?? '');
    if (!(flags[entry] & Flag.NamePooled)) spelt.set(names[entry], hash);
    return hash;
  }

  private expectReads(count: number): Buffer | undefined {
    const { table } = this;
    this.reads += count;
    const isWorthIt = table && this.reads * BYTES_PER_SINGLE_READ > table.size && table.size <= MAX_READ;
    return isWorthIt ? (this.whole ??= attempt(() => table.readAll()) ?? Buffer.alloc(0)) : undefined;
  }

  private text(offset: number, isPooled: number): string {
    const { table } = this;
    const bytes = isPooled ? this.pool : (this.whole ?? this.expectReads(1));
    return bytes ? cString(bytes, offset) : ((table && attempt(() => stringAt(table, offset))) ?? '');
  }
}
