import { describe, expect, it } from 'vitest';
import { AddressMap } from '../../src/dwarf/address-map.js';
import { AT, FORM } from '../../src/dwarf/constants.js';
import { listedDeclarationsIn } from '../../src/dwarf/declarations.js';
import { declarationOf, lineTableOf } from '../../src/dwarf/line-table.js';
import { codeRanges, locationList } from '../../src/dwarf/lists.js';
import { qualifiedName } from '../../src/dwarf/names.js';
import { Bytes } from '../support/bytes.js';
import {
  buildDwarf,
  compileUnit,
  die,
  dwarfFileOf,
  LANG,
  raw,
  ref,
  sectionOffset,
  signature,
  type UnitSpec,
} from '../support/die-builder.js';

function open(units: UnitSpec[], more: Record<string, Buffer> = {}) {
  const { sections, offsetOf } = buildDwarf(...units);
  const warnings: string[] = [];
  const file = dwarfFileOf({ ...sections, ...more }, warnings);
  return { file, warnings, at: (label: string) => file.dieAt(offsetOf(label)) };
}

const sized = (body: Bytes) => new Bytes().u32(body.length).raw(body.build()).build();

describe('units and DIEs', () => {
  it.each([
    [2, 4],
    [3, 4],
    [4, 8],
    [5, 4],
    [5, 8],
  ] as const)('follows references between units in DWARF %i, %i-byte offsets', (version, offsetSize) => {
    const units = [
      compileUnit('a.cc', 'c++', die('variable', { label: 'definition', specification: ref('declaration') })),
      compileUnit(
        'b.cc',
        'c++',
        die('namespace', { name: 'ns' }, die('namespace', {}, die('variable', { label: 'declaration', name: 'v' }))),
      ),
    ];
    expect(qualifiedName(open(units.map((unit) => ({ ...unit, version, offsetSize }))).at('definition'))).toBe(
      'ns::(anonymous namespace)::v',
    );
  });

  it('reads rare forms', () => {
    const attributes = {
      label: 'v',
      name: raw(FORM.indirect, new Bytes().uleb(FORM.string).string('indirect')),
      linkage_name: raw(FORM.strx3, [1, 0, 0]),
      const_value: raw(FORM.data16, new Bytes().int(16, 2n ** 100n)),
      type: signature(0xfeedn),
    };
    const typeUnit = {
      root: die('type_unit', {}, die('structure_type', { label: 's', name: 'S' })),
      typeUnit: { signature: 0xfeedn, type: 's' },
    };
    const { at } = open([compileUnit('a.c', 'c', die('variable', attributes)), typeUnit], {
      str_offsets: new Bytes().u32(0, 0, 4, 0).build(),
    });
    expect([at('v').name, at('v').linkageName, at('v').constant(AT.const_value), at('v').type?.name]).toEqual([
      'indirect',
      'a.c',
      2n ** 100n,
      'S',
    ]);
  });

  it('ends a cycle of specifications', () => {
    const { at } = open([
      compileUnit(
        'a.cc',
        'c++',
        die('variable', { label: 'a', specification: ref('b') }),
        die('variable', { label: 'b', specification: ref('a') }),
      ),
    ]);
    expect(() => at('a').name).toThrow('name each other as their origins');
  });

  it('loses only the unit whose header is damaged', () => {
    const { sections } = buildDwarf(compileUnit('a.c', 'c'), compileUnit('b.c', 'c'));
    sections.info[4] = 9;
    const warnings: string[] = [];
    expect(dwarfFileOf(sections, warnings).units.map(({ name }) => name)).toEqual(['b.c']);
    expect(warnings).toEqual(['test.elf, section .debug_info, unit at 0x0: DWARF version 9 is not supported']);
  });
});

describe('ranges and locations', () => {
  const unit = (version: number): UnitSpec => ({
    version,
    root: die(
      'compile_unit',
      { low_pc: 0x1000n },
      die('subprogram', { label: 'f', ranges: sectionOffset(0), location: sectionOffset(0) }),
    ),
  });
  const bounds = (ranges) => ranges.map(({ start, end }) => [start, end]);

  it('reads DWARF 4 lists, with a change of base, and drops discarded code', () => {
    const ranges = new Bytes().u64(0x10, 0x20, -1, 0x5000, 0, 8, -1, 0, 1, 1, 0, 0).build();
    expect(bounds(codeRanges(open([unit(4)], { ranges }).at('f')))).toEqual([
      [0x1010n, 0x1020n],
      [0x5000n, 0x5008n],
    ]);
  });

  it('reads every kind of DWARF 5 entry', () => {
    const list = new Bytes()
      .u8(4, 1, 2, 1, 0x50)
      .u8(1, 1, 4, 0, 4, 0)
      .u8(2, 0, 1, 0)
      .u8(3, 0, 5, 0)
      .u8(6)
      .u64(0x70)
      .u8(4, 0, 1, 0);
    list.u8(7).u64(1, 2).u8(0).u8(8).u64(9).u8(1, 0).u8(5, 1, 0x51).u8(0);
    const entries = locationList(
      open([unit(5)], { loclists: list.build(), addr: new Bytes().u64(0x30, 0x40).build() }).at('f'),
      AT.location,
    );
    expect(bounds(entries)).toEqual([
      [0x1001n, 0x1002n],
      [0x40n, 0x44n],
      [0x30n, 0x40n],
      [0x30n, 0x35n],
      [0x70n, 0x71n],
      [1n, 2n],
      [9n, 10n],
      [0n, 0n],
    ]);
    expect(entries?.at(-1)).toMatchObject({ isDefault: true, expression: Buffer.from([0x51]) });
  });
});

