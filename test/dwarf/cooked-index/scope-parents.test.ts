import { describe, expect, it } from 'vitest';
import { FORM } from '../../../src/dwarf/constants.js';
import { DwarfFile } from '../../../src/dwarf/dwarf-file.js';
import { Bytes } from '../../support/bytes.js';
import {
  buildDwarf,
  compileUnit,
  die,
  dwarfFileOf,
  LANG,
  raw,
  ref,
  signature,
  type DieSpec,
} from '../../support/die-builder.js';
import { enumerator, indexFile, indexUnits, locatedAt, namespace, struct } from '../../support/index-builder.js';

const cxx = (...children: DieSpec[]) => compileUnit('a.cc', 'c++', ...children);
const code = { low_pc: 0x1000n, high_pc: 16 };

describe('enumerators', () => {
  it('of an enum class are in the enum', () => {
    const { names, found } = indexUnits(
      cxx(namespace('ns', die('enumeration_type', { name: 'ec', enum_class: true }, enumerator('val2')))),
    );
    expect(names).toEqual(['ns', 'ns::ec', 'ns::ec::val2']);
    expect(found('ns::val2')).toEqual([]);
  });

  it('of a plain enum are in the scope around it, and may be named through it', () => {
    const { names, found } = indexUnits(
      cxx(namespace('ns', die('enumeration_type', { name: 'e' }, enumerator('val1')))),
    );
    expect(names).toEqual(['ns', 'ns::e', 'ns::val1']);
    expect(found('ns::e::val1')).toEqual(['ns::val1']);
    expect(found('val1')).toEqual([]);
  });

  it('of an unnamed enum are found when only a later copy of the class describes them', () => {
    const { names } = indexUnits(cxx(struct('A')), cxx(struct('A', die('enumeration_type', {}, enumerator('limit')))));
    expect(names).toEqual(['A', 'A::limit']);
  });

  it.each([
    ['earlier', true],
    ['later', false],
  ])('follow an unnamed enum to its %s declaration', (_, isEarlier) => {
    const dies = [
      struct('A', die('enumeration_type', { label: 'e', declaration: true })),
      die('enumeration_type', { specification: ref('e') }, enumerator('limit')),
    ];
    expect(indexUnits(cxx(...(isEarlier ? dies : dies.reverse()))).names).toEqual(['A', 'A::limit']);
  });

  it('are scoped if only the declaration, in another unit, says enum class', () => {
    const { names } = indexUnits(
      cxx(die('enumeration_type', { specification: ref('e') }, enumerator('on'))),
      cxx(namespace('ns', die('enumeration_type', { label: 'e', name: 'ec', enum_class: true, declaration: true }))),
    );
    expect(names).toEqual(['ns', 'ns::ec', 'ns::ec::on']);
  });

  it('are at file scope in C, even inside a struct', () => {
    const unit = compileUnit('a.c', 'c', struct('s', die('enumeration_type', {}, enumerator('RED')), struct('inner')));
    expect(indexUnits(unit).names).toEqual(['RED', 'inner', 's']);
  });

  it('differ between two copies of an enum that a macro fills in', () => {
    const copy = (name: string) =>
      compileUnit(
        'a.c',
        'c',
        die('enumeration_type', { name: 'op', decl_line: 3 }, enumerator('NOP'), enumerator(name)),
      );
    expect(indexUnits(copy('ADD'), copy('SUB'), copy('ADD')).names).toEqual(['ADD', 'NOP', 'SUB', 'op']);
  });

  it('do not hide the methods that Rust puts beside them', () => {
    const method = die('subprogram', { label: 'm', name: 'flip', declaration: true });
    const side = die('enumeration_type', { name: 'Side', enum_class: true }, enumerator('Buy'), method);
    const unit = compileUnit(
      'a.rs',
      'rust',
      namespace('app', side),
      die('subprogram', { specification: ref('m'), ...code }),
    );
    expect(indexUnits(unit).names).toEqual(['app', 'app::Side', 'app::Side::Buy', 'app::Side::flip']);
  });
});

describe('namespaces', () => {
  it('may be left out of a name if they are anonymous or inline', () => {
    const { found } = indexUnits(
      cxx(
        namespace(
          'ns',
          die('namespace', {}, struct('Hidden')),
          die('namespace', { name: 'v2', export_symbols: true }, struct('Address')),
          namespace('v1', struct('Old')),
        ),
      ),
    );
    expect(found('ns::Hidden')).toEqual(['ns::(anonymous namespace)::Hidden']);
    expect(found('ns::(anonymous namespace)::Hidden')).toHaveLength(1);
    expect(found('ns::Address')).toEqual(['ns::v2::Address']);
    expect(found('ns::v2::Address')).toHaveLength(1);
    expect([...found('ns::Old'), ...found('Address'), ...found('v2::Address')]).toEqual([]);
  });

  it('are inline in every unit if one unit says so', () => {
    const { found } = indexUnits(
      cxx(namespace('ns', namespace('v2', struct('A'))), namespace('v2', struct('B'))),
      cxx(namespace('ns', die('namespace', { name: 'v2', export_symbols: true }))),
    );
    expect([found('ns::A'), found('B')]).toEqual([['ns::v2::A'], []]);
  });

  it('are reopened by name, or by DW_AT_extension', () => {
    const { names } = indexUnits(
      cxx(
        namespace('outer', die('namespace', { label: 'ns', name: 'ns' }, struct('A'))),
        namespace('outer', namespace('ns', struct('B'))),
        die('namespace', { extension: ref('ns') }, struct('C')),
      ),
    );
    expect(names).toEqual(['outer', 'outer::ns', 'outer::ns::A', 'outer::ns::B', 'outer::ns::C']);
  });
});

