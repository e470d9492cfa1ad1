import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { FORM } from '../../src/dwarf/constants.js';
import { SHF, STT } from '../../src/elf/constants.js';
import { DebuggerError, searchFiles } from '../../src/index.js';
import { buildDwarf, compileUnit, debugSections, die, LANG, raw, ref } from '../support/die-builder.js';
import { buildElf, textSection } from '../support/elf-builder.js';
import { fixture, ROOT, scratchFile } from '../support/run.js';
import { finderOfFiles, ISOLATED, manyFunctions } from './support.js';

const cart = finderOfFiles([fixture('cart')]);
const namesOf = (results) => results.map(({ name }) => name);
const chainOf = ([result]) => result.inlineChain.map(({ name, line }) => `${name}:${line}`);

describe('a search by name', () => {
  it.each([
    [{ name: 'total' }, ['shop::Cart::total', 'shop::Cart::total', 'total']],
    [{ name: '::total' }, ['total']],
    [{ name: ' Cart :: total ' }, ['shop::Cart::total', 'shop::Cart::total']],
    [{ name: 'Cart::total(shop::Tax) const' }, ['shop::Cart::total']],
    [{ name: 'Cart::total(void) const' }, ['shop::Cart::total']],
    [{ name: 'Cart::total(int)' }, []],
    [{ name: 'art::total' }, []],
    [{ name: 'shop::Item' }, ['shop::v2::Item']],
    [{ name: '::shop::refund' }, ['shop::(anonymous namespace)::refund']],
    [{ name: 'shop::(anonymous namespace)::refund' }, ['shop::(anonymous namespace)::refund']],
    [{ name: 'Tax::full' }, ['shop::Tax::full']],
    [{ name: 'shop::full' }, []],
    [{ name: 'twice' }, []],
    [{ name: 'twice', loose: true }, ['shop::twice<int>', 'shop::twice<long>']],
    [{ name: 'twice< long int >' }, ['shop::twice<long>']],
    [{ name: 'long unsigned int' }, ['unsigned long']],
    [{ name: '_ZNK4shop4Cart5totalEv' }, ['shop::Cart::total']],
    [{ name: '_ZN4shop12_GLOBAL__N_16refundERKNS_2v24ItemEi' }, ['shop::(anonymous namespace)::refund']],
    [{ name: 'Cart' }, ['shop::Cart', 'shop::Cart::Cart']],
    [{ name: 'Cart', kind: 'type' }, ['shop::Cart']],
    [{ prefix: 'shop::T' }, ['shop::Tax', 'shop::Tax::full', 'shop::Tax::none']],
    [{ prefix: 'tw' }, ['shop::twice<int>', 'shop::twice<long>']],
    [{ prefix: '_ZN4shop5twiceIl' }, ['shop::twice<long>']],
    [
      { prefix: 'shop', kind: ['namespace', 'enumerator'], limit: 3 },
      ['shop', 'shop::(anonymous namespace)', 'shop::Tax::full'],
    ],
    [{ regex: '^main|::c.st$' }, ['main', 'main.cold', 'shop::cost']],
    [{ regex: '', limit: 0 }, []],
  ])('%j', (query, names) => {
    expect(namesOf(cart(query))).toEqual(names);
  });

  it('joins a DIE and its ELF symbol, whichever of them matches', () => {
    const linkageName = '_ZN4shop12_GLOBAL__N_16refundERKNS_2v24ItemEi.constprop.0.isra.0';
    const expected = [{ linkageName, address: '0x4001f0', section: '.text', file: '/src/cart.cc', line: 26 }];
    for (const query of [{ name: 'refund' }, { name: linkageName }, { prefix: linkageName }, { regex: 'refund$' }])
      expect(cart(query)).toMatchObject(expected);
  });

  it("finds a constructor's second linkage name when that is asked for", () => {
    expect(cart({ name: 'Cart::Cart' })).toMatchObject([{ linkageName: '_ZN4shop4CartC2Ev', line: 20 }]);
    expect(cart({ name: '_ZN4shop4CartC1Ev' })).toMatchObject([{ name: 'shop::Cart::Cart', address: '0x400200' }]);
  });

  it('invents no address for what has none', () => {
    expect(cart({ name: 'till' })).toMatchObject([{ address: null, size: 4, section: '.tbss', line: 29 }]);
    expect(cart({ name: 'scaled' })).toMatchObject([{ address: null, size: null, section: null, line: 17 }]);
  });

  it('lists each symbol of a stripped library once, without its version', () => {
    const inText = (name: string) => ({ name, value: 0x1000n, size: 4, section: '.text' });
    const symbols = ['copy@@V2', 'copy', '_ZTVN3net6RouterE', '_ZN3net6RouterD1Ev', '_ZNSt7__cxx114listIiE4sizeEv'].map(
      inText,
    );
    const find = finderOfFiles([scratchFile('versioned', buildElf({ sections: [textSection(0x1000n, 4)], symbols }))]);
    expect(find({ name: 'copy' })).toMatchObject([{ linkageName: 'copy', file: null, buildId: null }]);
    expect(find({ name: 'Router' })).toEqual([]);
    // Enough lookups for the table of names to be built.
    for (let round = 0; round < 12; round++) {
      expect(namesOf(find({ name: 'std::list::size', loose: true }))).toEqual(['std::__cxx11::list<int>::size']);
      expect(namesOf(find({ name: '~Router' }))).toEqual(['net::Router::~Router']);
      expect(namesOf(find({ name: 'vtable for net::Router' }))).toEqual(['vtable for net::Router']);
    }
  });

  it('sorts across batches, and takes files in the order given', () => {
    const paths = [manyFunctions('z', 700), manyFunctions('a', 2)];
    const sorted = Array.from({ length: 700 }, (_, i) => `f${i}`).sort();
    expect(namesOf(finderOfFiles([...paths, paths[0]])({ prefix: 'f' }))).toEqual([...sorted, 'f0', 'f1']);
  });

  it('takes a function descriptor and its code for one function', () => {
    const find = finderOfFiles([fixture('machine-ppc64')]);
    const functions = find({ prefix: '', kind: 'function' }).filter(({ address }) => address);
    expect(functions.length).toBeGreaterThan(3);
    for (const found of functions) expect(find({ name: found.name.replace(/^\./, '') })).toEqual([found]);
  });

  it('gives a variable without a location the address of its ELF symbol', () => {
    const dwarf = buildDwarf(compileUnit('a.c', 'c', die('variable', { name: 'environ', external: true })));
    const sections = [{ name: '.data', address: 0x2000n, size: 8, flags: SHF.ALLOC }, ...debugSections(dwarf.sections)];
    const symbols = [{ name: 'environ', value: 0x2000n, size: 8, type: STT.OBJECT, section: '.data' }];
    const find = finderOfFiles([scratchFile('alias', buildElf({ sections, symbols }))]);
    expect(find({ name: 'environ' })).toMatchObject([{ address: '0x2000', size: 8 }]);
  });

  it('reads a compressed file', () => {
    expect(finderOfFiles([join(ROOT, 'test', 'binaries', 'cart.gz')])({ name: 'main' })).toMatchObject([{ line: 36 }]);
  });
});

