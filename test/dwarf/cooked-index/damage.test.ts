import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { FORM } from '../../../src/dwarf/constants.js';
import { Bytes } from '../../support/bytes.js';
import { buildDwarf, compileUnit, die, raw, ref, signature, type DieSpec } from '../../support/die-builder.js';
import { data1, enumerator, indexSections, indexUnits, namespace, struct } from '../../support/index-builder.js';

const cxx = (...children: DieSpec[]) => compileUnit('a.cc', 'c++', ...children);
const nested = (depth: number): DieSpec => (depth ? namespace('n', nested(depth - 1)) : struct('deep'));

describe('a damaged unit costs only itself, with one warning', () => {
  const shared = [
    die('structure_type', { name: 'shared', byte_size: data1(4) }),
    die('enumeration_type', {}, enumerator('FIRST')),
  ];
  const cases: [string, DieSpec, RegExp][] = [
    ['an unknown form', die('variable', { name: 'x', type: raw(0x7f, []) }), /unknown or misplaced DWARF form/],
    ['a block that runs off the end', die('variable', { location: raw(FORM.exprloc, [0x7f]) }), /ends too early/],
    ['a name outside .debug_str', die('typedef', { name: raw(FORM.strp, [0, 0, 0, 0x7f]) }), /outside \.debug_str/],
    [
      'a sibling that leads back',
      die('array_type', { sibling: raw(FORM.ref4, [1, 0, 0, 0]) }, die('member')),
      /sibling/,
    ],
    ['an origin outside it', die('subprogram', { specification: raw(FORM.ref4, [0, 0, 0, 0x7f]) }), /ends too early/],
    ['a DIE that is its own origin', die('subprogram', { label: 'f', abstract_origin: ref('f') }), /each other/],
  ];

  describe.each(['c', 'c++'] as const)('in %s', (language) => {
    it.each(cases)('%s', (_, damaged, warning) => {
      const { names, index, warnings, isComplete } = indexUnits(
        compileUnit('bad', language, ...shared, struct('lost'), damaged),
        compileUnit('good', language, ...shared, struct('kept')),
      );
      expect(names).toEqual(['FIRST', 'kept', 'shared']);
      expect(index.named('shared')[0].unit?.name).toBe('good');
      expect([warnings, isComplete]).toEqual([[expect.stringMatching(warning)], false]);
    });
  });

  it('scopes that nest without end', () => {
    const { names, warnings } = indexUnits(cxx(nested(300)), cxx(struct('kept')));
    expect([names, warnings]).toEqual([['kept'], [expect.stringMatching(/nest too deeply/)]]);
  });

  it('a header that cannot be read', () => {
    const { sections } = buildDwarf(cxx(struct('lost')), cxx(struct('kept')));
    sections.info.writeUInt16LE(99, 4);
    expect(indexSections(sections)).toMatchObject({
      names: ['kept'],
      isComplete: false,
      warnings: [expect.stringMatching(/version 99/)],
    });
  });
});

it('sums up when very many units are damaged', () => {
  const { warnings } = indexUnits(...Array.from({ length: 30 }, () => cxx(die('variable', { type: raw(0x7f, []) }))));
  expect([warnings.length, warnings.at(-1)]).toEqual([21, 'test.elf: 10 more units are damaged']);
});

it('hides an entry whose scope cannot be known, with its members', () => {
  const outside = raw(FORM.ref_addr, new Bytes().u32(0x7fff));
  const { names, warnings } = indexUnits(
    cxx(die('class_type', { name: 'Inner', specification: outside }, struct('Member')), struct('kept')),
    cxx(die('class_type', { signature: signature(1n) }, struct('Nested'))),
  );
  expect([names, warnings.length]).toEqual([['kept'], 2]);
});

describe('cycles end', () => {
  it('between the origins of two units', () => {
    const { names, warnings } = indexUnits(
      cxx(die('subprogram', { label: 'a', abstract_origin: ref('b') }), struct('kept')),
      cxx(die('subprogram', { label: 'b', abstract_origin: ref('a') })),
    );
    expect(names).toEqual(['kept']);
    expect(warnings[0]).toMatch(/each other/);
  });

  it('between a class and a member that declares it', () => {
    const declared = die('class_type', { label: 'a', name: 'A', declaration: true });
    expect(indexUnits(cxx(die('class_type', { specification: ref('a') }, struct('B', declared)))).names).toEqual([
      'A',
      'A::B',
    ]);
  });

  it('between imports', () => {
    const part = (label: string, other: string) => ({
      root: die('partial_unit', { label }, die('imported_unit', { import: ref(other) }), struct(label)),
    });
    expect(indexUnits(part('a', 'b'), part('b', 'a')).names).toEqual(['a', 'b']);
  });
});

it('survives any change to the bytes', () => {
  const method = die('subprogram', { label: 'f', name: 'f', linkage_name: '_ZN1A1fEv', declaration: true });
  const { sections } = buildDwarf(
    compileUnit(
      'a.c',
      'c',
      die('typedef', { name: 't', decl_line: data1(1) }),
      die('enumeration_type', {}, enumerator('E')),
    ),
    cxx(
      die('subprogram', { specification: ref('f'), low_pc: 0x10n, high_pc: 1 }, die('lexical_block', {}, struct('L'))),
    ),
    cxx(namespace('ns', struct('A', method)), die('subprogram', { specification: ref('f') })),
  );
  const change = fc.tuple(fc.constantFrom(...(['info', 'abbrev', 'str'] as const)), fc.nat(999), fc.nat(255));
  const property = fc.property(fc.array(change, { minLength: 1, maxLength: 4 }), (changes) => {
    const copy = {
      info: Buffer.from(sections.info),
      abbrev: Buffer.from(sections.abbrev),
      str: Buffer.from(sections.str),
    };
    for (const [name, at, value] of changes) copy[name][at % copy[name].length] = value;
    expect(indexSections(copy).dump()).toContain('address maps:');
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
