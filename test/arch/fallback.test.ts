import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { unwindByExidx } from '../../src/arch/arm/exidx.js';
import { architectureOf, partialRegisters } from '../../src/arch/index.js';
import type { UnwindInput } from '../../src/arch/unwinding.js';
import { attempt, MemoryError } from '../../src/util/errors.js';
import { Memory } from '../../src/io/memory.js';
import { Bytes } from '../support/bytes.js';
import { elfOf } from '../support/elf-builder.js';
import { MACHINES, type MachineName } from '../support/machine-core.js';

const [CODE, CALLER, TABLE, STACK] = [0x1000, 0x2000, 0x3000, 0x4000];

class FlatMemory extends Memory {
  readonly bytes = Buffer.alloc(0x8000);

  readSome(address: bigint, length: number) {
    if (address < 0n || address >= this.bytes.length) throw new MemoryError(address);
    return this.bytes.subarray(Number(address), Number(address) + length);
  }
}

/** A frame in a function at CODE. `contents` are by address, and `registers` by DWARF number. */
function frameOf(
  name: MachineName,
  contents: Record<number, Buffer>,
  offset: number,
  registers: Record<number, number>,
  isInterrupted = true,
) {
  const arch = architectureOf(elfOf(MACHINES[name]).header);
  const memory = new FlatMemory(arch);
  for (const [address, bytes] of Object.entries(contents)) bytes.copy(memory.bytes, Number(address));
  const pc = BigInt(CODE + offset);
  const input: UnwindInput = {
    ...{
      pc,
      storedPc: pc,
      lookupPc: isInterrupted ? pc : pc - 1n,
      isInterrupted,
      functionStart: BigInt(CODE),
      object: undefined,
      memory,
    },
    registers: partialRegisters(arch, {}),
    register: (number) => (number in registers ? BigInt(registers[number]) : undefined),
    codeAddress: arch.addressMasks([]).code,
    isCode: (address) => address >= CODE && address < TABLE,
  };
  const unwind = () => {
    for (const unwinder of [...arch.unwindersBeforeCfi, ...arch.unwindersAfterCfi]) {
      const step = unwinder(input);
      if (step) return step;
    }
  };
  return { input, unwind };
}

describe('an x86-64 function with no tables', () => {
  const code = Buffer.from(
    [
      '85ff7412', // 0: test edi, edi; je 22
      '53', // 4: push rbx
      '4883ec10', // 5: sub rsp, 16
      '85f67804', // 9: test esi, esi; js 17
      'ffe09090', // 13: jmp rax
      'e8ea0f0000', // 17: call, which never returns
      '31c0c3', // 22: xor eax, eax; ret
      '4883c4105bc3', // 25: reached by the jump table
    ].join(''),
    'hex',
  );
  const RETURN = CALLER + 5;
  const cfaAt = (offset: number, depth: number, isInterrupted = true) => {
    const contents = {
      [CODE]: code,
      [CALLER]: Buffer.from('e800f0ffff', 'hex'),
      [STACK]: new Bytes().u64(RETURN).build(),
    };
    return frameOf('x86_64', contents, offset, { 7: STACK - depth }, isInterrupted).unwind();
  };

  test.each([
    ['at its entry', 0, 0],
    ['in its prologue', 5, 8],
    ['in its body', 9, 24],
    ['on the path that makes no frame', 22, 0],
    ['behind a jump table', 25, 24],
    ['at a return', 30, 0],
  ])('is unwound %s', (_, offset, depth) => {
    expect(cfaAt(offset, depth)).toMatchObject({ method: 'prologue', cfa: BigInt(STACK + 8), pc: BigInt(RETURN) });
  });

  test('has the frame of the call at a return address that another path also reaches', () => {
    expect(cfaAt(22, 24, false)).toMatchObject({
      pc: BigInt(RETURN),
      saved: new Map([[3, { at: BigInt(STACK - 8) }]]),
    });
  });

  test('is not unwound to an address that follows no call', () => {
    expect(
      frameOf('x86_64', { [CODE]: code, [STACK]: new Bytes().u64(RETURN).build() }, 0, { 7: STACK }).unwind(),
    ).toBeUndefined();
  });
});

test('a ppc64 function that calls on a new stack ends it, whatever it stored before', () => {
  // mflr r9; std r9, 16(r1); sc; bctrl
  const contents = {
    [CODE]: new Bytes().u32(0x7d2802a6, 0xf9210010, 0x44000002, 0x4e800421).build(),
    [STACK]: new Bytes().u64(0, 0, CODE + 16).build(),
  };
  expect(frameOf('ppc64le', contents, 16, { 1: STACK }, false).unwind()).toBe('outermost');
});