describe('a definition takes the name and scope of its declaration', () => {
  const declarations = namespace(
    'ns',
    struct(
      'A',
      die('subprogram', { label: 'f', name: 'f', linkage_name: '_ZN2ns1A1fEv', external: true, declaration: true }),
      die('member', { label: 'v', name: 'v', declaration: true }),
      die('class_type', { label: 'B', name: 'B', declaration: true }),
    ),
  );
  const definitions = [
    die('subprogram', { label: 'defined', specification: ref('f'), ...code }),
    die('variable', { specification: ref('v'), location: locatedAt(0x2000n) }),
    die('class_type', { specification: ref('B'), byte_size: 1 }, die('typedef', { name: 'size_type' })),
  ];

  it.each([
    ['earlier in the unit', [cxx(declarations, ...definitions)]],
    ['later in the unit', [cxx(...definitions, declarations)]],
    ['in an earlier unit', [cxx(declarations), cxx(...definitions)]],
    ['in a later unit', [cxx(...definitions), cxx(declarations)]],
    ['in a repeat of the class', [cxx(namespace('ns', struct('A'))), cxx(...definitions), cxx(declarations)]],
    ['in DWARF 2', [cxx(...definitions), cxx(declarations)].map((unit) => ({ ...unit, version: 2 }))],
    ['in 64-bit DWARF', [cxx(...definitions), cxx(declarations)].map((unit) => ({ ...unit, offsetSize: 8 as const }))],
  ])('%s', (_, units) => {
    const { names, index, offsetOf, warnings } = indexUnits(...units);
    expect(names).toEqual(['ns', 'ns::A', 'ns::A::B', 'ns::A::B::size_type', 'ns::A::f', 'ns::A::v']);
    const [method] = index.withLinkageName('_ZN2ns1A1fEv');
    expect([method.die?.offset, method.isStatic, warnings]).toEqual([offsetOf('defined'), false, []]);
  });

  it('through the chain of units that LTO makes', () => {
    const { index } = indexUnits(
      compileUnit('<artificial>', 'c', die('subprogram', { abstract_origin: ref('copy'), ...code })),
      compileUnit('<artificial>', 'c', die('subprogram', { label: 'copy', abstract_origin: ref('early') })),
      cxx(declarations, die('subprogram', { label: 'early', specification: ref('f') })),
    );
    expect(index.named('ns::A::f').map(({ isPlaced, isCxx }) => [isPlaced, isCxx])).toEqual([
      [true, true],
      [false, true],
      [false, true],
    ]);
  });

  it('from a type unit, when the stub for the class has no name', () => {
    const stub = die(
      'structure_type',
      { signature: signature(0xfedcba9876543210n) },
      die('subprogram', { label: 'g', name: 'g', declaration: true }),
    );
    const { names } = indexUnits(cxx(stub, die('subprogram', { specification: ref('g'), ...code })), {
      root: die(
        'type_unit',
        { language: LANG['c++'] },
        namespace('ns', die('structure_type', { label: 'T', name: 'T', byte_size: 1 })),
      ),
      typeUnit: { signature: 0xfedcba9876543210n, type: 'T' },
    });
    expect(names).toEqual(['ns', 'ns::T', 'ns::T::g']);
  });

  it('from a partial unit that states no language', () => {
    const { names } = indexUnits(
      { root: die('partial_unit', { label: 'part' }, declarations) },
      cxx(die('imported_unit', { import: ref('part') }), ...definitions),
    );
    expect(names).toContain('ns::A::f');
  });

  it('from a dwz file, of which only the units in use are indexed', () => {
    const alt = buildDwarf(
      { root: die('partial_unit', {}, struct('OfAnotherProgram')) },
      { root: die('partial_unit', { label: 'part' }, declarations) },
    );
    const inAlt = (label: string) => raw(FORM.GNU_ref_alt, new Bytes().u32(alt.offsetOf(label)));
    const main = buildDwarf(
      cxx(die('imported_unit', { import: inAlt('part') }), die('subprogram', { specification: inAlt('f'), ...code })),
    );
    const open = (supplementary: DwarfFile | undefined) =>
      indexFile(new DwarfFile({ ...dwarfFileOf(main.sections), links: { supplementary: () => supplementary } }));
    expect(open(dwarfFileOf(alt.sections))).toMatchObject({ names: ['ns', 'ns::A', 'ns::A::f'], isComplete: true });
    expect(open(undefined)).toMatchObject({ names: [], isComplete: false });
  });
});

it('keeps the methods of a local class out of the global scope, and local variables out of the index', () => {
  const local = struct('Guard', die('subprogram', { name: 'run', low_pc: 0x1100n, high_pc: 4 }));
  const counter = die('variable', { name: 'counter', location: locatedAt(0x2000n) });
  const { names, index } = indexUnits(
    cxx(die('subprogram', { name: 'f', ...code }, counter, die('lexical_block', {}, local))),
  );
  expect(names).toEqual(['f', 'f::Guard', 'f::Guard::run']);
  expect(index.named('run')).toEqual([]);
  expect(index.named('f::Guard::run')[0].isLocal).toBe(true);
});
