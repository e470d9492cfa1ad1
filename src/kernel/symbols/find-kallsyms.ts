import { alignUp } from '../../io/bytes.js';
import type { VmcoreInfo } from '../vmcoreinfo.js';
import type { ImageWindow } from './image-window.js';
import { MAX_SYMBOLS, TOKEN_COUNT, type KallsymsPlaces } from './kallsyms.js';

/** A character that occurs in names is its own token, so every table has the digits in a row. */
const DIGIT_TOKENS = '0\x001\x002\x003\x004\x005\x006\x007\x008\x009\x00';
const FIRST_DIGIT = 0x30;
const ALIGNMENT = 8;
const MAX_NAMES_SIZE = 2 ** 24;
const NAMES_PER_MARKER = 256;
const MAX_CANDIDATES = 64;

/** Since Linux 6.0, VMCOREINFO says where the table is. */
export function statedKallsyms(info: VmcoreInfo): KallsymsPlaces | undefined {
  const at = (name: string): bigint | undefined => info.symbol(`kallsyms_${name}`);
  const [count, names = 0n, tokenTable = 0n, tokenIndex = 0n] = ['num_syms', 'names', 'token_table', 'token_index'].map(
    at,
  );
  const [addresses, offsets, relativeBase] = ['addresses', 'offsets', 'relative_base'].map(at);
  return count === undefined ? undefined : { count, names, tokenTable, tokenIndex, addresses, offsets, relativeBase };
}

/** The table of tokens is followed by the index of it, which proves where it starts. */
function tokensAround(bytes: Buffer, digits: number): { table: number; index: number } | undefined {
  const starts: number[] = [];
  let end = digits;
  for (let token = FIRST_DIGIT; token < TOKEN_COUNT; token++) {
    starts.push(end);
    end = bytes.indexOf(0, end) + 1;
    if (!end) return undefined;
  }
  const index = alignUp(end, ALIGNMENT);
  if (index + TOKEN_COUNT * 2 > bytes.length) return undefined;
  const entry = (token: number): number => bytes.readUInt16LE(index + token * 2);
  const table = digits - entry(FIRST_DIGIT);
  return entry(0) === 0 && starts.every((start, i) => table + entry(FIRST_DIGIT + i) === start)
    ? { table, index }
    : undefined;
}

/** The names are followed by markers, which give the offset of every 256th. They were 8 bytes wide before Linux 4.20. */
function areNamesAt(bytes: Buffer, names: number, count: number, limit: number): boolean {
  let [at, lastMarked] = [names, 0];
  for (let i = 0; i < count; i++) {
    if (at >= limit || bytes[at] === 0) return false;
    if (i % NAMES_PER_MARKER === 0) lastMarked = at - names;
    at += bytes[at] + 1;
  }
  const last = Math.floor((count - 1) / NAMES_PER_MARKER);
  return [4, 8]
    .map((width) => alignUp(at, ALIGNMENT) + last * width)
    .some((marker) => marker + 4 <= limit && bytes.readUInt32LE(marker) === lastMarked);
}

/** Before Linux 6.0 the order was always: offsets and their base, or addresses; the count; names; markers; tokens. */
export function searchForKallsyms(window: ImageWindow): KallsymsPlaces[] {
  const { bytes, start } = window;
  const address = (offset: number): bigint => start + BigInt(offset);
  const upperHalf = Number(start >> 32n);
  let candidates = 0;
  for (const digits of window.find(Buffer.from(DIGIT_TOKENS, 'latin1'))) {
    if (++candidates > MAX_CANDIDATES) break;
    const tokens = tokensAround(bytes, digits);
    if (!tokens) continue;
    const lowest = Math.max(ALIGNMENT, tokens.table - MAX_NAMES_SIZE);
    for (let at = tokens.table - ALIGNMENT; at >= lowest && candidates <= MAX_CANDIDATES; at -= ALIGNMENT) {
      window.loadFrom(at - ALIGNMENT);
      // The base, or the last address, stands before the count.
      if (bytes.readUInt32LE(at + 4) !== 0 || bytes.readUInt32LE(at - 4) !== upperHalf) continue;
      const count = bytes.readUInt32LE(at);
      candidates++;
      if (count === 0 || count > MAX_SYMBOLS || !areNamesAt(bytes, at + ALIGNMENT, count, tokens.table)) continue;
      const [tokenTable, tokenIndex] = [address(tokens.table), address(tokens.index)];
      const places = { count: address(at), names: address(at + ALIGNMENT), tokenTable, tokenIndex };
      const base = at - ALIGNMENT;
      return [
        { ...places, relativeBase: address(base), offsets: address(base - alignUp(count * 4, ALIGNMENT)) },
        { ...places, addresses: address(at - count * 8) },
      ];
    }
  }
  return [];
}
