import { describe, expect, it } from 'vitest';
import { FORM } from '../../../src/dwarf/constants.js';
import { Bytes } from '../../support/bytes.js';
import {
  buildDwarf,
  compileUnit,
  die,
  LANG,
  raw,
  ref,
  sectionOffset,
  type DieSpec,
} from '../../support/die-builder.js';
import {
  data1,
  enumerator,
  indexSections,
  indexUnits,
  lineTableWith,
  locatedAt,
  namespace,
  struct,
} from '../../support/index-builder.js';

const cxx = (...children: DieSpec[]) => compileUnit('a.cc', 'c++', ...children);

describe('repeats', () => {
  const tables = [lineTableWith('a.c', 'list.h'), lineTableWith('list.h', 'b.c')];
  // Fixed-size forms take the fast path for C, and the others the general one.
  const forms = [
    ['fixed', data1],
    ['variable', (value: number) => value],
  ] as const;

  it.each(forms)('are told from namesakes by file, line and size, in %s-size forms', (_, number) => {
    const type = (name: string, file: number, line: number, size: number) =>
      die('structure_type', { name, decl_file: number(file), decl_line: number(line), byte_size: number(size) });
    const unit = (table: number, ...children: DieSpec[]) => ({
      root: die(
        'compile_unit',
        { language: LANG.c, stmt_list: sectionOffset(table) },
        ...children,
        die('const_type'),
        die('const_type'),
        die('const_type'),
        die('const_type'),
      ),
    });
    const { sections } = buildDwarf(
      unit(0, type('same', 2, 1, 8), type('file', 1, 1, 8), type('line', 2, 2, 8), type('size', 2, 4, 8)),
      unit(
        tables[0].length,
        type('same', 1, 1, 8),
        type('file', 2, 1, 8),
        type('line', 1, 3, 8),
        type('size', 1, 4, 9),
      ),
    );
    const { names } = indexSections({ ...sections, line: Buffer.concat(tables) });
    expect(names).toEqual(['file', 'file', 'line', 'line', 'same', 'size', 'size']);
  });

  it('never include a static variable or function with an address of its own', () => {
    const unit = (address: bigint) =>
      compileUnit(
        'a.c',
        'c',
        die('variable', { name: 'count', location: locatedAt(address) }),
        die('subprogram', { name: 'init', low_pc: address }),
      );
    expect(indexUnits(unit(0x1000n), unit(0xffffffff00001000n)).names).toEqual(['count', 'count', 'init', 'init']);
  });

  it('of base types are given only on request', () => {
    const unit = compileUnit('a.c', 'c', die('base_type', { name: 'int' }));
    const { index } = indexUnits(unit, unit);
    expect([index.named('int').length, [...index.entries(['type'], { withRepeats: true })].length]).toEqual([1, 2]);
  });
});

describe('queries', () => {
  const method = die('subprogram', { name: 'size', linkage_name: '_ZN3std6vectorIlE4sizeEv', low_pc: 0x1000n });
  const { index, found } = indexUnits(
    cxx(
      die('base_type', { name: 'long unsigned int' }),
      die('base_type', { name: 'unsigned int' }),
      namespace(
        'std',
        struct('vector<long int>', method),
        struct('vector<vector<int> >'),
        die('subprogram', { name: 'operator< <int>' }),
        die('subprogram', { name: 'operator<<' }),
        die('subprogram', { name: 'operator new []' }),
        die('subprogram', { name: 'operator const std::vector<int>&' }),
      ),
      die('variable', { name: 'size', location: locatedAt(0x2000n) }),
    ),
    compileUnit('main', 'go', die('subprogram', { name: 'main.(*Server).Run', low_pc: 0x3000n })),
  );

  it.each([
    ['unsigned long', 'unsigned long'],
    ['long unsigned', 'unsigned long'],
    ['unsigned', 'unsigned int'],
    ['std::vector<long>::size', 'std::vector<long>::size'],
    ['std :: vector< long int >', 'std::vector<long>'],
    ['std::vector<vector<int>>', 'std::vector<vector<int> >'],
    ['std::operator<<', 'std::operator<<'],
    ['std::operator <<', 'std::operator<<'],
    ['std::operator new[]', 'std::operator new[]'],
    ['std::operator std::vector<int> const&', 'std::operator std::vector<int> const&'],
    ['::size', 'size'],
    ['main.(*Server).Run', 'main.(*Server).Run'],
  ])('find %s however it is spelt', (query, name) => expect(found(query)).toEqual([name]));

  it('need the scopes and template arguments, unless told otherwise', () => {
    expect([...found('std::vector'), ...found('vector<long>'), ...found(''), ...found('::')]).toEqual([]);
    expect(found('size', { anyScope: true })).toEqual(['std::vector<long>::size', 'size']);
    expect(found('::size', { anyScope: true })).toEqual(['size']);
    expect(found('vector::size', { anyScope: true, anyTemplateArguments: true })).toEqual(['std::vector<long>::size']);
    expect(found('std::operator<', { anyTemplateArguments: true })).toEqual(['std::operator< <int>']);
  });

  it('go by linkage name, prefix and kind', () => {
    const names = (entries: Iterable<{ qualifiedName: string }>) => [...entries].map((entry) => entry.qualifiedName);
    expect(names(index.withLinkageName('_ZN3std6vectorIlE4sizeEv'))).toEqual(['std::vector<long>::size']);
    expect(names(index.withLinkageName('size'))).toEqual([]);
    expect(names(index.withPrefix('std::vector<l'))).toEqual(['std::vector<long>', 'std::vector<long>::size']);
    expect(names(index.withPrefix('unsigned l'))).toEqual(['unsigned long']);
    expect(names(index.withPrefix('si', { anyScope: true }))).toEqual(['std::vector<long>::size', 'size']);
    expect(names(index.entries(['variable', 'namespace']))).toEqual(['std', 'size']);
  });

  it('give the same answers once there are enough of them to build a hash table', () => {
    const names = Array.from({ length: 5000 }, (_, i) => `type${i}`);
    const many = indexUnits(cxx(...names.map((name) => struct(name))));
    expect(names.flatMap((name) => many.found(name))).toEqual(names);
  });
});

