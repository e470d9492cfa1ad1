import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { architectureOf, partialRegisters } from '../../src/arch/index.js';
import { longDoubleFormatIn } from '../../src/arch/ppc64/long-double.js';
import { ET } from '../../src/elf/constants.js';
import { Bytes } from '../support/bytes.js';
import { buildElf, elfOf, textSection } from '../support/elf-builder.js';
import { counting, MACHINES, note, openMachineCore, squeezed, type MachineName } from '../support/machine-core.js';
import { openFiles, scratchFile } from '../support/run.js';

const NAMES = Object.keys(MACHINES) as MachineName[];

describe('ppc64', () => {
  const notes = [note(2, counting(264), 'CORE'), note(0x100, counting(544, 0x40)), note(0x102, counting(256, 0x80))];

  test.each([
    ['ppc64', '0x10203040506078081828384858687', '0x4c4d4e4f', '0x4041424344454647'],
    ['ppc64le', '0x7060504030201008786858483828180', '0x43424140', '0x4f4e4d4c4b4a4948'],
  ] as const)('%s joins the halves of a VSX register in its byte order', (name, vs0, vscr, f32) => {
    const { run, print } = openMachineCore(name, [{ words: { 38: 0x1122334455667788n }, notes }]);
    expect(['/x $vs0.uint128', '/x $vscr', '/x $cr'].map(print)).toEqual([vs0, vscr, '0x55667788']);
    expect(run('info registers f32')).toContain(`(raw ${f32})`);
  });

  test("a file's attributes tell the format of long double, unless the unit's options do", () => {
    const withAttribute = (value: number) =>
      elfOf({
        sections: [
          {
            name: '.gnu.attributes',
            data: new Bytes().u8(0x41).u32(15).string('gnu').u8(1).u32(7).u8(4, value).build(),
          },
        ],
      });
    expect([0xd, 5, 1].map((value) => longDoubleFormatIn(withAttribute(value), 'GNU C17'))).toEqual([
      'quad',
      'ibm-double-double',
      undefined,
    ]);
    expect(longDoubleFormatIn(withAttribute(0xd), 'GNU C17 -mabi=ibmlongdouble')).toBe('ibm-double-double');
  });
});

test('s390x extends its f registers to vectors, and has the condition code', () => {
  const notes = [note(2, counting(136), 'CORE'), note(0x309, counting(128, 0x80)), note(0x30a, counting(256, 1))];
  const { print } = openMachineCore('s390x', [{ words: { 0: 0x0705200180000000n, 1: 0x1000 }, notes }]);
  expect(['/x $v0.v2_int64', '$v16.v16_int8[0]', '$cc', '/x $pc'].map(print)).toEqual([
    '{0x8090a0b0c0d0e0f, 0x8081828384858687}',
    '1',
    '2',
    '0x1000',
  ]);
});

test('ARM views its d registers as s and q registers, and has the old names', () => {
  const { print } = openMachineCore('arm', [
    { words: { 12: 5 }, notes: [note(0x400, new Bytes().u32(0, 0, 0, 0x40200000).raw(counting(244)).build())] },
  ]);
  expect(['$s3', '$q0.f32', '$ip'].map(print)).toEqual(['2.5', '{0, 0, 0, 2.5}', '5']);
});

test('RISC-V explains its floating-point status, and has vectors of the length in their note', () => {
  const floats = new Bytes().raw(Buffer.alloc(256)).u32(0x31, 0).build();
  const vectors = new Bytes().u64(0, 4, 0, 0, 16).raw(counting(512)).build();
  const { run, print } = openMachineCore('riscv64', [
    { words: { 0: 0x1000, 10: 7 }, notes: [note(2, floats, 'CORE'), note(0x901, vectors)] },
  ]);
  expect(squeezed(run('info registers fflags frm'))).toBe(
    'fflags 0x11 NV:1 DZ:0 OF:0 UF:0 NX:1\nfrm 0x1 FRM:1 [RTZ (Round towards zero)]',
  );
  expect(['$x10', '$x0', '/x $pc', '$v1.b[15]', '$vl'].map(print)).toEqual(['7', '0', '0x1000', '31', '4']);
});

