import { describe, expect, it } from 'vitest';
import { ATE } from '../../src/dwarf/constants.js';
import { evaluateLocation, evaluateValue, sourceOf } from '../../src/dwarf/expression.js';
import { AbsentError } from '../../src/util/errors.js';
import { Bytes } from '../support/bytes.js';
import { buildDwarf, die, dwarfFileOf, sectionOffset } from '../support/die-builder.js';

const OP = {
  addr: 0x03,
  deref: 0x06,
  const1s: 0x09,
  const8u: 0x0e,
  dup: 0x12,
  drop: 0x13,
  over: 0x14,
  pick: 0x15,
  swap: 0x16,
  rot: 0x17,
  abs: 0x19,
  and: 0x1a,
  div: 0x1b,
  minus: 0x1c,
  mod: 0x1d,
  mul: 0x1e,
  neg: 0x1f,
  not: 0x20,
  or: 0x21,
  plus: 0x22,
  plus_uconst: 0x23,
  shl: 0x24,
  shr: 0x25,
  shra: 0x26,
  xor: 0x27,
  bra: 0x28,
  eq: 0x29,
  lt: 0x2d,
  skip: 0x2f,
  fbreg: 0x91,
  bregx: 0x92,
  piece: 0x93,
  deref_size: 0x94,
  call2: 0x98,
  tls: 0x9b,
  cfa: 0x9c,
  bit_piece: 0x9d,
  implicit_value: 0x9e,
  stack_value: 0x9f,
  implicit_pointer: 0xa0,
  addrx: 0xa1,
  constx: 0xa2,
  entry_value: 0xa3,
  const_type: 0xa4,
  convert: 0xa8,
};
const lit = (n: number) => 0x30 + n;
const reg = (n: number) => 0x50 + n;

const { sections, offsetOf } = buildDwarf({
  root: die(
    'compile_unit',
    { addr_base: sectionOffset(8) },
    die('base_type', { label: 'double', byte_size: 8, encoding: ATE.float }),
    die('base_type', { label: 'schar', byte_size: 1, encoding: ATE.signed_char }),
    die('base_type', { label: 'int', byte_size: 4, encoding: ATE.signed }),
    die('dwarf_procedure', { label: 'twice', location: Buffer.from([OP.dup, OP.plus]) }),
  ),
});
const source = sourceOf(dwarfFileOf({ ...sections, addr: new Bytes().u64(0, 0x500, 0x20).build() }).units[0]);
const host = {
  read: (address: bigint, size: number) =>
    new Bytes()
      .u64(address * 0x101n)
      .build()
      .subarray(0, size),
  register(number: number) {
    if (number === 9) throw new AbsentError('not saved');
    return BigInt(number * 100);
  },
  relocate: (address: bigint) => address + 0x7000n,
  frameBase: () => 1000n,
  cfa: () => 2000n,
  threadLocalAddress: (offset: bigint) => 0x9000n + offset,
  entryValue: (request) => ({
    bits: BigInt(request.register + (request.isDereferenced ? 70 : 40)),
    type: { kind: 'generic' as const, size: 8 },
  }),
};
const valueOf = (bytes: number[]) => BigInt.asIntN(64, evaluateValue(Buffer.from(bytes), source, host).bits);
const u64 = (value: number) => [...new Bytes().u64(value).build()];
const double = (value: number) => [
  OP.const_type,
  offsetOf('double'),
  8,
  ...new Uint8Array(Float64Array.of(value).buffer),
];

