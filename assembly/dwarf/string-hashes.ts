// Hashes many strings of one table. They are taken in the order of the table, a window at a time, so that a table
// is neither held whole nor, if it is compressed, inflated twice.
import { Section } from '../../src/dwarf/scanner/layout';
import { ABSENT, FingerprintMap, mix } from './fingerprints';
import { readSection, sectionSize, spellStem } from './host';
import { List, Numbers } from './lists';

const FNV_BASIS: u32 = 0x811c9dc5;
const FNV_PRIME = 0x01000193;
const SPACE = 0x20;
const LESS_THAN = 0x3c;
const WINDOW_BITS = 16;
const READ_AHEAD: u32 = 256;
const END = -1;

export const scratch = List.create();
const windows = List.create();
const bytes = List.create();
/** For each stem with a space, a row that has its hash. */
const spelt = FingerprintMap.create();
let windowStart: u32 = 0;
let tableSize: u32 = 0;

/** Reads on until the window has `size` bytes or the table ends. A zero follows them. */
function readTo(size: u32): void {
  const held = bytes.size;
  const count = min(size, tableSize - windowStart) - held;
  const target = bytes.extend(count + 4);
  bytes.size = held + count;
  store<u32>(target + count, 0);
  readSection(Section.Str, windowStart + held, target, count);
}

/** Leaves the hash and the first four bytes of the string at `offset`. */
// @inline
function hashString(offset: u32, isStem: bool, hashes: Numbers, initials: Numbers, row: i32): void {
  const stop = isStem ? LESS_THAN : 0;
  const first = offset - windowStart;
  let hash: u32 = FNV_BASIS;
  let hasSpace = false;
  let at = first;
  for (;;) {
    const byte: i32 = load<u8>(bytes.start + at);
    if (byte === 0 && at === bytes.size && windowStart + at < tableSize) {
      readTo(at + max(at >> 2, READ_AHEAD));
      continue;
    }
    if (byte === 0 || byte === stop) break;
    if (byte === SPACE) hasSpace = true;
    hash = (hash ^ byte) * FNV_PRIME;
    at++;
  }
  const length = at - first;
  if (isStem && hasSpace) {
    const earlier = spelt.claim(mix(0, offset), row);
    hash = earlier === ABSENT ? spellStem(bytes.start + first, length) : hashes.get(earlier);
  }
  hashes.set(row, hash);
  initials.set(row, load<i32>(bytes.start + first) & (length < 4 ? (1 << (length * 8)) - 1 : -1));
}

/** Room for four columns of `count` numbers: offsets, flags, hashes and initials. */
export function reserveColumns(count: u32): usize {
  return scratch.refill(count * 16);
}

/** Sorts into windows the rows that have an offset and whose `flag` is as `isSet` says, and returns how many there are. */
export function sortStrings(count: i32, flag: i32, isSet: bool): i32 {
  spelt.truncate(0);
  const offsets = scratch.rowAt(0);
  const flags = changetype<usize>(scratch.rowAt(count));
  const hashes = scratch.rowAt(2 * count);
  tableSize = u32(min(sectionSize(Section.Str), i32.MAX_VALUE));
  const windowCount = i32(tableSize >> WINDOW_BITS) + 1;
  memory.fill(windows.refill(windowCount << 2), 0xff, windowCount << 2);
  const firsts = windows.rowAt(0);
  // The rows of a window are chained through their hashes.
  for (let row = count - 1; row >= 0; row--) {
    const offset: u32 = offsets.get(row);
    if (offset >= tableSize || ((load<u16>(flags + (row << 1)) & flag) !== 0) !== isSet) continue;
    hashes.set(row, firsts.get(offset >> WINDOW_BITS));
    firsts.set(offset >> WINDOW_BITS, row);
  }
  return windowCount;
}

/** Fills the hashes and initials of a window's rows. A stem ends at its template arguments. */
export function hashWindow(count: i32, window: i32, isStem: bool): void {
  const offsets = scratch.rowAt(0);
  const hashes = scratch.rowAt(2 * count);
  const first = windows.rowAt(0).get(window);
  if (first === END) return;
  let last: u32 = 0;
  windowStart = u32.MAX_VALUE;
  for (let row = first; row !== END; row = hashes.get(row)) {
    windowStart = min(windowStart, u32(offsets.get(row)));
    last = max(last, u32(offsets.get(row)));
  }
  bytes.size = 0;
  readTo(last - windowStart + READ_AHEAD);
  for (let row = first; row !== END;) {
    const next = hashes.get(row);
    hashString(offsets.get(row), isStem, hashes, scratch.rowAt(3 * count), row);
    row = next;
  }
}
