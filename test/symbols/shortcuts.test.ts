import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sweepForFde } from '../../src/dwarf/frame-sweep.js';
import { ET, SHT, STT } from '../../src/elf/constants.js';
import { relocatedBytes } from '../../src/elf/relocations.js';
import { MinimalSymbols } from '../../src/minsyms/minimal-symbols.js';
import { findGlobalByAddress } from '../../src/symbols/global-variables.js';
import { Bytes } from '../support/bytes.js';
import { elfOf, textSection } from '../support/elf-builder.js';
import { openCrash } from '../support/run.js';

// Each of these takes the place of a general mechanism for the first few questions, and must give the same answers.

test('the symbol near an address is the one that the sorted table gives', () => {
  const base = 0xffff_fff0_ffff_0000n;
  const symbols = fc.array(
    fc.record({ offset: fc.nat(0x30).map((n) => n * 0x801), size: fc.constantFrom(0, 16, 0x3000) }),
    { maxLength: 12 },
  );
  const agrees = (specs: { offset: number; size: number }[], offset: number) => {
    const elf = elfOf({
      sections: [textSection(base, 0x20000)],
      symbols: specs.map((spec, i) => ({
        name: `f${i}`,
        value: base + BigInt(spec.offset),
        size: spec.size,
        section: '.text',
      })),
    });
    const table = new MinimalSymbols(elf, [], { synthesize: () => [] });
    const answers = Array.from({ length: 120 }, () => table.at(base + BigInt(offset))?.linkageName);
    return answers[0] === answers.at(-1);
  };
  fc.assert(fc.property(symbols, fc.nat(0x1ffff), agrees), { seed: 6, numRuns: 60 });
});

test('a sweep finds the innermost FDE, also across a 4 GiB boundary, and leaves damage to the full reader', () => {
  const section = new Bytes()
    .u32(4, -1)
    .u32(20, 0)
    .u64(0x1_ffff_ff00n, 0x200)
    .u32(20, 0)
    .u64(0x2_0000_0010n, 0x10)
    .build();
  const addresses = [
    0x1_ffff_feffn,
    0x1_ffff_ff00n,
    0x2_0000_000fn,
    0x2_0000_0010n,
    0x2_0000_0020n,
    0x2_0000_0100n,
    0x10n,
  ];
  expect(addresses.map((address) => sweepForFde(section, true, address))).toEqual([
    undefined,
    8,
    8,
    32,
    8,
    undefined,
    undefined,
  ]);
  expect(sweepForFde(section.subarray(0, -1), true, 0n)).toBe('unusual');
});

test('plain relocations carry into the high word, and take negative addends', () => {
  const entries = new Bytes().u64(0).u32(1, 1).u64(0x20).u64(8).u32(1, 1).u64(-0x10).u64(16).u32(10, 1).u64(1);
  const elf = elfOf({
    type: ET.REL,
    sections: [
      textSection(0n, 16),
      { name: '.debug_info', data: Buffer.alloc(24, 0xaa) },
      { name: '.rela', type: SHT.RELA, data: entries.build(), info: 2, link: 4 },
    ],
    symbols: [{ name: 'start', value: 0n, type: STT.FUNC, section: '.text' }],
  });
  elf.placeSections(() => 0xffff_0000_ffff_fff0n);
  const rules = { 1: { operation: 'set', bits: 64 }, 10: { operation: 'set', bits: 32 } } as const;
  const expected = new Bytes().u64(0xffff_0001_0000_0010n, 0xffff_0000_ffff_ffe0n).u32(0xffff_fff1, 0xaaaa_aaaa);
  expect(relocatedBytes(elf, elf.sections[2], rules)).toEqual(expected.build());
});

test("a global variable that is found by its address is the index's", () => {
  const object = openCrash('ledger-O2').session.target?.program.executable?.object;
  if (!object) throw new Error('no executable');
  const names = [...object.minimalSymbols]
    .filter(({ kind, isGlobal }) => kind === 'data' && isGlobal)
    .map(({ linkageName }) => linkageName);
  const defined = names
    .flatMap((name) => object.index?.named(name).find(({ isPlaced }) => isPlaced)?.die ?? [])
    .slice(0, 3);
  expect(defined).not.toEqual([]);
  expect(defined.map(({ name = '' }) => findGlobalByAddress(object, name, 0)?.offset)).toEqual(
    defined.map(({ offset }) => offset),
  );
  expect(findGlobalByAddress(object, 'main', 0)).toBeUndefined();
});
