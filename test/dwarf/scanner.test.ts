import fc from 'fast-check';
import { deflateSync } from 'node:zlib';
import { describe, expect, it, vi } from 'vitest';
import { DeflatedSource } from '../../src/codecs/deflated-source.js';
import { Aranges } from '../../src/dwarf/aranges.js';
import { FORM } from '../../src/dwarf/constants.js';
import { DwarfFile } from '../../src/dwarf/dwarf-file.js';
import { formSize } from '../../src/dwarf/forms.js';
import { BufferSource } from '../../src/io/source.js';
import { RangeTable } from '../../src/util/sorted.js';
import { Bytes } from '../support/bytes.js';
import { buildDwarf, compileUnit, die, dwarfFileOf, raw } from '../support/die-builder.js';
import { enumerator, indexFile, indexSections, indexUnits, namespace, struct } from '../support/index-builder.js';

const VARIABLE: Record<string, number[]> = {
  string: [65, 66, 0],
  block1: [2, 9, 9],
  block2: [1, 0, 9],
  block4: [1, 0, 0, 0, 9],
  block: [0x81, 0, 9],
  exprloc: [0x82, 1, ...Array(130).fill(9)],
  indirect: [FORM.indirect, FORM.data2, 9, 9],
  LLVM_addrx_offset: [0x81, 1, 9, 9, 9, 9],
};

describe.each([4, 8] as const)('with offsets of %i bytes', (offsetSize) => {
  // The builder has no place for the value of an implicit constant.
  const forms = Object.entries(FORM).filter(([name, form]) => typeof form === 'number' && name !== 'implicit_const');

  it.each(forms as [string, number][])('the scanner passes DW_FORM_%s, whether it reads it or not', (name, form) => {
    const size = formSize(form, { version: 5, addressSize: 8, offsetSize });
    const value = raw(form, size >= 0 ? Array(size).fill(9) : (VARIABLE[name] ?? [0x81, 0x81, 1]));
    const unit = compileUnit('a.cc', 'c++', die('typedef', { type: value, decl_line: value, name: 't' }), struct('s'));
    expect(indexUnits({ ...unit, offsetSize })).toMatchObject({ names: ['s', 't'], warnings: [] });
  });
});

it('tells abbreviations apart by their implicit constants, and takes any code', () => {
  const typedefAt = (line: number) =>
    new Bytes().u8(0x16, 0, 0x03, FORM.string, 0x3b, FORM.implicit_const).sleb(line).u8(0, 0);
  const abbrev = new Bytes().u8(1, 0x11, 1, 0, 0);
  const codes = [2, 200, 20_000, 2_000_000];
  codes.forEach((code, i) => abbrev.uleb(code).raw(typedefAt([0, 300, 301, 0][i]).build()));
  const body = new Bytes().u16(5).u8(1, 8).u32(0).u8(1);
  for (const code of codes) body.uleb(code).string('t');
  const info = new Bytes().u32(body.u8(0).length).raw(body.build()).build();
  expect(indexSections({ info, abbrev: abbrev.u8(0).build() })).toMatchObject({ names: ['t', 't', 't'], warnings: [] });
});

it('finds names that are longer than a window of .debug_str, or lie across two', () => {
  const names = [70_000, 60_000, 3, 5000, 140_000].map((length, i) => `n${i}`.padEnd(length, 'x'));
  const { found } = indexUnits(compileUnit('a.c', 'c', ...names.map((name) => struct(name))));
  expect(names.flatMap((name) => found(name))).toEqual(names);
});

