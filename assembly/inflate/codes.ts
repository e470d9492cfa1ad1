// Huffman codes (RFC 1951, 3.2.2), as tables that are indexed by the next bits of the input.
import { InflateProblem } from '../../src/codecs/inflate-layout';
import { fail } from './host';

/** The low byte of an entry is the number of bits to take, the next four are the code's length, and the top half its value. */
export const enum Entry {
  EndsBlock = 1 << 13,
  /** Not a literal, length or distance: the end, a code too long for the table, or no code at all. */
  IsRare = 1 << 14,
  IsLiteral = 1 << 15,
}

export const enum Alphabet {
  Literals,
  Distances,
  CodeLengths,
}

const MAX_LENGTH = 15;
const END_OF_BLOCK: u32 = 256;

/** Offsets in a code: how many symbols have each length, the entries in the order of their codes, and the table. */
export const enum Code {
  Counts = 0,
  Sorted = 64,
  Table = Sorted + 4 * 288,
}

export const LITERAL_BITS = 11;
export const DISTANCE_BITS = 9;
export const CODE_LENGTH_BITS = 7;
export const LITERAL_CODE = memory.data(Code.Table + (4 << LITERAL_BITS), 16);
export const DISTANCE_CODE = memory.data(Code.Table + (4 << DISTANCE_BITS), 16);
export const CODE_LENGTH_CODE = memory.data(Code.Table + (4 << CODE_LENGTH_BITS), 16);

const NEXT_PLACE = memory.data(64, 4);

/** An entry without the length of its code. RFC 1951, 3.2.5. */
// @inline
function meaningOf(alphabet: Alphabet, symbol: u32): u32 {
  if (alphabet === Alphabet.Distances) {
    if (symbol < 4) return (symbol + 1) << 16;
    const extra = (symbol >> 1) - 1;
    return symbol < 30 ? ((((2 + (symbol & 1)) << extra) + 1) << 16) | extra : Entry.IsRare;
  }
  if (symbol < END_OF_BLOCK) return (symbol << 16) | Entry.IsLiteral;
  if (symbol === END_OF_BLOCK) return Entry.IsRare | Entry.EndsBlock;
  const step = symbol - END_OF_BLOCK - 1;
  if (step < 8) return (step + 3) << 16;
  if (step >= 28) return step === 28 ? 258 << 16 : Entry.IsRare;
  const extra = (step >> 2) - 1;
  return ((((4 + (step & 3)) << extra) + 3) << 16) | extra;
}

function sortSymbols(code: usize, alphabet: Alphabet, lengths: usize, count: u32): void {
  memory.fill(code + Code.Counts, 0, 64);
  for (let symbol: u32 = 0; symbol < count; symbol++) {
    const at = code + Code.Counts + ((load<u8>(lengths + symbol) & MAX_LENGTH) << 2);
    store<u32>(at, load<u32>(at) + 1);
  }
  let unused = 1;
  let used = 0;
  for (let length = 1; length <= MAX_LENGTH; length++) {
    const symbols = load<i32>(code + Code.Counts + (length << 2));
    store<u32>(NEXT_PLACE + (length << 2), code + Code.Sorted + (used << 2));
    used += symbols;
    unused = (unused << 1) - symbols;
    if (unused < 0) fail(InflateProblem.CodeLengths);
  }
  // A code may have gaps only if it is empty, or is one symbol of one bit.
  if (unused > 0 && used !== load<i32>(code + Code.Counts + 4)) fail(InflateProblem.CodeLengths);
  for (let symbol: u32 = 0; symbol < count; symbol++) {
    const length: u32 = load<u8>(lengths + symbol) & MAX_LENGTH;
    if (length === 0) continue;
    const place = load<u32>(NEXT_PLACE + (length << 2));
    store<u32>(place, meaningOf(alphabet, symbol) + (length << 8) + length);
    store<u32>(NEXT_PLACE + (length << 2), place + 4);
  }
}

/** The table is doubled for each length, so that every entry is worked out once. Its index has a code's first bit lowest. */
export function buildCode(code: usize, bits: u32, alphabet: Alphabet, lengths: usize, count: u32): void {
  sortSymbols(code, alphabet, lengths, count);
  const table = code + Code.Table;
  let sorted = code + Code.Sorted;
  let reversed: u32 = 0;
  store<u32>(table, Entry.IsRare);
  for (let length: u32 = 1; length <= bits; length++) {
    memory.copy(table + (2 << length), table, 2 << length);
    for (let left = load<u32>(code + Code.Counts + (length << 2)); left > 0; left--, sorted += 4) {
      store<u32>(table + (reversed << 2), load<u32>(sorted));
      const highestZero: u32 = 0x80000000 >>> clz(reversed ^ ((1 << length) - 1));
      reversed = (reversed & (highestZero - 1)) | highestZero;
    }
  }
}

/** The entry for the code that `bits` start with, found one bit at a time. */
// @inline
export function findEntry(code: usize, bits: u32): u32 {
  let rank: u32 = 0;
  let sorted = code + Code.Sorted;
  for (let length = 0; length < MAX_LENGTH; length++) {
    rank = (rank << 1) | ((bits >> length) & 1);
    const symbols = load<u32>(code + (length << 2), Code.Counts + 4);
    if (rank < symbols) return load<u32>(sorted + (rank << 2));
    rank -= symbols;
    sorted += symbols << 2;
  }
  return Entry.IsRare;
}