describe('values', () => {
  it.each<[string, number[], bigint]>([
    ['signed division', [OP.const1s, -7, lit(2), OP.div], -3n],
    ['unsigned remainder', [OP.const1s, -7, lit(2), OP.mod], 1n],
    ['arithmetic', [lit(9), lit(4), OP.minus, lit(3), OP.mul, OP.plus_uconst, 1, OP.neg, OP.abs], 16n],
    ['bit operations', [lit(12), lit(10), OP.and, lit(1), OP.or, lit(3), OP.xor, OP.not], -11n],
    ['an arithmetic shift', [OP.const1s, -16, lit(2), OP.shra], -4n],
    ['a logical shift', [OP.const1s, -1, OP.const1s, 60, OP.shr], 15n],
    ['a shift by more than the width', [lit(1), OP.const1s, -1, OP.shl], 0n],
    ['a signed comparison', [OP.const1s, -1, lit(0), OP.lt], 1n],
    ['rot', [lit(1), lit(2), lit(3), OP.rot, OP.drop, OP.drop], 3n],
    ['swap, over and pick', [lit(5), lit(2), OP.swap, OP.over, OP.minus, OP.pick, 1, OP.mul], 6n],
    [
      'a loop',
      [lit(0), lit(4), OP.swap, OP.plus_uconst, 3, OP.swap, lit(1), OP.minus, OP.dup, OP.bra, -10, -1, OP.drop],
      12n,
    ],
    ['a skip to the end', [lit(1), OP.skip, 1, 0, lit(2)], 1n],
    ['registers and the frame', [OP.bregx, 3, 0x7f, OP.fbreg, 8, OP.plus, OP.cfa, OP.plus], 3307n],
    ['memory', [lit(2), OP.deref, OP.deref_size, 1], 2n],
    ['an address, which is relocated', [OP.addrx, 0], 0x7500n],
    ['DW_OP_constx, which is not', [OP.constx, 1, OP.tls], 0x9020n],
    ['a thread-local offset given as an address', [OP.addr, ...u64(8), OP.tls], 0x9008n],
    ['an entry value', [OP.entry_value, 1, reg(5), OP.stack_value], 45n],
    ['what a register pointed at on entry', [OP.entry_value, 3, 0x75, 0, OP.deref, OP.stack_value], 75n],
    ['a procedure', [lit(21), OP.call2, offsetOf('twice'), 0], 42n],
    ['floating point', [...double(2.5), ...double(3), OP.mul, OP.convert, offsetOf('int')], 7n],
    ['sign extension', [OP.const8u, ...u64(0x1fe), OP.convert, offsetOf('schar'), OP.convert, 0], -2n],
  ])('%s', (_what, bytes, expected) => {
    expect(valueOf(bytes)).toBe(expected);
  });

  it.each<[number[], string]>([
    [[OP.plus], 'runs out of values'],
    [[OP.skip, -3, -1], 'does not end'],
    [[OP.skip, 1, 0, OP.const1s, 1], 'jumps out of step'],
    [[lit(1), lit(0), OP.div], 'Division by zero'],
    [[0xff], 'unknown DWARF operation 0xff'],
    [[OP.const8u, 1], 'ends too early'],
    [[...double(1), lit(1), OP.eq], 'Incompatible types'],
  ])('refuses %j', (bytes, problem) => {
    expect(() => valueOf(bytes)).toThrow(problem);
  });
});

describe('locations', () => {
  const locate = (bytes: number[]) => evaluateLocation(Buffer.from(bytes), source, host);

  it('takes an empty expression for optimised out', () => {
    expect(locate([])).toEqual([{ place: { kind: 'absent', absence: 'optimized out' } }]);
  });

  it('loses only the piece that cannot be computed', () => {
    const pieces = locate([
      ...[reg(3), OP.piece, 4],
      ...[0x79, 0, lit(1), OP.plus, OP.stack_value, OP.piece, 2],
      ...[OP.piece, 1],
      ...[OP.implicit_value, 1, 7, OP.bit_piece, 3, 1],
      ...[OP.fbreg, 0, OP.piece, 8],
    ]);
    expect(pieces).toEqual([
      { place: { kind: 'register', register: 3 }, bitSize: 32 },
      { place: { kind: 'absent', absence: 'not saved' }, bitSize: 16 },
      { place: { kind: 'absent', absence: 'optimized out' }, bitSize: 8 },
      { place: { kind: 'bytes', bytes: Buffer.from([7]) }, bitSize: 3, bitOffset: 1 },
      { place: { kind: 'memory', address: 1000n }, bitSize: 64 },
    ]);
  });

  it('finds the DIE behind an implicit pointer', () => {
    const [{ place }] = locate([OP.implicit_pointer, offsetOf('twice'), 0, 0, 0, 4]);
    expect(place.kind === 'implicit-pointer' && [place.target.offset, place.offset]).toEqual([offsetOf('twice'), 4]);
  });
});