it('reads forms that compilers rarely write', () => {
  const indirect = (form: number, bytes: Bytes) => raw(FORM.indirect, new Bytes().uleb(form).raw(bytes.build()));
  const { index } = indexUnits(
    cxx(
      die('variable', {
        name: indirect(FORM.string, new Bytes().string('inlined')),
        external: indirect(FORM.flag, new Bytes().u8(1)),
        location: Buffer.alloc(300),
      }),
      die('variable', {
        name: raw(FORM.string, new Bytes().string('größe')),
        external: raw(FORM.flag, [0]),
        const_value: raw(FORM.data16, Buffer.alloc(16)),
      }),
      die('subprogram', { name: 'declared', declaration: raw(FORM.flag, [1]) }),
      die('subprogram', { linkage_name: '_ZThn8_1fv', low_pc: raw(FORM.addrx3, [1, 0, 0]) }),
      struct(
        'A',
        die('member', { name: 'limit', declaration: true, const_value: 7 }),
        die('member', { name: 'field' }),
      ),
    ),
  );
  expect([...index.entries(['variable', 'function'])].map((entry) => [entry.qualifiedName, entry.isStatic])).toEqual([
    ['inlined', false],
    ['größe', true],
    ['_ZThn8_1fv', true],
    ['A::limit', true],
  ]);
  expect(index.named('größe')).toHaveLength(1);
});

it("dumps in GDB's layout and order", () => {
  const main = die('subprogram', { name: 'main', external: true, low_pc: 0x1000n, high_pc: 16 });
  const variable = die('variable', { label: 'v', name: 'v', linkage_name: '_ZN2ns1vE', location: locatedAt(0x2000n) });
  const { dump, offsetOf } = indexUnits(
    cxx(
      main,
      struct('t1'),
      struct('t<long int>'),
      namespace('ns', variable),
      die('enumeration_type', { name: 'Ba' }, enumerator('b1')),
    ),
  );
  const text = dump();
  expect([...text.matchAll(/canonical: +(.*)/g)].map((match) => match[1])).toEqual([
    '_ZN2ns1vE',
    'b1',
    'Ba',
    'main',
    'ns',
    't<long>',
    't1',
    'v',
  ]);
  expect(text).toContain('    flags:      0x6 [IS_STATIC IS_LINKAGE]\n');
  expect(text.slice(text.indexOf('    [7]'))).toBe(`    [7] ((cooked_index_entry *) 0x9)
    name:       v
    canonical:  v
    qualified:  ns::v
    DWARF tag:  DW_TAG_variable
    flags:      0x2 [IS_STATIC]
    DIE offset: 0x${offsetOf('v').toString(16)}
    parent:     ((cooked_index_entry *) 0x7) [ns]

  main: ((cooked_index_entry *) 0x1) [main]

  address maps:

    [0] ((addrmap *) 0x1)

      [0x0] ((dwarf2_per_cu_data *) 0)
      [0x1000] ((dwarf2_per_cu_data *) 0x1)
      [0x1010] ((dwarf2_per_cu_data *) 0)
`);
});

it('gives a partial unit the language of its importers, in a program that mixes C and C++', () => {
  const imports = (label: string) => die('imported_unit', { import: ref(label) });
  const { index } = indexUnits(
    { root: die('partial_unit', { label: 'inner' }, struct('Ring<long int>')) },
    { root: die('partial_unit', { label: 'outer' }, imports('inner')) },
    { root: die('partial_unit', { label: 'plain' }, struct('stat')) },
    compileUnit('a.c', 'c', imports('plain')),
    cxx(imports('outer')),
  );
  expect([...index.entries()].map((entry) => [entry.qualifiedName, entry.isStatic, entry.unit?.language])).toEqual([
    ['Ring<long>', false, 'c++'],
    ['stat', true, 'c'],
  ]);
});
