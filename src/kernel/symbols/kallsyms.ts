import type { Memory } from '../../io/memory.js';
import type { RuntimeSymbol } from '../../symbols/runtime-symbols.js';
import { DebuggerError } from '../../util/errors.js';
import { firstIndexWhere } from '../../util/sorted.js';

export const MAX_SYMBOLS = 2 ** 21;
export const MAX_NAME_LENGTH = 512;
export const TOKEN_COUNT = 256;
const MAX_TEXT_SIZE = 2 ** 27;
const CHUNK_SIZE = 2 ** 16;

/** Symbols by address and by name. */
export interface SymbolList {
  at(address: bigint): RuntimeSymbol | undefined;
  /** Global ones first. */
  named(name: string): RuntimeSymbol[];
  all(): Iterable<RuntimeSymbol>;
}

/** Where the arrays are that scripts/kallsyms.c wrote. A kernel has either `addresses` or `offsets`. */
export interface KallsymsPlaces {
  readonly count: bigint;
  readonly names: bigint;
  readonly tokenTable: bigint;
  readonly tokenIndex: bigint;
  readonly addresses?: bigint;
  readonly offsets?: bigint;
  readonly relativeBase?: bigint;
}

function damagedKallsyms(problem: string): never {
  throw new DebuggerError(`The kallsyms table is damaged: ${problem}.`);
}

export function checkedCount(count: number): number {
  return count <= MAX_SYMBOLS ? count : damagedKallsyms(`it claims ${count} symbols`);
}

export function globalsFirst(symbols: RuntimeSymbol[]): RuntimeSymbol[] {
  return symbols.sort((a, b) => Number(b.isGlobal) - Number(a.isGlobal));
}

/** Of several symbols at one address the first is preferred, as it is by the kernel. -1 if all are above the address. */
export function indexAt(count: number, addressOf: (index: number) => bigint, address: bigint): number {
  const last = firstIndexWhere(count, (i) => addressOf(i) > address) - 1;
  return last < 0 ? last : firstIndexWhere(last, (i) => addressOf(i) >= addressOf(last));
}

/** All names in one buffer, each after the letter for its type and before a NUL. No string is made until one is needed. */
interface Names {
  readonly text: Buffer;
  /** One more than there are names. */
  readonly starts: Uint32Array;
}

/** Each name is a length and a list of tokens. */
function expandNames(memory: Memory, places: KallsymsPlaces, count: number): Names {
  const tokens = Array.from({ length: TOKEN_COUNT }, (_, token) => {
    const offset = memory.unsigned(places.tokenIndex + BigInt(token * 2), 2);
    return Uint8Array.from(Buffer.from(memory.string(places.tokenTable + offset, MAX_NAME_LENGTH)));
  });
  const longest = Math.max(...tokens.map(({ length }) => length));
  const starts = new Uint32Array(count + 1);
  let text = Buffer.allocUnsafe(count * 32);
  let [size, used, next] = [0, 0, places.names];
  let packed: Buffer = Buffer.alloc(0);
  const fill = (needed: number): void => {
    while (packed.length - used < needed) {
      const more = memory.readSome(next, CHUNK_SIZE);
      [packed, used, next] = [Buffer.concat([packed.subarray(used), more]), 0, next + BigInt(more.length)];
    }
  };
  for (let i = 0; i < count; i++) {
    if (used + 2 > packed.length) fill(2);
    let length = packed[used++];
    if (length & 0x80) length = (length & 0x7f) | (packed[used++] << 7);
    if (length === 0 || length > MAX_NAME_LENGTH) damagedKallsyms(`name ${i} has ${length} parts`);
    if (used + length > packed.length) fill(length);
    if (size + length * longest >= text.length) {
      if (size > MAX_TEXT_SIZE) damagedKallsyms('its names are too long');
      text = Buffer.concat([text], text.length * 2 + length * longest + 1);
    }
    for (const end = used + length; used < end; used++) {
      const token = tokens[packed[used]];
      for (let k = 0; k < token.length; k++) text[size++] = token[k];
    }
    text[size++] = 0;
    starts[i + 1] = size;
  }
  return { text: text.subarray(0, size), starts };
}

/** The ways in which kernels have stored a symbol's address. Nothing in the dump says which one is in use. */
function addressDecoders(memory: Memory, places: KallsymsPlaces, count: number): ((index: number) => bigint)[] {
  const { addresses, offsets, relativeBase } = places;
  if (offsets === undefined) {
    return addresses === undefined ? [] : [(index) => memory.pointer(addresses + BigInt(index * memory.pointerSize))];
  }
  const bytes = memory.read(offsets, count * 4);
  const offset = (index: number): number =>
    memory.littleEndian ? bytes.readInt32LE(index * 4) : bytes.readInt32BE(index * 4);
  if (relativeBase === undefined) return [(index) => offsets + BigInt(index * 4 + offset(index))];
  const base = memory.pointer(relativeBase);
  return [
    // Where per-CPU symbols are offsets from zero, those are positive and all others negative.
    (index) => (offset(index) >= 0 ? BigInt(offset(index)) : base - 1n - BigInt(offset(index))),
    (index) => base + BigInt(offset(index) >>> 0),
  ];
}

/** The symbols of the kernel proper, which are stored in the order of their addresses. `text` is that of `_stext`. */
export function readKallsyms(memory: Memory, places: KallsymsPlaces, text: bigint): SymbolList {
  const count = checkedCount(Number(memory.unsigned(places.count, 4)));
  const { text: names, starts } = expandNames(memory, places, count);
  const indexesOf = (name: string): number[] => {
    const wanted = Buffer.from(`${name}\0`);
    const indexes: number[] = [];
    for (let at = name ? names.indexOf(wanted) : -1; at >= 0; at = names.indexOf(wanted, at + 1))
      if (at === 1 || names[at - 2] === 0) indexes.push(firstIndexWhere(count, (i) => starts[i] >= at) - 1);
    return indexes;
  };
  const [known] = indexesOf('_stext') as (number | undefined)[];
  const addressOf = addressDecoders(memory, places, count).find(
    (decode) => known !== undefined && decode(known) === text,
  );
  if (!addressOf) throw new DebuggerError('The kallsyms table is damaged, or in a form that is not known.');
  const [textEnd, initStart = 0n, initEnd = 0n] = ['_etext', '_sinittext', '_einittext'].map((name) =>
    indexesOf(name).map(addressOf).at(0),
  );
  // The letter alone is not enough: the newest x86-64 kernels mark their data as text.
  const isInText = (address: bigint): boolean =>
    address < (textEnd ?? address + 1n) || (address >= initStart && address < initEnd);
  const symbol = (index: number): RuntimeSymbol => {
    const line = names.toString('utf8', starts[index], starts[index + 1] - 1);
    const address = addressOf(index);
    const isCode = /^[tw]/i.test(line) && isInText(address);
    return { name: line.slice(1), address, isCode, isGlobal: /^[A-Z]/.test(line) };
  };
  return {
    at(address) {
      const index = indexAt(count, addressOf, address);
      return index < 0 ? undefined : symbol(index);
    },
    named: (name) => globalsFirst(indexesOf(name).map(symbol)),
    *all() {
      for (let index = 0; index < count; index++) yield symbol(index);
    },
  };
}
