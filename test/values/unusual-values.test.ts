import { describe, expect, it } from 'vitest';
import { defaultArchitecture } from '../../src/arch/index.js';
import { ATE } from '../../src/dwarf/constants.js';
import { SHF } from '../../src/elf/constants.js';
import { DEFAULT_PRINT_OPTIONS } from '../../src/languages/index.js';
import { MemoryError } from '../../src/util/errors.js';
import { EmptyMemory, Memory } from '../../src/io/memory.js';
import { Program } from '../../src/symbols/program.js';
import { builtinTypes } from '../../src/types/builtin-types.js';
import { arrayOf, type Field, type Type } from '../../src/types/type.js';
import { formatValue } from '../../src/values/format-value.js';
import { Value } from '../../src/values/value.js';
import { Bytes } from '../support/bytes.js';
import { buildDwarf, compileUnit, debugSections, die, ref, type DieSpec, type LANG } from '../support/die-builder.js';
import { buildElf } from '../support/elf-builder.js';
import { locatedAt } from '../support/index-builder.js';
import { frameNames, openCrash, openFiles, scratchFile } from '../support/run.js';

const arch = defaultArchitecture();
const { int, unsignedInt, char } = builtinTypes(arch);
const space = { program: new Program(arch), memory: new EmptyMemory(arch) };
const struct = (size: number, ...fields: Field[]): Type => ({
  kind: 'struct',
  keyword: 'struct',
  size,
  bases: [],
  fields,
});
const pair = struct(8, { name: 'a', type: int, bitOffset: 0 }, { name: 'b', type: int, bitOffset: 32 });
const shown = (value: Value) => formatValue(value, DEFAULT_PRINT_OPTIONS);

describe('missing parts', () => {
  it('shows which are optimised out, and refuses to compute with them', () => {
    const value = Value.ofBytes(space, pair, Buffer.alloc(8, 1), [{ start: 40, end: 48, reason: 'optimized out' }]);
    expect(shown(value)).toBe('{a = 16843009, b = <optimized out>}');
    expect(() => value.member('b').toBigInt()).toThrow('value has been optimized out');
    expect(shown(Value.absent(space, pair, 'optimized out').member('a'))).toBe('<optimized out>');
  });

  it('never folds missing elements with zeros', () => {
    const value = Value.ofBytes(space, arrayOf(char, 30), Buffer.alloc(15));
    expect(shown(value)).toBe("{0 '\\000' <repeats 15 times>, <unavailable> <repeats 15 times>}");
  });

  it('shows what is left of an object when the dump lacks one of its pages', () => {
    class Holed extends Memory {
      readSome(address: bigint, length: number) {
        if (address >= 0x2000n) throw new MemoryError(address, 'left out');
        return Buffer.alloc(Math.min(length, Number(0x2000n - address)), 1);
      }
    }
    const holed = { ...space, memory: new Holed(arch) };
    expect(shown(Value.at(holed, pair, 0x1ffcn))).toBe('{a = 16843009, b = <unavailable>}');
    expect(() => shown(Value.at(holed, pair, 0x2000n))).toThrow('Cannot access memory at address 0x2000 (left out)');
  });

  it('follows a pointer that was optimised away', () => {
    const target = Value.ofBytes(space, pair, Buffer.from([1, 0, 0, 0, 2, 0, 0, 0]));
    const pointer = Value.syntheticPointer(space, builtinTypes(arch).pointerTo(int), (type, offset) =>
      target.part(type, offset),
    );
    expect([shown(pointer), shown(pointer.element(1))]).toEqual(['<synthetic pointer>', '2']);
  });

  it('says in a summary that a reference was optimised away', () => {
    const type: Type = { kind: 'reference', target: pair, size: 8, isRvalue: false };
    const reference = Value.syntheticPointer(space, type, () => Value.absent(space, pair, 'optimized out'));
    expect(formatValue(reference, { ...DEFAULT_PRINT_OPTIONS, summary: true })).toBe('<synthetic pointer>...');
  });

  it('reads nothing for a summary', () => {
    expect(formatValue(Value.at(space, pair, 8n), { ...DEFAULT_PRINT_OPTIONS, summary: true })).toBe('...');
  });
});