test.each(NAMES)('a few known registers of %s leave the rest unavailable', (name) => {
  const arch = architectureOf(elfOf(MACHINES[name]).header);
  const registers = partialRegisters(arch, { [arch.pcRegister]: 0x1234n });
  expect(registers.all.filter((info) => registers.raw(info.name)).map((info) => info.name)).toEqual([arch.pcRegister]);
});

test('the architecture and the byte order are shown', () => {
  expect(openMachineCore('s390x', [{}]).run('show architecture', 'show endian')).toMatch(
    /currently "s390:64-bit"[^]*currently big endian/,
  );
  expect(openFiles({}).run('info registers')).toBe('The program has no registers now.');
});

describe('a machine or a system that we have no record of', () => {
  const status = note(1, Buffer.alloc(480), 'CORE');

  test.each([
    [{ machine: 258 }, 'loongarch (64-bit, little-endian)'],
    [{ machine: 183, littleEndian: false }, 'aarch64 (64-bit, big-endian)'],
    [{ machine: 62, pointerSize: 4 as const }, '(32-bit, little-endian)'],
    [{ notes: [{ ...status, owner: 'FreeBSD' }] }, 'FreeBSD'],
  ])('%o is named, and its core is not read', (spec, named) => {
    const { run, errors } = openFiles({
      core: scratchFile('foreign.core', buildElf({ type: ET.CORE, notes: [status], ...spec })),
    });
    expect(errors.join()).toContain(named);
    expect(run('info registers')).toBe('The program has no registers now.');
  });

  test('still has its symbols searched', () => {
    const program = buildElf({
      machine: 258,
      sections: [textSection(0x1000n, 16)],
      symbols: [{ name: 'start', value: 0x1000n, size: 16, section: '.text' }],
    });
    expect(openFiles({ executable: scratchFile('foreign', program) }).run('info functions sta')).toContain(
      '0x0000000000001000  start',
    );
  });
});

describe.each(NAMES)('arbitrary input on %s', (name) => {
  const TYPES = [
    2, 0x100, 0x102, 0x103, 0x200, 0x202, 0x205, 0x309, 0x30a, 0x400, 0x401, 0x405, 0x406, 0x40b, 0x40c, 0x40d, 0x40e,
    0x410, 0x901, 0x46e62b7f,
  ];

  test('in the register notes never makes a value from bytes that are not there', () => {
    const arch = architectureOf(elfOf(MACHINES[name]).header);
    // Mostly small numbers, so that lengths and feature bits are often plausible.
    const payload = fc.tuple(
      fc.oneof(fc.nat(40), fc.nat(3000), fc.constantFrom(512, 576, 832, 2696)),
      fc.array(fc.constantFrom(0, 0, 0, 1, 7, 16, 32, 0xff), { minLength: 1 }),
    );
    const anyNote = fc
      .tuple(fc.constantFrom(...TYPES), payload)
      .map(([type, [size, pattern]]) => note(type, Buffer.alloc(size, Buffer.from(pattern))));
    fc.assert(
      fc.property(fc.array(anyNote, { maxLength: 12, size: 'max' }), fc.nat(400), (notes, size) => {
        const registers = arch.readRegisters({
          general: counting(size),
          notes,
          processNotes: notes,
          auxv: new Map(),
          warn: () => undefined,
        });
        const isSound = registers.all.every(
          (info) =>
            (registers.raw(info.name)?.length ?? info.size) === info.size &&
            (info.slices ?? []).every(
              (slice) => slice.offset + slice.size <= (registers.find(slice.register)?.size ?? 0),
            ),
        );
        expect(isSound).toBe(true);
      }),
      { seed: 4, numRuns: 150 },
    );
  });
});
