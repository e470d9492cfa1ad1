import { expect, it } from 'vitest';
import { CallFrameSection } from '../../src/dwarf/call-frames.js';
import { frameRulesAt } from '../../src/dwarf/frame-rules.js';
import { BufferSource } from '../../src/io/source.js';
import { Bytes } from '../support/bytes.js';

const sized = (body: Bytes) => new Bytes().u32(body.length).raw(body.build()).build();
const INITIAL = [0x0c, 7, 8, 0x90, 1];

function rulesAt(format: 'eh_frame' | 'debug_frame', instructions: number[], address: bigint) {
  const isEh = format === 'eh_frame';
  const cie = sized(
    isEh
      ? new Bytes().u32(0).u8(1).string('zPLRS').u8(1).sleb(-8).u8(16, 7, 0x9b).u32(0).u8(0x1b, 0x1b).raw(INITIAL)
      : new Bytes().u32(0xffffffff).u8(4).string('').u8(8, 0, 1).sleb(-8).u8(16).raw(INITIAL),
  );
  const head = isEh
    ? new Bytes()
        .u32(cie.length + 4, 0x1000 - (0x8000 + cie.length + 8), 0x100)
        .u8(4)
        .u32(0)
    : new Bytes().u32(0).u64(0x1000, 0x100);
  const section = {
    source: new BufferSource(Buffer.concat([cie, sized(head.raw(instructions))]), 'frames'),
    address: 0x8000n,
  };
  const fde = new CallFrameSection({
    format,
    section,
    littleEndian: true,
    pointerSize: 8,
    hasCodeAtZero: false,
    warn: () => {},
  }).fdeAt(address);
  return fde && frameRulesAt(fde, address);
}

/** Push rbp; remember, pop it and return early; restore; DW_CFA_GNU_args_size; then rarer rules. */
const PROGRAM = [
  0x41, 0x0e, 16, 0x86, 2, 0x44, 0x0a, 0x0e, 8, 0xc6, 0x41, 0x0b, 0x2e, 32, 0x02, 10, 0x0d, 6, 0x09, 3, 1, 0x14, 12, 1,
  0x07, 13,
];

it.each(['eh_frame', 'debug_frame'] as const)('runs the rules of .%s up to the address', (format) => {
  const summary = (address: bigint) => {
    const rules = rulesAt(format, PROGRAM, address);
    return rules && [rules.cfaRegister, rules.cfaOffset, rules.registers.get(6)];
  };
  const pushed = { kind: 'at-offset', offset: -16 };
  expect([0x1000n, 0x1001n, 0x1005n, 0x1006n, 0x1010n, 0x1100n].map(summary)).toEqual([
    [7, 8, undefined],
    [7, 16, pushed],
    [7, 8, undefined],
    [7, 16, pushed],
    [6, 16, pushed],
    undefined,
  ]);
  const last = rulesAt(format, PROGRAM, 0x10ffn);
  expect([3, 12, 13].map((number) => last?.registers.get(number))).toEqual([
    { kind: 'register', register: 1 },
    { kind: 'offset', offset: -8 },
    { kind: 'undefined' },
  ]);
  expect(last?.cie.isSignalFrame).toBe(format === 'eh_frame');
});

it.each([
  [[0x0b], 'restores a state that it never saved'],
  [[0x3f], 'unknown call frame instruction 0x3f'],
  [Array(2000).fill(0x0a), 'nests too deeply'],
])('refuses damaged rules (%#)', (instructions, problem) => {
  expect(() => rulesAt('debug_frame', instructions, 0x1000n)).toThrow(problem);
});
