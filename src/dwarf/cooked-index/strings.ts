import { DeflatedSource } from '../../codecs/deflated-source.js';
import { canonicalName } from '../../demangle/canonical-name.js';
import { asBuffer, cString } from '../../io/bytes.js';
import { attempt } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import { BufferSource, MAX_READ, stringAt, type ByteSource } from '../../io/source.js';
import { TAG } from '../constants.js';
import { ANONYMOUS_NAMESPACE } from '../names.js';
import { withScanner, type Scanner } from '../scanner/scanner.js';
import { Flag, NONE, type Columns, type ScannedColumns } from './columns.js';

const FNV_BASIS = 0x811c9dc5 | 0;
const FNV_PRIME = 0x01000193;

/** About what reading one string by itself costs, in bytes of a bulk read. */
const BYTES_PER_SINGLE_READ = 8192;

/** As assembly/dwarf/string-hashes.ts hashes the strings of a table. */
export function hashOf(text: string): number {
  let hash = FNV_BASIS;
  for (const byte of Buffer.from(text)) hash = Math.imul(hash ^ byte, FNV_PRIME);
  return hash;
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

/** The hashes and initials of one column of strings; 0 where there is none, or it cannot be read. */
function hashColumn(
  scanner: Scanner,
  { flags, pool, ...columns }: ScannedColumns,
  table: ByteSource | undefined,
  column: 'names' | 'linkageNames',
): [hashes: Int32Array, initials: Int32Array] {
  const count = flags.length;
  const address = scanner.wasm.reserveColumns(count) >>> 0;
  scanner.putNumbers(address, columns[column]);
  scanner.putNumbers(address + count * 4, flags);
  const isStem = column === 'names';
  for (const str of [table, new BufferSource(asBuffer(pool), 'the index')]) {
    if (!str?.size) continue;
    scanner.use({ name: str.name, littleEndian: true, sections: { str } });
    const windows = scanner.wasm.sortStrings(count, isStem ? Flag.NamePooled : Flag.LinkagePooled, str !== table);
    for (let window = 0; window < windows; window++) attempt(() => scanner.wasm.hashWindow(count, window, isStem));
  }
  return [scanner.numbersAt(address + count * 8, count), scanner.numbersAt(address + count * 12, count)];
}

/** `table` is .debug_str. */
export function hashNames(
  scanner: Scanner,
  columns: ScannedColumns,
  table: ByteSource | undefined,
): Pick<Columns, 'stems' | 'initials'> {
  const { names, tags } = columns;
  // Every unit has `long unsigned int` and the like.
  const spelt = new Map<string, number>();
  scanner.spellStem = (stem): number => memoize(spelt, stem, stemHash);
  const [stems, initials] = hashColumn(scanner, columns, table, 'names');
  for (let entry = names.indexOf(NONE); entry >= 0; entry = names.indexOf(NONE, entry + 1))
    stems[entry] = scanner.spellStem(tags[entry] === TAG.namespace ? ANONYMOUS_NAMESPACE : '');
  return { stems, initials };
}

/** The text of an index's names. A few are read one by one; once many are wanted, .debug_str is read whole. */
export class IndexStrings {
  private readonly pool: Buffer;
  private whole: Buffer | undefined;
  private reads = 0;

  constructor(
    private readonly columns: ScannedColumns,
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

  /** 0 for an entry that has no linkage name. */
  linkageHashes(): Int32Array {
    return withScanner((scanner) => hashColumn(scanner, this.columns, this.table, 'linkageNames')[0]);
  }

  private wholeTable(): Buffer | undefined {
    const { table } = this;
    if (!table || ++this.reads * BYTES_PER_SINGLE_READ <= table.size || table.size > MAX_READ) return undefined;
    // Such a table keeps what it has inflated, and would then be held twice.
    if (table.underlying instanceof DeflatedSource) return undefined;
    return (this.whole = attempt(() => table.readAll()) ?? Buffer.alloc(0));
  }

  private text(offset: number, isPooled: number): string {
    const { table } = this;
    const bytes = isPooled ? this.pool : (this.whole ?? this.wholeTable());
    return bytes ? cString(bytes, offset) : ((table && attempt(() => stringAt(table, offset))) ?? '');
  }
}
