import { SHT } from '../../elf/constants.js';
import { toUnsigned } from '../../io/bytes.js';
import type { Memory } from '../../io/memory.js';
import type { Module } from '../../symbols/module.js';
import { attempt } from '../../util/errors.js';
import type { AddressRange } from '../../util/sorted.js';

const CHUNK_SIZE = 2 ** 18;
/** More than this of variables or types is not searched. */
const MAX_SEARCHED = 2 ** 28;
/** How many words from each place a test may look at. */
const WINDOW = 8;

/** The readable parts of a range. Each overlaps the next by `overlap` bytes. */
function* chunksOf(memory: Memory, { start, end }: AddressRange, overlap: number): Generator<[bigint, Buffer]> {
  const size = Math.min(Number(end - start), MAX_SEARCHED);
  for (let done = 0; done < size; done += CHUNK_SIZE) {
    const address = start + BigInt(done);
    const bytes = attempt(() => memory.read(address, Math.min(CHUNK_SIZE + overlap, size - done)));
    if (bytes) yield [address, bytes];
  }
}

/** Each address in the range at which the bytes are. */
export function* occurrences(memory: Memory, range: AddressRange, pattern: Buffer): Generator<bigint> {
  for (const [address, bytes] of chunksOf(memory, range, pattern.length - 1)) {
    for (let at = bytes.indexOf(pattern); at >= 0; at = bytes.indexOf(pattern, at + 1)) yield address + BigInt(at);
  }
}

/** The word at an index from some place. Above 2 ** 53 it is rounded, which does no harm to a first test. */
export type WordReader = (index: number) => number;

/** The aligned addresses in some sections of a module whose words look right. */
export function* placesWhere(
  memory: Memory,
  module: Module,
  sectionNames: readonly string[],
  looksRight: (word: WordReader) => boolean,
): Generator<bigint> {
  const { pointerSize, littleEndian } = memory;
  for (const name of sectionNames) {
    const section = module.object?.elf.section(name);
    if (!section || (section.type !== SHT.PROGBITS && section.type !== SHT.NOBITS)) continue;
    const start = module.runtime(section.address);
    const range = { start, end: start + BigInt(section.size) };
    for (const [address, bytes] of chunksOf(memory, range, WINDOW * pointerSize)) {
      const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
      let at = 0;
      const word: WordReader = (index) => {
        const offset = at + index * pointerSize;
        if (offset + pointerSize > bytes.length) return NaN;
        const first = view.getUint32(offset, littleEndian);
        if (pointerSize === 4) return first;
        const second = view.getUint32(offset + 4, littleEndian);
        return littleEndian ? first + second * 2 ** 32 : first * 2 ** 32 + second;
      };
      for (; at < Math.min(bytes.length, CHUNK_SIZE); at += pointerSize)
        if (looksRight(word)) yield address + BigInt(at);
    }
  }
}

/** Where a variable of the runtime is, unless the module has been stripped. */
export function variableAddress(module: Module, name: string): bigint | undefined {
  const symbol = module.object?.minimalSymbols.named(name).at(0);
  return symbol && module.runtime(symbol.address);
}

export function readWords(memory: Memory, address: bigint, count: number): bigint[] {
  const { pointerSize, littleEndian } = memory;
  const bytes = memory.read(address, count * pointerSize);
  return Array.from({ length: count }, (_, i) =>
    toUnsigned(bytes.subarray(i * pointerSize, (i + 1) * pointerSize), littleEndian),
  );
}