describe('a search by address', () => {
  it('gives the function, the offset and the chain, innermost first', () => {
    const found = cart({ address: '0x400234' });
    expect(found).toMatchObject([{ name: 'shop::Cart::total', address: '0x400230', offset: 4, size: 13, line: 17 }]);
    expect(chainOf(found)).toEqual(['shop::scaled:17', 'shop::cost:18', 'shop::Cart::total:21']);
  });

  it('knows cold parts, assembly, variables and gaps', () => {
    expect(cart({ address: 0x40017c })).toMatchObject([{ name: 'main', linkageName: 'main.cold', offset: 1 }]);
    expect(cart({ address: 0x400272n })).toMatchObject([{ name: 'total', offset: 1 }]);
    expect(cart({ address: '0x401002' })).toMatchObject([{ kind: 'variable', offset: 2, file: null, inlineChain: [] }]);
    expect(cart({ address: '0x401002', kind: 'function' })).toEqual([]);
    expect(cart({ address: '0x10' })).toEqual([]);
  });

  it('applies a bias of either sign', () => {
    expect(cart({ address: '0xffffffff80400234', bias: '0xffffffff80000000' })).toMatchObject([
      { address: '0xffffffff80400230', offset: 4 },
    ]);
    expect(cart({ address: '0x234', bias: '-0x400000' })).toMatchObject([{ address: '0x230', offset: 4 }]);
  });

  it.each([
    ['ledger-O0'],
    ['ledger-O2'],
    ['ledger-clang'],
    ['ledger-dwarf2'],
    ['ledger-dwarf64'],
    ['ledger-lto'],
    ['ledger-zstd'],
    ['ledger.o'],
    ['ledger-dwz', 'ledger-dwz.alt'],
    ['ledger-sup', 'ledger-sup.sup'],
    ['ledger-link', 'ledger-link.debug'],
    ['ledger-split4', 'ledger-split4.dwp'],
    ['ledger-split5', 'ledger-split5-ledger.dwo'],
  ])('finds the inlined call in %s', (...names) => {
    const warnings: string[] = [];
    const find = finderOfFiles([names.map(fixture)[0]], warnings);
    const [{ address, size }, ...others] = find({ name: 'within_limit' });
    const chains = Array.from({ length: size }, (_, i) =>
      chainOf(find({ address: BigInt(address) + BigInt(i) })).join(),
    );
    expect(chains).toContain('margin:19,within_limit:27');
    expect([others, warnings]).toEqual([[], []]);
  });

  const fileOf = (name: string, ...children) => {
    const root = die('compile_unit', { name: 'a.c', language: LANG.c, low_pc: 0x1000n, high_pc: 0x100 }, ...children);
    const sections = [textSection(0x1000n, 0x100), ...debugSections(buildDwarf({ root }).sections)];
    return scratchFile(name, buildElf({ sections }));
  };

  it('tells a nested function from the one around it, and reads names that are in the DIE', () => {
    const inlined = die('inlined_subroutine', {
      abstract_origin: ref('get'),
      low_pc: 0x1084n,
      high_pc: 0x1088n,
      call_line: 9,
    });
    const nested = die('subprogram', { name: 'nested', low_pc: 0x1080n, high_pc: 0x10 }, inlined);
    const find = finderOfFiles([
      fileOf(
        'nested',
        die('subprogram', { label: 'get', name: raw(FORM.string, Buffer.from('get\0')) }),
        die('subprogram', { name: 'outer', low_pc: 0x1000n, high_pc: 0x10 }, nested),
      ),
    ]);
    expect([0x1004, 0x1080, 0x1087].map((address) => chainOf(find({ address })))).toEqual([
      ['outer:null'],
      ['nested:null'],
      ['get:null', 'nested:9'],
    ]);
  });

  it('survives a DIE that is its own origin', () => {
    const warnings: string[] = [];
    const path = fileOf(
      'cycle',
      die('subprogram', { label: 'self', abstract_origin: ref('self'), low_pc: 0x1000n, high_pc: 0x10 }),
    );
    expect(finderOfFiles([path], warnings)({ address: 0x1004 })).toMatchObject([{ name: null, offset: 4 }]);
    expect(warnings.join()).toMatch(/name each other as their origins/);
  });
});

