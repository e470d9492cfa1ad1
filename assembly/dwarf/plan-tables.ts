// Gives the abbreviations of each unit their plans. Units number them differently but mostly have the same ones (a
// kernel has 300,000, of which 8,000 differ), so each is compiled once and afterwards recognised by its bytes.
import { Problem, Section } from '../../src/dwarf/scanner/layout';
import { Cursor } from './cursor';
import { ABSENT, FingerprintMap, mix } from './fingerprints';
import { fail } from './host';
import { compilePlan, Plan } from './plans';
import { TableCache } from './table-cache';
import { Window } from './window';

const FIRST_READ = 4096;
const LONGEST_READ = 1 << 30;
const DENSE_CODES = 1 << 16;
const LONGEST_CODE: usize = 20;
const RAN_OUT: usize = 0;

/** The plans of the current unit, by code; 0 for none. */
export const planTables = TableCache.create();

const window = Window.create(Section.Abbrev);
const cursor = Cursor.create(Problem.AbbreviationsEndEarly);
const plansByBytes = FingerprintMap.create();
const plansByLargeCode = FingerprintMap.create();
/** From `16 - n` on, a mask for the first n of sixteen bytes. */
const LEADING_BYTES = memory.data<i64>([-1, -1, 0, 0]);
let tableKey: u64 = 0;
/** The fingerprint of the abbreviation that was measured last. */
let measured: u64 = 0;

/**
 * Takes the fingerprint of the abbreviation whose tag is at `start`, sixteen bytes at a time: up to the first two zeros
 * after its head, and a third, since an implicit constant may end in one. Returns where that stretch ends.
 */
// @inline
function measure(start: usize, end: usize, seed: u64): usize {
  let hash = seed;
  for (let at = start, head = 3; at < end; at += 16, head = 0) {
    const bytes = v128.load(at);
    const pairs = i8x16.bitmask(i8x16.eq(v128.or(bytes, v128.load(at, 1)), i8x16.splat(0))) & ~head;
    const count = pairs ? ctz(pairs) : 16;
    const kept = v128.and(bytes, v128.load(LEADING_BYTES + 16 - count));
    hash = mix(mix(hash, i64x2.extract_lane(kept, 0)), i64x2.extract_lane(kept, 1));
    if (!pairs) continue;
    const stop = at + count + 2;
    if (stop > end) break;
    const measuredEnd = stop + usize(stop < end && load<u8>(stop) === 0);
    measured = mix(hash, measuredEnd - start);
    return measuredEnd;
  }
  return RAN_OUT;
}

/** False if the table goes on after the cursor's bytes. The last one may end with the section, without a zero. */
function readTable(encoding: Cursor, seed: u64, isLast: bool): bool {
  while (!(isLast && cursor.at >= cursor.end)) {
    if (!isLast && cursor.end - cursor.at < LONGEST_CODE) return false;
    const code = cursor.smallUleb();
    if (code === 0) break;
    const end = measure(cursor.at, cursor.end, seed);
    if (end === RAN_OUT || (!isLast && end === cursor.end)) return false;
    const start = cursor.at;
    let plan = plansByBytes.find(measured);
    if (plan === ABSENT) {
      plan = changetype<i32>(compilePlan(cursor, encoding));
      if (cursor.at <= end) plansByBytes.claim(measured, plan);
    }
    cursor.at = start + changetype<Plan>(plan).abbreviationSize;
    if (code < DENSE_CODES) planTables.put(code, plan);
    else plansByLargeCode.claim(mix(tableKey, code), plan);
  }
  return true;
}

/** Makes the table at `offset` the current one. `encoding` is that of the unit. */
export function selectPlans(offset: f64, encoding: Cursor): void {
  const sizes = (encoding.version << 24) | (encoding.addressSize << 16) | (encoding.offsetSize << 8);
  const seed = mix(0, sizes | i32(encoding.isBigEndian));
  window.select();
  tableKey = mix(mix(seed, window.id), reinterpret<u64>(offset));
  if (planTables.select(tableKey)) return;
  const left = window.size - offset;
  // A table does not state its length.
  for (let length: f64 = FIRST_READ; left >= 0 && length <= LONGEST_READ; length *= 8) {
    cursor.at = window.load(offset, min(length, left));
    cursor.end = cursor.at + usize(min(length, left));
    if (readTable(encoding, seed, left < length)) {
      planTables.finish(tableKey);
      return;
    }
    if (left < length) break;
  }
  fail(Problem.AbbreviationsEndEarly, 0);
}

/** Null if no abbreviation has the code. */
export function planOfCode(code: i32): Plan {
  if (u32(code) < planTables.length) return changetype<Plan>(planTables.table.get(code));
  const plan = plansByLargeCode.find(mix(tableKey, code));
  return changetype<Plan>(plan === ABSENT ? 0 : plan);
}