it('counts the bits of a big-endian field from the top', () => {
  const big = { ...space, memory: new EmptyMemory({ littleEndian: false, pointerSize: 8 }) };
  const type = struct(
    4,
    { name: 'a', type: unsignedInt, bitOffset: 0, bitSize: 1 },
    { name: 'b', type: int, bitOffset: 1, bitSize: 9 },
  );
  expect(shown(Value.ofBytes(big, type, Buffer.from([0xff, 0x40, 0, 0])))).toBe('{a = 1, b = -3}');
});

it('does not count the Thumb bit as an offset into a function', () => {
  const { run, print } = openCrash('machine-thumb');
  const name = frameNames(run('bt')).find((each) => /^\w+$/.test(each));
  expect(print(`/a (long)${name} | 1`)).toMatch(new RegExp(`[13579bdf] <${name}>$`));
});

describe('unusual DWARF', () => {
  const DATA = 0x1000n;
  let programs = 0;

  /** A program whose variable `v` has the type labelled `t`. It starts with a pointer to "hello" and the number 4. */
  function withType(language: keyof typeof LANG, ...dies: DieSpec[]) {
    const common = [
      die('base_type', { label: 'long', name: 'long', byte_size: 8, encoding: ATE.signed }),
      die('variable', { name: 'v', type: ref('t'), external: true, location: locatedAt(DATA) }),
    ];
    const { sections } = buildDwarf(compileUnit('a', language, ...common, ...dies));
    const data = Buffer.concat([
      new Bytes()
        .u64(DATA + 32n)
        .u64(4n)
        .build(),
      Buffer.alloc(16),
      Buffer.from('hello'),
    ]);
    const elf = buildElf({
      sections: [{ name: '.data', address: DATA, data, flags: SHF.ALLOC }, ...debugSections(sections)],
    });
    return openFiles({ executable: scratchFile(`unusual-${programs++}`, elf) });
  }
  const member = (name: string, type: string, offset = 0) =>
    die('member', { name, type: ref(type), data_member_location: offset });

  it('prints a Go string by its length', () => {
    const { print } = withType(
      'go',
      die(
        'structure_type',
        { label: 't', name: 'string', byte_size: 16 },
        member('str', 'long'),
        member('len', 'long', 8),
      ),
    );
    expect(print('v')).toBe('"hell"');
  });

  it("prints libstdc++'s string where Clang only declares it", () => {
    const name = 'basic_string<char, std::char_traits<char>, std::allocator<char> >';
    const inner = die(
      'namespace',
      { name: '__cxx11', export_symbols: true },
      die('class_type', { label: 't', name, declaration: true }),
    );
    expect(withType('c++', die('namespace', { name: 'std' }, inner)).print('v')).toBe('"hell"');
  });

  it('reads a number in the byte order that its type states', () => {
    const swapped = die('base_type', { label: 't', name: 'short', byte_size: 2, encoding: ATE.signed, endianity: 1 });
    const { print } = withType('c', swapped);
    expect([print('/x v'), print('v + 1')]).toEqual(['0x2010', '8209']);
  });

  it('prints a library type of unknown layout raw', () => {
    const vector = die('class_type', { label: 't', name: 'vector<long>', byte_size: 16 }, member('n', 'long', 8));
    expect(withType('c++', die('namespace', { name: 'std' }, vector)).print('v')).toBe('{n = 4}');
  });

  it.each([
    ['typedef', die('typedef', { label: 't', name: 't', type: ref('t') })],
    ['qualifier', die('const_type', { label: 't', type: ref('t') })],
    ['array', die('array_type', { label: 't', type: ref('t') }, die('subrange_type', { count: 2 }))],
    ['pointer', die('pointer_type', { label: 't', type: ref('t') })],
    ['reference', die('reference_type', { label: 't', type: ref('t') })],
  ])('says that a %s contains itself', (_kind, type) => {
    const { run } = withType('c++', type);
    for (const command of ['p v', 'ptype v']) expect(run(command)).toContain('a type that contains itself');
  });

  it.each([
    ['member', [member('a', 't'), member('b', 't')]],
    ['anonymous member', [die('member', { type: ref('t') }), die('member', { type: ref('t') })]],
    ['base', [die('inheritance', { type: ref('t') }), die('inheritance', { type: ref('t') })]],
  ])('comes to an end in a struct that is its own %s', (_kind, members) => {
    const { run, print } = withType('c++', die('structure_type', { label: 't', name: 's', byte_size: 8 }, ...members));
    expect(print('v')).toContain('{...}');
    expect(run('ptype/o v', 'p v.nosuch')).toContain('a type that contains itself');
  });
});
