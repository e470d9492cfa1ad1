import { describe, expect, test } from 'vitest';
import { readEncoding } from '../../src/arch/x86/encoding.js';
import { Bytes } from '../support/bytes.js';
import { counting, note, openMachineCore, squeezed } from '../support/machine-core.js';
import { frameNames } from '../support/run.js';

const INTEL = { 2: 576, 5: 1088, 6: 1152, 7: 1664, 9: 2688, 17: 2752, 18: 2816 };
const AMD = { 2: 576, 5: 832, 6: 896, 7: 1408, 9: 2432 };
const SIZES: Record<number, number> = { 2: 256, 5: 64, 6: 512, 7: 1024, 9: 8, 17: 64, 18: 8192 };
const [RBP, RBX, RIP, RSP] = [4, 5, 16, 19];

/** Every byte of a component is its number, every byte of the xmm registers is 1, and all else is 0xee. */
function xsave(xcr0: number, size: number, offsets: Record<number, number>, inUse = xcr0) {
  const area = Buffer.alloc(size, 0xee).fill(0, 0, 160).fill(1, 160, 416);
  area.writeBigUInt64LE(BigInt(xcr0), 464);
  area.writeBigUInt64LE(BigInt(inUse), 512);
  for (const [component, offset] of Object.entries(offsets)) {
    if ((xcr0 >> +component) & 1) area.fill(+component, offset, Math.min(size, offset + SIZES[+component]));
  }
  return note(0x202, area);
}

function layoutNote(offsets: Record<number, number>) {
  return note(
    0x205,
    new Bytes().u32(...Object.entries(offsets).flatMap(([bit, at]) => [+bit, SIZES[+bit], at, 0])).build(),
  );
}

const open = (...notes: ReturnType<typeof note>[]) => openMachineCore('x86_64', [{ notes }]);
const lanes = (register: string) =>
  `/d {$${register}.v64_int8[0], $${register}.v64_int8[16], $${register}.v64_int8[32]}`;

