import { describe, expect, it } from 'vitest';
import { AT } from '../../src/dwarf/constants.js';
import { STT } from '../../src/elf/constants.js';
import { defaultSymbolSettings, SymbolEnvironment } from '../../src/symbols/environment.js';
import { Module } from '../../src/symbols/module.js';
import {
  completeNames,
  findInUnit,
  findSymbols,
  findUnitsByFileName,
  type Domain,
} from '../../src/symbols/name-lookup.js';
import { ObjectFile } from '../../src/symbols/object-file.js';
import { Program } from '../../src/symbols/program.js';
import {
  buildDwarf,
  compileUnit,
  debugSections,
  die,
  ref,
  type DieSpec,
  type UnitSpec,
} from '../support/die-builder.js';
import { elfOf, textSection } from '../support/elf-builder.js';
import { locatedAt, namespace, struct } from '../support/index-builder.js';
import { fixture, openFiles } from '../support/run.js';

const c = (...children: DieSpec[]) => compileUnit('a.c', 'c', ...children);
const cxx = (...children: DieSpec[]) => compileUnit('a.cc', 'c++', ...children);
const codeAt = (address: bigint) => ({ low_pc: address, high_pc: 16 });

/** Each list of units is a module. Tests tell DIEs apart by their DW_AT_alignment. */
function programOf(...modules: UnitSpec[][]) {
  const indexed = new Set<number>();
  const objects = modules.map((units, i) => {
    const environment = new SymbolEnvironment(
      defaultSymbolSettings(),
      (message) => expect.fail(message),
      () => indexed.add(i),
    );
    const sections = [textSection(0x1000n, 0x100), ...debugSections(buildDwarf(...units).sections)];
    const symbols = [{ name: 'split.part.0', value: 0x1080n, size: 16, type: STT.FUNC, section: '.text' }];
    return new ObjectFile(elfOf({ sections, symbols }), environment);
  });
  const program = new Program(objects[0].arch);
  objects.forEach((object, i) =>
    program.add(
      new Module({
        kind: i ? 'library' : 'executable',
        name: `m${i}`,
        bias: 0n,
        ranges: [],
        pointerSize: 8,
        open: () => object,
      }),
    ),
  );
  const marks = (name: string, domain: Domain, preferred?: number) =>
    [...findSymbols(program, name, domain, { preferred: program.modules[preferred ?? -1] })].map(({ die }) =>
      die.number(AT.alignment),
    );
  return { program, objects, indexed, marks };
}

const variable = (alignment: number, more: DieSpec['attributes'] = {}) =>
  die('variable', { name: 'x', alignment, location: locatedAt(0x2000n), ...more });
const declaredVariable = die('variable', { name: 'x', alignment: 9, external: true, declaration: true });

