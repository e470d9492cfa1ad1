import { describe, expect, it } from 'vitest';
import type { Architecture } from '../../src/arch/architecture.js';
import { pendingFutexCall } from '../../src/arch/system-calls.js';
import { Memory } from '../../src/io/memory.js';

/** `code` ends at the program counter, 16. */
function call(name: string, code: string, registers: Record<string, number>, isInnermost = true) {
  const arch = { name, pointerSize: name === 'i386' || name === 'arm' ? 4 : 8, littleEndian: !name.startsWith('s390') };
  const bytes = Buffer.alloc(32, 0x90);
  bytes.write(code, 16 - code.length / 2, 'hex');
  const memory = new (class extends Memory {
    readSome = (address: bigint, length: number) => bytes.subarray(Number(address), Number(address) + length);
  })(arch);
  const register = (each: string) => BigInt(registers[each] ?? 0);
  return pendingFutexCall(arch as Architecture, memory, { pc: 16n, isInnermost, register });
}

const WAIT = { address: 0x5000n, operation: 128, value: 2, hasTimeout: false, isCertain: true };

describe('a pending futex call', () => {
  it.each([
    ['i386:x86-64', '0f05', { orig_rax: 202, rax: -512, rdi: 0x5000, rsi: 128, rdx: 2 }],
    ['i386', 'cd80', { orig_eax: 240, eax: -512, ebx: 0x5000, ecx: 128, edx: 2 }],
    ['aarch64', '010000d4', { x8: 98, x0: 0x5000, x1: 128, x2: 2 }],
    ['arm', '00df', { r7: 422, r0: 0x5000, r1: 128, r2: 2 }],
    ['riscv:rv64', '73000000', { a7: 98, a0: 0x5000, a1: 128, a2: 2 }],
    ['powerpc:common64', '02000044', { r0: 221, r3: 512, orig_r3: 0x5000, r4: 128, r5: 2 }],
    ['s390:64-bit', '0aee', { r2: -512, orig_r2: 0x5000, r3: 128, r4: 2 }],
  ])('on %s', (name, code, registers) => {
    expect(call(name, code, registers)).toEqual(WAIT);
    expect(call(name, '', registers)).toBeUndefined();
  });

  it('is no other call', () => expect(call('aarch64', '010000d4', { x8: 63, x0: 0x5000 })).toBeUndefined());

  it("says what a signal's handler has cost", () => {
    expect(call('aarch64', '010000d4', { x8: 98, x0: -4, x1: 128, x2: 2 }, false)).toEqual({
      ...WAIT,
      address: undefined,
    });
    const registers = { orig_rax: 15, rax: -4, rdi: 0x5000, rsi: 128, rdx: 2 };
    expect(call('i386:x86-64', '0f05', registers, false)).toEqual({ ...WAIT, isCertain: false });
  });
});
