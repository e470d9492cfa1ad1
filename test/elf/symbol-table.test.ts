import { expect, it } from 'vitest';
import { SHT } from '../../src/elf/constants.js';
import { ElfFile } from '../../src/elf/elf-file.js';
import { SymbolTable } from '../../src/elf/symbol-table.js';
import { BufferSource } from '../../src/io/source.js';
import { buildElf, textSection } from '../support/elf-builder.js';

const NAMES = ['a', 'abc', 'abcd', 'abcd@V1', 'abcde', 'abcd', '_Z1fv', '_Z1gv', '_Z1fv@@V2', 'last'];

it.each([
  [8, true],
  [8, false],
  [4, true],
  [4, false],
] as const)('finds names alike in each of its ways (%i bytes, little-endian: %s)', (pointerSize, littleEndian) => {
  const symbols = NAMES.map((name, i) => ({ name, value: 0x1000n + BigInt(i), section: '.text' }));
  const bytes = buildElf({ pointerSize, littleEndian, sections: [textSection(0x1000n, 16)], symbols });
  const table = SymbolTable.ofType(new ElfFile(new BufferSource(bytes, 'test')), SHT.SYMTAB)!;
  const named = (found: number[]) => found.map((symbol) => table.name(symbol));
  // The later rounds go by hashes.
  for (let round = 0; round < 12; round++) {
    for (const name of ['a', 'ab', 'abc', 'abcd', 'abcdef', '_Z1fv', 'last'])
      expect(named(table.withName(name))).toEqual(NAMES.filter((other) => other.split('@')[0] === name));
  }
  expect(named(table.startingWith('_Z1f'))).toEqual(['_Z1fv', '_Z1fv@@V2']);
  expect(named(table.near(0x1001n, 1))).toEqual(['abc', 'abcd']);
});
