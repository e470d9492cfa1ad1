import { createRequire } from 'node:module';
import { deflateSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { ET, PT, SHF, SHT, STT } from '../../src/elf/constants.js';
import { machineName } from '../../src/elf/names.js';
import { relocatedBytes } from '../../src/elf/relocations.js';
import { Bytes } from '../support/bytes.js';
import { buildElf, elfOf, textSection } from '../support/elf-builder.js';
import { fixtureBytes } from '../support/run.js';

describe.each([
  [4, true],
  [4, false],
  [8, true],
  [8, false],
] as const)('with %i-byte pointers, little-endian %s', (pointerSize, littleEndian) => {
  const address = pointerSize === 8 ? 0xffffffff81000001n : 0xc0000001n;
  const plain = Buffer.from('debug '.repeat(50));
  const header = new Bytes(littleEndian).u32(1).align(pointerSize).int(pointerSize, plain.length, 1);
  const elf = elfOf({
    pointerSize,
    littleEndian,
    buildId: 'c0ffee01',
    segments: [{ address, data: Buffer.from('data'), memorySize: 100, flags: 5 }],
    sections: [
      textSection(address, 16),
      { name: '.debug_str', flags: SHF.COMPRESSED, data: header.raw(deflateSync(plain)).build() },
      {
        name: '.zdebug_line',
        data: new Bytes(false).raw(Buffer.from('ZLIB')).u64(plain.length).raw(deflateSync(plain)).build(),
      },
    ],
  });

  it('reads headers and the build ID exactly', () => {
    expect(elf.segments).toMatchObject([{ type: PT.LOAD, address, fileSize: 4, memorySize: 100n, flags: 5 }]);
    expect(elf.section('.text')).toMatchObject({ address, size: 16, index: 1 });
    expect(elf.buildId).toBe('c0ffee01');
  });

  it('decompresses both forms of compressed section', () => {
    expect([elf.sectionBytes('.debug_str'), elf.sectionBytes('.zdebug_line')]).toEqual([plain, plain]);
  });
});

it('agrees with elfy on the sections of a real executable', () => {
  const bytes = fixtureBytes('ledger-O2');
  const theirs = createRequire(import.meta.url)('elfy').parse(bytes).body.sections;
  expect(elfOf(bytes).sections.map(({ name, size }) => [name, size])).toEqual(
    theirs.map(({ name, size }) => [name, size]),
  );
});

describe('PN_XNUM', () => {
  const segments = Array.from({ length: 66_000 }, (_, i) => ({ address: BigInt(i) * 4096n, memorySize: 4096 }));
  const bytes = buildElf({ type: ET.CORE, segments });

  it('takes the number of segments from section 0', () => {
    expect(elfOf(bytes).segments.at(-1)?.address).toBe(65_999n * 4096n);
  });

  it('still finds them when the end of the core, with section 0, is lost', () => {
    expect(elfOf(bytes.subarray(0, -64)).segments).toHaveLength(66_000);
  });
});

it.each([
  [Buffer.alloc(0), 'the file is empty'],
  [Buffer.from('#!/bin/sh\n'), 'not an ELF file'],
  [buildElf({}).subarray(0, 30), 'truncated inside the ELF header'],
  [Buffer.concat([Buffer.from('\x7fELF\x07'), Buffer.alloc(64)]), 'unknown class or byte order'],
])('refuses a bad header (%#)', (bytes, problem) => {
  expect(() => elfOf(bytes)).toThrow(new RegExp(`^test.elf: .*${problem}`));
});

it('keeps the segments of a file whose section headers are cut off', () => {
  const warnings: string[] = [];
  const elf = elfOf(
    buildElf({ segments: [{ address: 8n }], sections: [textSection(8n, 8)] }).subarray(0, -100),
    warnings,
  );
  expect([elf.segments.length, elf.sections.length]).toEqual([1, 1]);
  expect(warnings).toEqual(['test.elf: truncated: 2 of 3 section headers are missing']);
});

it('applies each kind of relocation for the addresses that sections were given', () => {
  const rules = {
    1: { operation: 'set', bits: 64 },
    2: { operation: 'pc-relative', bits: 32 },
    3: { operation: 'subtract', bits: 6 },
    4: { operation: 'set', bits: 'uleb' },
  } as const;
  const table = new Bytes();
  for (const [offset, type, addend] of [
    [0, 1, 5],
    [8, 2, 0],
    [12, 3, -0x1002],
    [13, 4, -0xf00],
  ])
    table.u64(offset).u32(type, 1).u64(addend);
  const elf = elfOf({
    type: ET.REL,
    sections: [
      textSection(0n, 16),
      { name: '.debug_info', data: new Bytes().u64(0).u32(0).u8(0x4a, 0x80, 0).build() },
      { name: '.rela.debug_info', type: SHT.RELA, data: table.build(), link: 4, info: 2 },
    ],
    symbols: [{ name: 'f', value: 4n, section: '.text', type: STT.FUNC }],
  });
  elf.placeSections(() => 0x1000n);
  expect(relocatedBytes(elf, elf.sections[2], rules)).toEqual(
    new Bytes()
      .u64(0x1009)
      .u32(0x1004 - 8)
      .u8(0x48)
      .uleb(0x104)
      .build(),
  );
  expect(() => relocatedBytes(elf, elf.sections[2], {})).toThrow('unsupported relocation type 1');
});

it('names machines, old and new', () => {
  expect([8, 258, 9999].map(machineName)).toEqual(['mips', 'loongarch', 'machine 9999']);
});