describe('XSAVE', () => {
  test.each([
    ['Intel', 0xe7, 2688, INTEL],
    ['Intel with PKRU', 0x2e7, 2696, INTEL],
    ['Intel with AMX', 0x602e7, 11008, INTEL],
    ['AMD with PKRU', 0x2e7, 2440, AMD],
    ['AMD, packed', 0xe7, 2432, AMD],
  ])('%s is told by its size', (_, xcr0, size, offsets) => {
    const { print, warnings } = open(xsave(xcr0, size, offsets));
    expect([lanes('zmm3'), lanes('zmm31'), '/x $k7'].map(print)).toEqual([
      '{1, 2, 6}',
      '{7, 7, 7}',
      '0x505050505050505',
    ]);
    expect(print('/x $pkru')).toBe(xcr0 & 0x200 ? '0x9090909' : 'void');
    expect(warnings).toEqual([]);
  });

  test('PKRU without AVX-512 is found in all three places', () => {
    for (const offset of [832, 2432, 2688])
      expect(open(xsave(0x207, offset + 8, { 2: 576, 9: offset })).print('/x $pkru')).toBe('0x9090909');
  });

  test('the layout note wins over a size that suggests another', () => {
    const offsets = { 2: 2440, 5: 576, 6: 640, 7: 1152, 9: 2176 };
    const { print } = open(xsave(0x2e7, 2696, offsets), layoutNote(offsets));
    expect([lanes('zmm0'), '/x $pkru'].map(print)).toEqual(['{1, 2, 6}', '0x9090909']);
  });

  test.each([
    ['overlaps', { ...AMD, 6: 860 }],
    ['runs past the area', { ...AMD, 9: 2436 }],
    ['leaves a component out', { 2: 576 }],
  ])('a layout note that %s is reported and the size decides', (_, offsets) => {
    const { print, warnings } = open(xsave(0x2e7, 2440, AMD), layoutNote(offsets));
    expect(print(lanes('zmm0'))).toBe('{1, 2, 6}');
    expect(warnings.join()).toContain('NT_X86_XSAVE_LAYOUT does not fit');
  });

  test.each([
    ['an unknown size', 0xe7, 2560],
    ['a component with no room', 0x2e7, 2688],
    ['an unknown component', 0x1000e7, 2688],
  ])('with %s only x87 and SSE are shown, and the reason', (_, xcr0, size) => {
    const { print, warnings } = open(xsave(xcr0, size, AMD));
    expect(['$ymm0', '$k0', '/d $xmm0.v16_int8[0]'].map(print)).toEqual(['void', 'void', '1']);
    expect(warnings).toEqual([
      expect.stringContaining(`layout is unknown (XCR0 0x${xcr0.toString(16)}, ${size} bytes)`),
    ]);
  });

  test('a component that XSTATE_BV leaves out is in its initial state', () => {
    const { print } = open(xsave(0x2e7, 2696, INTEL, 0x40));
    expect([lanes('zmm0'), '/x $fctrl', '/x $ftag', '$mxcsr', '$k1'].map(print)).toEqual([
      '{0, 0, 6}',
      '0x37f',
      '0xffff',
      '[ IM DM ZM OM UM PM ]',
      '0',
    ]);
    expect(open(xsave(7, 832, INTEL, 4)).print('$mxcsr')).toBe('[ ]');
  });

  test('AMX tiles are matrices', () => {
    const { print } = open(xsave(0x602e7, 11008, INTEL));
    expect(['/d $tmm7.m_int8[15][63]', '/d $tilecfg.rows[0]', 'sizeof $tmm0'].map(print)).toEqual(['18', '17', '1024']);
  });

  test('i386 has eight of each vector register', () => {
    const { print } = openMachineCore('i386', [{ notes: [xsave(0x2e7, 2696, INTEL)] }]);
    expect([lanes('zmm7'), '$zmm8', '$xmm16'].map(print)).toEqual(['{1, 2, 6}', 'void', 'void']);
  });

  test('only the widest view of a vector register is listed', () => {
    const listed = (...notes: ReturnType<typeof note>[]) =>
      new Set(
        open(...notes)
          .run('info vector')
          .match(/^[xyz]mm/gm),
      );
    expect([listed(), listed(xsave(7, 832, INTEL)), listed(xsave(0xe7, 2688, INTEL))]).toEqual([
      new Set(['xmm']),
      new Set(['ymm']),
      new Set(['zmm']),
    ]);
  });
});

describe('the x87', () => {
  /** st0 is 1 in physical register 6, and st1 is -infinity. */
  const fxsave = Buffer.alloc(512);
  new Bytes().u16(0x37f, 0x3001).u8(0xc0).build().copy(fxsave);
  new Bytes()
    .u64(1n << 63n, 0x3fff, 1n << 63n, 0xffff)
    .build()
    .copy(fxsave, 32);

  test('has its full tag word rebuilt, and is reported as GDB does', () => {
    const { run } = open(note(2, fxsave, 'CORE'));
    expect(squeezed(run('info registers st0 ftag'))).toBe('st0 1 (raw 0x3fff8000000000000000)\nftag 0x8fff 36863');
    expect(run('info float')).toContain(
      '  R7: Special 0xffff8000000000000000 -Inf\n=>R6: Valid   0x3fff8000000000000000 +1\n  R5: Empty',
    );
    expect(run('info float')).toMatch(/Status Word: +0x3001 +IE\n +TOP: 6/);
  });

  test('lends its physical registers to MMX', () => {
    const { print } = openMachineCore('i386', [{ notes: [note(0x46e62b7f, fxsave)] }]);
    expect(['/x $mm6.uint64', '/x $mm0.uint64'].map(print)).toEqual(['0x8000000000000000', '0x0']);
  });

  test('is read from an FSAVE image, and is unavailable without a note', () => {
    const { print } = openMachineCore('i386', [{ notes: [note(2, counting(108), 'CORE')] }]);
    expect(['/x $fctrl', '/x $ftag', '/x $fooff', '$mxcsr'].map(print)).toEqual([
      '0x100',
      '0x908',
      '0x17161514',
      '<unavailable>',
    ]);
    expect(open().print('$st0')).toBe('<unavailable>');
  });
});