describe('signal trampolines of the kernel', () => {
  test.each([
    ['i386', '58b877000000cd80', 4, 4 + 56, 4 + 28],
    ['arm', '7770a0e3770090ef', 13, 32 + 60, 32 + 52],
    ['arm', '4ff0ad0700df', 13, 160 + 60, 160 + 52],
    ['ppc64le', '80002138ac00003802000044', 1, 128 + 232 + 256, 128 + 232 + 8],
    ['s390x', '0aad', 15, 336 + 8, 336 + 136],
  ] as const)('%s: %s', (name, code, sp, pcAt, spAt) => {
    const word = (value: number) =>
      new Bytes(MACHINES[name].littleEndian).int(MACHINES[name].pointerSize, value).build();
    const contents = { [CODE]: Buffer.from(code, 'hex'), [STACK + pcAt]: word(CALLER), [STACK + spAt]: word(0x7000) };
    expect(frameOf(name, contents, 0, { [sp]: STACK }, false).unwind()).toMatchObject({
      interruption: 'signal',
      pc: BigInt(CALLER),
      cfa: 0x7000n,
    });
  });
});

describe('.ARM.exidx', () => {
  const stack = new Bytes().u32(...Array.from({ length: 512 }, (_, index) => index * 4)).build();
  const elf = elfOf({
    ...MACHINES.arm,
    segments: [{ type: 0x70000001, address: BigInt(TABLE), data: Buffer.alloc(8) }],
  });
  /** The words are the entry's second, and then those of .ARM.extab. Each stack slot holds its own offset. */
  const unwind = (...words: number[]) => {
    const table = new Bytes().u32((CODE - TABLE) & 0x7fffffff, ...words).build();
    const { input } = frameOf('arm', { [TABLE]: table, [STACK]: stack }, 8, { 13: STACK, 7: STACK + 64 }, false);
    return unwindByExidx({ ...input, object: { elf, bias: 0n } });
  };

  test.each([
    ['an inline entry', [0x8001a9b0], 16],
    ['a frame pointer', [0x80978408], 68],
    ['a long entry with d registers', [4, 0x8101c981, 0x8400b0b0], 16],
    ['a large frame', [4, 0x8101b201, 0x8400b0b0], 0x208],
    ['a personality routine', [4, 0x100, 0x00b108a8], 8],
  ])('with %s', (_, words, linkAt) => {
    expect(unwind(...words)).toMatchObject({ pc: BigInt(linkAt), cfa: BigInt(STACK + linkAt + 4) });
  });

  test('declines where it cannot unwind, and names what it does not know', () => {
    expect([unwind(1), unwind(0x808000b0), unwind(0x80b0b0b0)]).toEqual([undefined, undefined, undefined]);
    expect(() => unwind(0x80ffb0b0)).toThrow('unknown opcode, 0xff');
  });

  test('fails only with a message on arbitrary entries', () => {
    fc.assert(
      fc.property(fc.array(fc.nat(2 ** 32 - 1), { maxLength: 4 }), fc.boolean(), (words, isLong) => {
        const step = attempt(() => unwind(...(isLong ? [4, 0x81020000 + ((words[0] ?? 0) & 0xffff)] : []), ...words));
        expect(step?.cfa ?? 0n).toBeLessThan(2n ** 32n);
      }),
      { seed: 4, numRuns: 500 },
    );
  });
});

test.each(Object.keys(MACHINES) as MachineName[])('arbitrary code on %s leads only to code, or nowhere', (name) => {
  const registers = Object.fromEntries(Array.from({ length: 66 }, (_, number) => [number, STACK]));
  fc.assert(
    fc.property(
      fc.uint8Array({ minLength: 256, maxLength: 256 }),
      fc.nat(63),
      fc.boolean(),
      (code, index, isInterrupted) => {
        const contents = { [CODE]: Buffer.from(code), [STACK - 128]: Buffer.from(code) };
        const step = attempt(frameOf(name, contents, index * 4, registers, isInterrupted).unwind);
        // At an x86 `ret` nothing is guessed, so a smashed return address is shown.
        const isGuess = typeof step === 'object' && code[index * 4] !== 0xc3;
        expect(!isGuess || (step.pc >= CODE && step.pc <= TABLE)).toBe(true);
      },
    ),
    { seed: 4, numRuns: 100 },
  );
});
