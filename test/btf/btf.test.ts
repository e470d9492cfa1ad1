import { expect, test } from 'vitest';
import { defaultArchitecture } from '../../src/arch/index.js';
import { Btf } from '../../src/btf/btf.js';
import { btfTypes } from '../../src/types/btf-types.js';
import { VOID } from '../../src/types/builtin-types.js';
import { asStruct, offsetOf } from '../../src/types/members.js';
import { typeName } from '../../src/types/type-name.js';
import { bare, sizeOf } from '../../src/types/type.js';
import { BtfBuilder, sampleBtf } from '../support/btf-builder.js';

const typesOf = (bytes: Buffer, base?: Btf) => btfTypes(new Btf(bytes, 'sample', base), defaultArchitecture()!);

test.each([true, false])('every kind becomes the type that DWARF would give (little-endian: %s)', (littleEndian) => {
  const types = typesOf(sampleBtf(littleEndian).btf.build());
  const node = asStruct(types.typedef('node_t') ?? VOID);
  expect(node?.fields.map(({ name, type, bitOffset, bitSize }) => [name, typeName(type), bitOffset, bitSize])).toEqual([
    ['next', 'const struct node *', 0, undefined],
    ['low', 'int', 64, 3],
    [undefined, 'union {...}', 128, undefined],
    ['rest', '_Bool []', 192, undefined],
  ]);
  expect(offsetOf(node ?? VOID, 'real')).toBe(16);
  const next = bare(node?.fields[0].type ?? VOID);
  expect(next.kind === 'pointer' && sizeOf(next.target)).toBe(24);
  expect(asStruct(types.tagged('old_bits') ?? VOID)?.fields[0]).toMatchObject({ bitOffset: 10, bitSize: 5 });
  expect(['LOW', 'HUGE'].map((name) => types.enumerators(name)[0].value)).toEqual([-1n, 2n ** 63n + 1n]);
  expect(typeName(types.typeOfSymbol('visit', true) ?? VOID)).toBe('int (const struct node *, ...)');
  expect(typeName(types.typeOfSymbol('hits', false) ?? VOID)).toBe('unsigned long');
  expect([types.tagged('ode'), types.tagged('node_t'), types.typeOfSymbol('hits', true)]).toEqual(
    Array(3).fill(undefined),
  );
});

test("a module's BTF goes on from the kernel's IDs and strings", () => {
  const { btf: kernel, node } = sampleBtf();
  const module = new BtfBuilder(kernel);
  module.add('struct', { name: 'hits', count: 1, sizeOrType: 24, words: ['own', node, 0] });
  const types = typesOf(module.build(), new Btf(kernel.build(), 'kernel'));
  expect(offsetOf(types.tagged('hits') ?? VOID, 'own.word')).toBe(16);
  expect(types.tagged('node')).toBeUndefined();
});

test('a name that several functions have gets no type', () => {
  const { btf } = sampleBtf();
  btf.add('function', { name: 'visit', sizeOrType: btf.add('prototype', {}) });
  expect(typesOf(btf.build()).typeOfSymbol('visit', true)).toBeUndefined();
});

test('an unknown kind is passed over only if the BTF gives its size', () => {
  const btf = new BtfBuilder();
  btf.add(20, { count: 2, words: [1, 2, 3] });
  btf.enum('after', { ONE: 1 });
  expect(() => typesOf(btf.build())).toThrow('sample: damaged BTF: type 1 is of the unknown kind 20');
  expect(typesOf(btf.build(Buffer.concat([Buffer.alloc(80), Buffer.from([4, 4, 0, 0])]))).tagged('after')?.name).toBe(
    'after',
  );
});

test('damage is named', () => {
  const bytes = sampleBtf().btf.build();
  expect(() => typesOf(bytes.subarray(0, 100))).toThrow('a section lies past its end');
  expect(() => typesOf(bytes.subarray(4))).toThrow('the magic number');
  expect(() => typesOf(bytes).read(999)).toThrow('there is no type 999');
  const loop = new BtfBuilder();
  expect(() => typesOf((loop.add('typeTag', { sizeOrType: 1 }), loop.build())).read(1)).toThrow('contains itself');
});
