import type { Cursor } from '../io/cursor.js';
import type { AddressRange } from '../util/sorted.js';
import { AT, FORM } from './constants.js';
import type { Die } from './die.js';
import { parseOpenEnded, type SectionName } from './sections.js';
import type { Unit } from './unit.js';

/** A DWARF expression, and the addresses at which it holds. */
export interface LocationEntry extends AddressRange {
  readonly expression: Buffer;
  /** DW_LLE_default_location: it holds wherever no other entry does. */
  readonly isDefault?: boolean;
}

type EntryKind =
  | 'end'
  | 'base_addressx'
  | 'startx_endx'
  | 'startx_length'
  | 'offset_pair'
  | 'default'
  | 'base_address'
  | 'start_end'
  | 'start_length'
  | 'view_pair';

const INDEXED_KINDS = ['end', 'base_addressx', 'startx_endx', 'startx_length', 'offset_pair'] as const;
const DIRECT_KINDS = ['base_address', 'start_end', 'start_length'] as const;
/** DW_RLE_ and DW_LLE_ codes (DWARF 5, 7.25 and 7.7.3). */
const RANGE_KINDS: readonly EntryKind[] = [...INDEXED_KINDS, ...DIRECT_KINDS];
const LOCATION_KINDS: readonly EntryKind[] = [...INDEXED_KINDS, 'default', ...DIRECT_KINDS, 'view_pair'];

const MINUS_TWO = BigInt.asUintN(64, -2n);
const TYPICAL_LIST_BYTES = 512;
const NO_EXPRESSION = Buffer.alloc(0);

/** The tagged entries of DWARF 5, and of DWARF 4's split location lists, which have fixed-size lengths. */
function readTaggedList(cursor: Cursor, unit: Unit, withExpressions: boolean): LocationEntry[] {
  const { addressSize, version } = unit.header;
  const entries: LocationEntry[] = [];
  const indexed = (): bigint => unit.indexedAddress(cursor.uleb());
  const add = (start: bigint, end: bigint, isDefault = false): void => {
    const expression = withExpressions ? cursor.bytes(version < 5 ? cursor.u16() : cursor.uleb()) : NO_EXPRESSION;
    entries.push({ start, end, expression, isDefault });
  };
  const addSized = (start: bigint): void => add(start, start + (version < 5 ? cursor.unsigned(4) : cursor.bigUleb()));
  for (let base = unit.baseAddress; ;) {
    const code = cursor.u8();
    switch ((withExpressions ? LOCATION_KINDS : RANGE_KINDS).at(code)) {
      case 'end':
        return entries;
      case 'base_addressx':
        base = indexed();
        break;
      case 'base_address':
        base = cursor.unsigned(addressSize);
        break;
      case 'startx_endx':
        add(indexed(), indexed());
        break;
      case 'startx_length':
        addSized(indexed());
        break;
      case 'offset_pair':
        add(base + cursor.bigUleb(), base + cursor.bigUleb());
        break;
      case 'start_end':
        add(cursor.unsigned(addressSize), cursor.unsigned(addressSize));
        break;
      case 'start_length':
        addSized(cursor.unsigned(addressSize));
        break;
      case 'default':
        add(0n, 0n, true);
        break;
      case 'view_pair':
        cursor.uleb();
        cursor.uleb();
        break;
      case undefined:
        cursor.fail(`unknown list entry kind ${code}`);
    }
  }
}

/** The address pairs of .debug_ranges and .debug_loc. */
function readPairList(cursor: Cursor, unit: Unit, withExpressions: boolean): LocationEntry[] {
  const { addressSize } = unit.header;
  const wrap = (address: bigint): bigint => BigInt.asUintN(addressSize * 8, address);
  const entries: LocationEntry[] = [];
  for (let base = unit.baseAddress; ;) {
    const start = cursor.unsigned(addressSize);
    const end = cursor.unsigned(addressSize);
    if (start === 0n && end === 0n) return entries;
    if (start === wrap(-1n)) {
      base = end;
    } else {
      const expression = withExpressions ? cursor.bytes(cursor.u16()) : NO_EXPRESSION;
      entries.push({ start: wrap(base + start), end: wrap(base + end), expression });
    }
  }
}

function readList(unit: Unit, owner: Unit, section: SectionName, offset: number): LocationEntry[] {
  const withExpressions = section === 'loc' || section === 'loclists';
  const read = unit.header.version >= 5 || owner.file.isSplit ? readTaggedList : readPairList;
  return parseOpenEnded(owner.section(section), offset, unit.file.littleEndian, TYPICAL_LIST_BYTES, (cursor) =>
    read(cursor, unit, withExpressions),
  );
}

/** The list that an attribute names, or undefined if the attribute is not a list. */
export function locationList(die: Die, attribute: number): LocationEntry[] | undefined {
  const { unit } = die;
  const form = die.form(attribute);
  const isOldOffset = unit.header.version < 4 && (form === FORM.data4 || form === FORM.data8);
  if (form !== FORM.sec_offset && form !== FORM.loclistx && !isOldOffset) return undefined;
  const value = die.number(attribute) ?? 0;
  if (unit.header.version < 5) return readList(unit, unit, 'loc', value);
  return readList(unit, unit, 'loclists', form === FORM.loclistx ? unit.indexedList('loclists', value) : value);
}

function rangeList(unit: Unit, form: number | undefined, value: number): AddressRange[] {
  if (unit.header.version >= 5) {
    const isIndex = form === FORM.rnglistx;
    return readList(unit, unit, 'rnglists', isIndex ? unit.indexedList('rnglists', value) : value);
  }
  const base = unit.skeleton?.root.number(AT.GNU_ranges_base) ?? 0;
  return readList(unit, unit.skeleton ?? unit, 'ranges', base + value);
}

/** Linkers mark discarded code with the address 0, 1, -1 or -2. */
export function isDiscarded(start: bigint, unit: Unit): boolean {
  const { hasCodeAtZero } = (unit.skeleton ?? unit).file;
  const { addressSize } = unit.header;
  return (
    (start <= 1n && !hasCodeAtZero) || start >= (addressSize === 8 ? MINUS_TWO : BigInt.asUintN(addressSize * 8, -2n))
  );
}

/** The code that a DW_AT_ranges of this form and value stands for. */
export function listedCodeRanges(unit: Unit, form: number | undefined, value: number): AddressRange[] {
  return rangeList(unit, form, value).filter(({ start }) => !isDiscarded(start, unit));
}

/** The code of a unit, function or block, in the order stated and as linked. Empty ranges are kept. */
export function codeRanges(die: Die): AddressRange[] {
  const listAt = die.number(AT.ranges);
  if (listAt !== undefined) return listedCodeRanges(die.unit, die.form(AT.ranges), listAt);
  const start = die.address(AT.low_pc);
  if (start === undefined || !die.has(AT.high_pc) || isDiscarded(start, die.unit)) return [];
  return [{ start, end: die.address(AT.high_pc) ?? start + (die.constant(AT.high_pc) ?? 0n) }];
}

/** Where a function or an inlined instance is entered, which need not be its lowest address. */
export function entryAddress(die: Die): bigint | undefined {
  const first = codeRanges(die).at(0)?.start;
  if (first === undefined) return undefined;
  return die.address(AT.entry_pc) ?? first + (die.constant(AT.entry_pc) ?? 0n);
}