describe('AddressMap', () => {
  const unit = (name: string, low_pc: bigint): UnitSpec => ({
    root: die(
      'compile_unit',
      { low_pc, high_pc: 16 },
      die('subprogram', { label: name, name, inline: 1 }),
      die('subprogram', { abstract_origin: ref(name), low_pc, high_pc: 16 }),
    ),
  });

  it('reads past a (0, 0) pair, finds units that .debug_aranges leaves out, and names out-of-line instances', () => {
    const aranges = sized(new Bytes().u16(2).u32(0).u8(8, 0).u32(0).u64(0, 0, 0x1000, 16, 0, 0));
    const map = new AddressMap(open([unit('listed', 0x1000n), unit('unlisted', 0x2000n)], { aranges }).file);
    expect([0x1008n, 0x2008n, 0x3000n].map((address) => map.functionAt(address)?.name)).toEqual([
      'listed',
      'unlisted',
      undefined,
    ]);
  });
});

describe('line tables', () => {
  const setAddress = (address: number) => [0, 9, 2, ...new Bytes().u64(address).build()];
  const row = (advance: number, lines: number) => [2, advance, 3, lines & 0x7f, 1];
  const end = (advance: number) => [2, advance, 0, 1, 1];
  const [FILE, NEGATE_STATEMENT] = [4, 6];
  const header = new Bytes().u8(1, 1, 1, -5, 14, 13, 0, 1, 1, 1, 1, 0, 0, 0, 1, 0, 0, 1);
  header
    .u8(1, 1, FORM.string, 1)
    .string('/src')
    .u8(2, 1, FORM.string, 2, FORM.udata, 2)
    .string('a.c')
    .u8(0)
    .string('a.h')
    .u8(0);
  const program = [
    ...[
      ...setAddress(0x2000),
      FILE,
      0,
      ...row(0, 19),
      ...row(4, 1),
      NEGATE_STATEMENT,
      ...row(0, 1),
      ...row(4, -22),
      ...end(4),
    ],
    ...[...setAddress(0x1000), ...row(0, 4), NEGATE_STATEMENT, ...row(2, 0), ...end(6)],
    ...[...setAddress(0x3000), ...row(0, 6), NEGATE_STATEMENT, ...row(5, 0), ...row(4, 1), ...end(4)],
    ...[...setAddress(0), ...row(0, 98), ...end(8)],
  ];
  const line = sized(new Bytes().u16(5).u8(8, 0).u32(header.length).raw(header.build(), program));
  const root = die(
    'compile_unit',
    { name: 'a.c', comp_dir: '/src', stmt_list: sectionOffset(0) },
    die('variable', { label: 'v', decl_file: 0, decl_line: 3 }),
  );
  const { file, at } = open([{ root }], { line });
  const table = lineTableOf(file.units[0]);
  const shown = (position) => position && `${position.file.name}:${position.line}`;

  it('finds lines in sequences that are out of order, and none in discarded code', () => {
    expect([0x1004n, 0x2000n, 0x1008n, 4n].map((address) => shown(table?.entryAt(address)))).toEqual([
      '/src/a.h:5',
      'a.c:20',
      undefined,
      undefined,
    ]);
  });

  it('prefers statements and passes over line 0 as GDB does', () => {
    expect([0x2004n, 0x2008n].map((address) => table?.entryAt(address)?.line)).toEqual([21, 21]);
  });

  it('runs a line on over rows of the same line that are not statements', () => {
    expect(table?.entryAt(0x1000n)).toMatchObject({ start: 0x1000n, end: 0x1008n });
  });

  it('extends a line over its later rows that are not statements, as GDB does', () => {
    expect([0x3000n, 0x3005n].map((address) => table?.entryAt(address)?.end)).toEqual([0x3009n, 0x3009n]);
  });

  it('takes file 0 for a real file in DWARF 5', () => {
    expect(shown(declarationOf(at('v')))).toBe('a.c:3');
  });
});

describe('declarations', () => {
  const variable = (name: string) => die('variable', { name, label: name });
  const instance = (name: string) => die('variable', { abstract_origin: ref(name) });
  const code = { low_pc: 0x1000n, high_pc: 8 };

  it('adds what was optimised away from the abstract function, but nothing that only moved into a block', () => {
    const { at } = open([
      compileUnit(
        'a.c',
        'c',
        die(
          'subprogram',
          { label: 'abstract' },
          variable('lost'),
          variable('kept'),
          variable('moved'),
          die('lexical_block', {}, variable('unreached')),
        ),
        die(
          'subprogram',
          { label: 'concrete', abstract_origin: ref('abstract'), ...code },
          instance('kept'),
          die('lexical_block', code, instance('moved')),
        ),
      ),
    ]);
    expect(listedDeclarationsIn(at('concrete')).map(({ name }) => name)).toEqual(['kept', 'lost', 'unreached']);
  });

  it("lists an inner block of five or more in GDB's order", () => {
    const root = die(
      'compile_unit',
      { language: LANG.c },
      die('lexical_block', { label: 'block', ...code }, ...[...'abcde'].map(variable)),
    );
    expect(
      listedDeclarationsIn(open([{ root }]).at('block'))
        .map(({ name }) => name)
        .join(''),
    ).toBe('acebd');
  });
});