describe('info registers', () => {
  const { run, print } = openMachineCore('x86_64', [
    { words: { [RBX]: 0x1122334455668788n, [RSP]: 0x7000, 18: 0x246 } },
  ]);

  test('takes names, aliases and the starts of group names', () => {
    expect(run('info registers $sp eflags')).toBe(
      'sp             0x7000              0x7000\neflags         0x246               [ PF ZF IF ]',
    );
    expect(squeezed(run('info registers sys'))).toBe('orig_rax 0x0 0');
    expect(run('info registers nonsense')).toBe("Invalid register `nonsense'");
  });

  test('lists the general registers in the order of GDB', () => {
    expect(run('info registers').match(/^\w+/gm)?.join(' ')).toMatch(
      /^rax rbx rcx rdx rsi rdi rbp rsp r8 .* rip eflags cs .* gs fs_base gs_base$/,
    );
  });

  test('has the parts of a register', () => {
    expect(['/x $ebx', '/x $bx', '$bl', '$bh'].map(print)).toEqual(['0x55668788', '0x8788', '-120', '-121']);
  });
});

describe('with no file for the code', () => {
  const code = { address: 0x400000n, memorySize: 0x1000, flags: 5 };
  const stackOf = (words: Record<number, number>) => ({
    address: 0x7000n,
    data: new Bytes().u64(...Array.from({ length: 256 }, (_, index) => words[index] ?? 0)).build(),
  });
  const pcs = (text: string) => text.match(/0x0000000000\w+/g)?.map(Number);

  test('frame pointers are followed, and the registers that they do not tell are lost', () => {
    const { run, print } = openMachineCore(
      'x86_64',
      [{ words: { [RIP]: 0x400010, [RSP]: 0x7000, [RBP]: 0x7010 } }],
      [code, stackOf({ 2: 0x7040, 3: 0x400100, 9: 0x400200 })],
    );
    expect(pcs(run('bt'))).toEqual([0x400010, 0x400100, 0x400200]);
    run('up');
    expect(['$rsp', '$rbx'].map(print)).toEqual(['(void *) 0x7020', '<not saved>']);
  });

  test('a signal frame is known by its context, with its xmm registers', () => {
    const context = {
      0: 0x400100,
      [6 + 11]: 99,
      [6 + 15]: 0x7700,
      [6 + 16]: 0x400200,
      [6 + 18]: 0x33,
      [6 + 23]: 0x7200,
      [64 + 20]: 77,
    };
    const { run, print } = openMachineCore(
      'x86_64',
      [{ words: { [RIP]: 0x400010, [RSP]: 0x7000, 21: 0x1234 } }],
      [code, stackOf(context)],
    );
    expect(frameNames(run('bt'))).toEqual(['??', '<signal handler called>', '??']);
    run('frame 2');
    expect(['$rbx', '$xmm0.v2_int64[0]', '/x $fs_base', '/x $pc'].map(print)).toEqual([
      '99',
      '77',
      '0x1234',
      '0x400200',
    ]);
  });
});

test.each([
  ['f30f1efa', 8],
  ['48b88877665544332211', 8],
  ['66c74424083412', 8],
  ['f7050000000001000000', 8],
  ['f7d8', 8],
  ['660f3a0fc108', 8],
  ['c5f877', 8],
  ['c4e37d39c101', 8],
  ['62f17c481044c801', 8],
  ['0f8400010000', 8],
  ['a100100000', 4],
  ['c506', 4],
  ['48', 4],
])('the instruction %s is measured right', (hex, word) => {
  expect(readEncoding(Buffer.from(hex.padEnd(64, '9'), 'hex'), 0, word).size).toBe(hex.length / 2);
});