it.each([
  [{}, /exactly one of/],
  [{ name: 'a', prefix: 'b' }, /exactly one of/],
  [{ name: 'a', knid: 'type' }, /no field "knid"/],
  [{ name: 'a', kind: 'struct' }, /kind must be one of function, .* not "struct"/],
  [{ name: 'a', kind: [] }, /kind must be/],
  [{ name: ' ' }, /name is empty/],
  [{ name: 5 }, /name must be a string, not 5/],
  [{ name: 'a', limit: -1 }, /limit must be/],
  [{ name: 'a', loose: 'yes' }, /true or false/],
  [{ name: 'a', buildId: 'beef' }, /no object has the build ID beef/],
  [{ address: '400234' }, /0x and hex digits/],
  [{ address: 2 ** 63 }, /0x and hex digits/],
  [{ address: '0x10000000000000000' }, /64-bit/],
  [{ address: -1 }, /64-bit/],
  [{ regex: '[' }, /Invalid regexp/],
  [null, /must be an object/],
])('refuses the query %j', (query, message) => {
  expect(() => cart(query)).toThrow(message);
  expect(() => cart(query)).toThrow(DebuggerError);
});

it('refuses a core, and results that are drawn after closing', () => {
  expect(() => searchFiles([fixture('ledger-O0.core')], ISOLATED)).toThrow(/a core file/);
  const search = searchFiles([fixture('cart')], ISOLATED);
  const results = search.find({ prefix: '' });
  search.close();
  expect(() => [...results]).toThrow(/has been closed/);
});
