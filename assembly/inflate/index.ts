// Inflates zlib data (RFC 1950 and 1951) one chunk at a time, from and to a checkpoint. Node's zlib cannot be resumed.
import { Checkpoint, Chunk, InflateProblem } from '../../src/codecs/inflate-layout';
import { adler32 } from './adler';
import {
  Alphabet,
  buildCode,
  Code,
  CODE_LENGTH_BITS,
  CODE_LENGTH_CODE,
  DISTANCE_BITS,
  DISTANCE_CODE,
  Entry,
  LITERAL_BITS,
  LITERAL_CODE,
} from './codes';
import { fail } from './host';
import { alignToByte, bitAt, checkNotPastEnd, copyInput, inputPosition, peek, readOn, seek, take } from './input';
import { INPUT, safeEnd } from './input';
import { BLOCK_ENDED, decodeSymbols, GOES_ON, outcome } from './symbols';

const enum Mode {
  BetweenBlocks,
  Stored,
  Coded,
  Ended,
}

const STATE = memory.data(Checkpoint.Size + Chunk.MaxSize, 16);
const OUTPUT = STATE + Checkpoint.Output;
const LENGTHS = STATE + Checkpoint.Lengths;
const CODE_LENGTH_ORDER = memory.data<u8>([16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15]);

// @inline
function get(field: Checkpoint): u32 {
  return load<u32>(STATE + field);
}

// @inline
function set(field: Checkpoint, value: u32): void {
  store<u32>(STATE + field, value);
}

function buildCodes(): void {
  const literals = get(Checkpoint.LiteralCodes);
  buildCode(LITERAL_CODE, LITERAL_BITS, Alphabet.Literals, LENGTHS, literals);
  buildCode(DISTANCE_CODE, DISTANCE_BITS, Alphabet.Distances, LENGTHS + literals, get(Checkpoint.DistanceCodes));
}

function useFixedLengths(): void {
  set(Checkpoint.LiteralCodes, 288);
  set(Checkpoint.DistanceCodes, 32);
  memory.fill(LENGTHS, 8, 288);
  memory.fill(LENGTHS + 144, 9, 112);
  memory.fill(LENGTHS + 256, 7, 24);
  memory.fill(LENGTHS + 288, 5, 32);
}

function readLengths(): void {
  const literals = take(5) + 257;
  const distances = take(5) + 1;
  const stated = take(4) + 4;
  if (literals > 286 || distances > 30) fail(InflateProblem.CodeLengths);
  set(Checkpoint.LiteralCodes, literals);
  set(Checkpoint.DistanceCodes, distances);
  for (let i: u32 = 0; i < 19; i++) store<u8>(LENGTHS + load<u8>(CODE_LENGTH_ORDER + i), i < stated ? take(3) : 0);
  buildCode(CODE_LENGTH_CODE, CODE_LENGTH_BITS, Alphabet.CodeLengths, LENGTHS, 19);
  for (let at: u32 = 0; at < literals + distances;) {
    const entry = load<u32>((u32(peek()) & ((1 << CODE_LENGTH_BITS) - 1)) << 2, CODE_LENGTH_CODE + Code.Table);
    if (entry & Entry.IsRare) fail(InflateProblem.CodeLengths);
    take(entry & 0xff);
    const symbol = entry >> 16;
    if (symbol < 16) {
      store<u8>(LENGTHS + at++, symbol);
      continue;
    }
    const repeats = symbol === 16 ? take(2) + 3 : symbol === 17 ? take(3) + 3 : take(7) + 11;
    if ((symbol === 16 && at === 0) || at + repeats > literals + distances) fail(InflateProblem.CodeLengths);
    memory.fill(LENGTHS + at, symbol === 16 ? load<u8>(LENGTHS + at - 1) : 0, repeats);
    at += repeats;
  }
}

function startBlock(): Mode {
  if (get(Checkpoint.IsLastBlock)) return Mode.Ended;
  set(Checkpoint.IsLastBlock, take(1));
  const type = take(2);
  if (type === 0) {
    alignToByte();
    set(Checkpoint.StoredLeft, take(16));
    if ((take(16) ^ get(Checkpoint.StoredLeft)) !== 0xffff) damaged(InflateProblem.StoredLength);
    return Mode.Stored;
  }
  if (type === 1) useFixedLengths();
  else if (type === 2) readLengths();
  else damaged(InflateProblem.BlockType);
  buildCodes();
  return Mode.Coded;
}

/** What follows the end of the input is no evidence of any other damage. */
function damaged(problem: InflateProblem): void {
  checkNotPastEnd();
  fail(problem);
}

function readHeader(): void {
  const method = take(8);
  const flags = take(8);
  const hasDictionary = (flags & 0x20) !== 0;
  if ((method & 0x8f) !== 8 || ((method << 8) | flags) % 31 !== 0 || hasDictionary) damaged(InflateProblem.Header);
  set(Checkpoint.Adler, 1);
}

/** Returns where the output ends: at or a little after `limit`, unless the stream ends first. */
function decodeBlocks(limit: usize, floor: usize): usize {
  let out = OUTPUT + get(Checkpoint.Overshoot);
  let mode: Mode = get(Checkpoint.Mode);
  if (mode === Mode.Coded) buildCodes();
  while (out < limit && mode !== Mode.Ended) {
    if (mode === Mode.BetweenBlocks) {
      mode = startBlock();
    } else if (mode === Mode.Stored) {
      const left = get(Checkpoint.StoredLeft);
      const count = min(left, u32(limit - out));
      copyInput(out, count);
      out += count;
      set(Checkpoint.StoredLeft, left - count);
      if (left === count) mode = Mode.BetweenBlocks;
    } else {
      if (INPUT + (bitAt >> 3) + 8 > safeEnd) readOn();
      out = decodeSymbols(out, limit, floor);
      if (outcome === BLOCK_ENDED) mode = Mode.BetweenBlocks;
      else if (outcome !== GOES_ON) damaged(outcome);
    }
  }
  checkNotPastEnd();
  set(Checkpoint.Mode, mode);
  return out;
}

/** Where the caller puts a checkpoint, and finds the output and the next checkpoint. */
export function stateAddress(): usize {
  return STATE;
}

/** Inflates the `size` bytes after the checkpoint. Unless `isChecked`, the checksum is not kept up. */
export function inflateChunk(size: u32, isLast: bool, isChecked: bool): void {
  const position = load<u64>(STATE, Checkpoint.InputPosition);
  const end = OUTPUT + size;
  seek(position);
  if (position === 0) readHeader();
  const out = decodeBlocks(isLast ? end + 1 : end, position === 0 ? OUTPUT : STATE + Checkpoint.Window);
  if (out < end) fail(InflateProblem.TooShort);
  if (isLast && out > end) fail(InflateProblem.TooLong);
  set(Checkpoint.Overshoot, out - end);
  store<u64>(STATE, inputPosition(), Checkpoint.InputPosition);
  if (!isChecked) return;
  set(Checkpoint.Adler, adler32(get(Checkpoint.Adler), OUTPUT, end));
  if (!isLast) return;
  alignToByte();
  const stated = take(16) | (take(16) << 16);
  checkNotPastEnd();
  if (bswap(stated) !== get(Checkpoint.Adler)) fail(InflateProblem.Checksum);
}

/** Turns the state after a chunk of `size` bytes into the next one's checkpoint. The output is then lost. */
export function slideWindow(size: u32): void {
  memory.copy(STATE + Checkpoint.Window, STATE + Checkpoint.Window + size, Checkpoint.Size - Checkpoint.Window);
}
