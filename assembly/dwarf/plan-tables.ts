// Gives the abbreviations of each unit their plans. Units number them differently but mostly have the same ones (a
// kernel has 300,000, of which 8,000 differ), so each is compiled once and afterwards recognised by its bytes.
import { FORM } from '../../src/dwarf/constants';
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
let tableKey: u64 = 0;
/** The fingerprint of the abbreviation that was measured last. */
let measured: u64 = 0;

/** Takes the fingerprint of the abbreviation whose tag is at `start`, and returns where it ends. */
// @inline
function measure(start: usize, end: usize, seed: u64): usize {
  let hash = seed;
  let at = start;
  // The tag and the children flag are read as if they were an attribute and a form.
  while (at + 1 < end) {
    const pair: u64 = load<u16>(at);
    const first = at;
    at += 2;
    if (pair & 0x8080 || pair >> 8 === FORM.implicit_const) {
      at = first;
      for (let numbers = 2, isForm = false; numbers > 0; numbers--) {
        const byte = load<u8>(at);
        if (isForm && numbers === 1 && byte === FORM.implicit_const && first !== start) numbers++;
        isForm = at === first;
        do hash = rotl(hash, 9) * 0x2545f4914f6cdd1d + load<u8>(at);
        while (load<u8>(at++) >= 0x80);
      }
    } else if (pair === 0 && first !== start) {
      measured = mix(hash, 0);
      return at;
    }
    hash = (rotl(hash, 23) ^ pair) * 0x9e3779b97f4a7c15;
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
    if (end === RAN_OUT) return false;
    let plan = plansByBytes.find(measured);
    if (plan === ABSENT) {
      plan = changetype<i32>(compilePlan(cursor, encoding));
      plansByBytes.claim(measured, plan);
    }
    cursor.at = end;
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