describe.each([undefined, 1, 2])('a compressed section, with %s jobs,', (jobs) => {
  const filler = raw(FORM.block4, new Bytes().u32(50_000).raw(Buffer.alloc(50_000, 'filler')));
  const unit = (i: number) =>
    compileUnit(`${i}.c`, 'c', struct(`s${i % 5}`), die('variable', { name: `v${i}`, const_value: filler }));
  const { sections } = buildDwarf(...Array.from({ length: 8 }, (_, i) => unit(i)));
  const plain = dwarfFileOf(sections);
  const indexWith = (name: 'info' | 'str', packed: Buffer) => {
    const warnings = new Set<string>();
    const source = new DeflatedSource(new BufferSource(packed, name), sections[name].length);
    const file = new DwarfFile({
      ...plain,
      sections: { ...plain.sections, [name]: source },
      warn: (text) => warnings.add(text),
    });
    return { ...indexFile(file, { jobs }), warnings: [...warnings] };
  };

  it('is indexed as a plain one is', () => {
    const { dump, isComplete, warnings } = indexWith('info', deflateSync(sections.info));
    expect([dump(), isComplete, warnings]).toEqual([indexFile(plain).dump(), true, []]);
  });

  it.each(['info', 'str'] as const)('gives no names, and a warning, if the checksum of .debug_%s is wrong', (name) => {
    const packed = deflateSync(sections[name]);
    const { found, isComplete, warnings } = indexWith(name, packed.fill(0, packed.length - 4));
    expect([found('s0'), isComplete, warnings]).toEqual([
      [],
      false,
      [`${name}: damaged zlib data (incorrect data check)`],
    ]);
  });
});

it('lists the units of a large compressed section without inflating again what has been passed', () => {
  const { sections } = buildDwarf(compileUnit('a.c', 'c', struct('s')));
  const unit = Buffer.concat([sections.info], 2 ** 20 + 100);
  unit.writeUInt32LE(unit.length - 4);
  const packed = new BufferSource(deflateSync(Buffer.concat(Array(33).fill(unit)), { level: 1 }), 'info');
  const plain = dwarfFileOf(sections);
  const info = new DeflatedSource(packed, 33 * unit.length);
  const file = new DwarfFile({ ...plain, sections: { ...plain.sections, info } });
  expect(file.unitAt(32 * unit.length).name).toBe('a.c');
  const reads = vi.spyOn(packed, 'readInto');
  expect([file.units.map(({ name }) => name), reads.mock.calls.length]).toEqual([Array(33).fill('a.c'), 0]);
});

it('completes every prefix to the names that start with it', () => {
  const members = [
    struct('abc'),
    struct('Box<const int>', struct('abcde')),
    die('enumeration_type', { name: 'e' }, enumerator('ab')),
  ];
  const scoped = die('enumeration_type', { name: 'abs', enum_class: true }, enumerator('a'));
  const base = die('base_type', { name: 'long unsigned int' });
  const scopes = [namespace('a', ...members, namespace('ab', scoped)), die('namespace', {}, ...members)];
  const { index } = indexUnits(compileUnit('a.cc', 'c++', base, ...members, ...scopes, die('union_type', {}, scoped)));
  const all = [...index.entries()].map((entry) => entry.qualifiedName);
  const prefixes = new Set(all.flatMap((name) => Array.from(`${name}?`, (_, i) => `${name}?`.slice(0, i + 1))));
  for (const prefix of ['', ...prefixes]) {
    const completed = Array.from(index.withPrefix(prefix), (entry) => entry.qualifiedName);
    expect(completed, prefix).toEqual(all.filter((name) => name.startsWith(prefix)));
  }
});

it('finds the same unit for an address before and after .debug_aranges is sorted', () => {
  const near = fc.tuple(fc.constantFrom(2n, 2n ** 31n - 9n, 2n ** 32n - 9n, 2n ** 63n), fc.bigInt(0n, 20n));
  const number = near.map(([base, more]) => base + more);
  const property = fc.property(fc.array(fc.tuple(number, number)), number, (pairs, address) => {
    const aranges = new Bytes();
    pairs.forEach(([start, size], unit) => aranges.u32(28).u16(2).u32(unit).u8(8, 0).u32(0).u64(start).u64(size));
    const expected = new RangeTable(
      pairs.map(([start, size], unitOffset) => ({ start, end: start + size, unitOffset })),
    );
    expect(new Aranges(dwarfFileOf({ aranges: aranges.build() })).find(address)).toEqual(expected.find(address));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