describe('findSymbols', () => {
  it('gives externals before statics, and every static', () => {
    expect(programOf([c(variable(1)), c(variable(2, { external: true })), c(variable(3))]).marks('x', 'value')).toEqual(
      [2, 1, 3],
    );
  });

  it('indexes a library only when the search reaches it, and starts with the preferred one', () => {
    const { program, indexed, marks } = programOf([c(variable(1))], [c(variable(2))], [c(variable(3))]);
    const [first] = findSymbols(program, 'x', 'value');
    expect([first.module.name, [...indexed]]).toEqual(['m0', [0]]);
    expect(marks('x', 'value', 2)).toEqual([3, 1, 2]);
  });

  it('gives a declared variable only if no module defines it', () => {
    expect(programOf([c(declaredVariable)], [c(variable(1, { external: true }))]).marks('x', 'value')).toEqual([1]);
    expect(programOf([c(declaredVariable)], [c()]).marks('x', 'value')).toEqual([9]);
  });

  it('never gives a unit that only declares a type', () => {
    const declared = die('class_type', { name: 'A', declaration: true }, struct('Inner'));
    expect(programOf([cxx(declared), cxx(die('class_type', { name: 'A', alignment: 1 }))]).marks('A', 'type')).toEqual([
      1,
    ]);
  });

  it('keeps tags apart from types in C, but not in C++', () => {
    const dies = [die('structure_type', { name: 's', alignment: 1 }), die('typedef', { name: 's', alignment: 2 })];
    const { marks } = programOf([c(...dies)]);
    expect([marks('s', 'tag'), marks('s', 'type'), marks('s', 'value')]).toEqual([[1], [2], []]);
    expect(programOf([cxx(dies[0])]).marks('s', 'type')).toEqual([1]);
  });

  it('gives a function that is both inlined and out of line once, at the DIE with the address', () => {
    const inlined = (label: string, alignment: number) =>
      die('subprogram', { label, name: 'f', decl_line: 3, inline: 1, alignment });
    const { marks } = programOf([
      cxx(inlined('a', 1)),
      cxx(inlined('b', 2), die('subprogram', { abstract_origin: ref('b'), alignment: 3, ...codeAt(0x1000n) })),
    ]);
    expect(marks('f', 'value')).toEqual([3]);
  });

  it('gives all overloads, but not the copies that the linker discarded', () => {
    const overload = (line: number, alignment: number, more: DieSpec['attributes']) =>
      die('subprogram', { name: 'f', external: true, decl_line: line, alignment, ...more });
    const { marks } = programOf([
      cxx(overload(1, 1, codeAt(0n)), overload(2, 2, { inline: 1 })),
      cxx(overload(1, 3, codeAt(0x1000n)), overload(3, 4, codeAt(0x1010n))),
    ]);
    expect(marks('f', 'value')).toEqual([3, 4, 2]);
  });

  it('prefers a function to its clones', () => {
    const instance = (alignment: number, address: bigint) =>
      die('subprogram', { abstract_origin: ref('f'), alignment, ...codeAt(address) });
    const { marks } = programOf([
      c(die('subprogram', { label: 'f', name: 'split' }), instance(1, 0x1080n), instance(2, 0x1000n)),
    ]);
    expect(marks('split', 'value')).toEqual([2, 1]);
  });

  it('follows a namespace alias', () => {
    const { marks } = programOf([
      cxx(
        die('namespace', { label: 'n', name: 'filesystem', alignment: 1 }),
        die('imported_declaration', { name: 'fs', import: ref('n') }),
      ),
    ]);
    expect(marks('fs', 'namespace')).toEqual([1]);
  });
});

it('findInUnit sees the unit and its imports, without indexing the file', () => {
  const { objects, indexed } = programOf([
    { root: die('partial_unit', { label: 'part' }, namespace('ns', struct('A'))) },
    cxx(die('imported_unit', { import: ref('part') }), declaredVariable, variable(1)),
    cxx(variable(2), struct('Other')),
  ]);
  const unit = objects[0].dwarf!.units[1];
  expect(findInUnit(unit, 'x', 'value').map((found) => found.number(AT.alignment))).toEqual([1, 9]);
  expect([findInUnit(unit, 'ns::A', 'type').length, findInUnit(unit, 'Other', 'type').length, indexed.size]).toEqual([
    1, 0, 0,
  ]);
});

it('findUnitsByFileName matches whole components of main files and headers', () => {
  const { program } = openFiles({ executable: fixture('ledger-O0') }).session.requireTarget();
  const count = (name: string) => [...findUnitsByFileName(program, name)].length;
  expect(['ledger.c', './ledger.c', 'bits/pthreadtypes.h', 'edger.c', 'other/ledger.c'].map(count)).toEqual([
    1, 1, 1, 0, 0,
  ]);
});

it('completeNames sorts, and stops at the limit', () => {
  const { program, indexed } = programOf(
    [cxx(namespace('net', struct('Router'), struct('Ring')), struct('Rope'))],
    [c(struct('netlink'))],
  );
  expect([completeNames(program, 'net', 2), [...indexed]]).toEqual([['net', 'net::Router'], [0]]);
  expect(completeNames(program, 'net', 9)).toEqual(['net', 'net::Ring', 'net::Router', 'netlink']);
});
