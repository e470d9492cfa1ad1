import { hex, toUnsigned } from '../../io/bytes.js';
import type { RegisterSource } from '../architecture.js';
import { bits } from '../fallback/instructions.js';
import { range, words } from '../register-table.js';
import { stackTop, X87_CONTROL_REGISTERS, X87_TAG } from './x87.js';

const TAG_NAMES = ['Valid', 'Zero', 'Special', 'Empty'];
const PRECISIONS = [
  'Single Precision (24-bits)',
  'Reserved',
  'Double Precision (53-bits)',
  'Extended Precision (64-bits)',
];
const ROUNDINGS = ['Round to nearest', 'Round down', 'Round up', 'Round toward zero'];
const INDENT = ' '.repeat(23);
const [INTEGER_BIT, QUIET_BIT] = [1n << 63n, 1n << 62n];
const MAX_EXPONENT = 0x7fff;

function valueText(bytes: Buffer, number: string): string {
  const [fraction, exponent, sign] = [
    bytes.readBigUInt64LE(0),
    bytes.readUInt16LE(8) & MAX_EXPONENT,
    bytes[9] & 0x80 ? '-' : '+',
  ];
  const padded = ` ${(sign + number.replace('-', '')).padEnd(27)}`;
  if (exponent === 0)
    return fraction === 0n ? padded : padded + (fraction & INTEGER_BIT ? ' Pseudo-Denormal' : ' Denormal');
  if (!(fraction & INTEGER_BIT)) return ' Unsupported';
  if (exponent !== MAX_EXPONENT) return padded;
  if (fraction === INTEGER_BIT) return ` ${sign}Inf`;
  if (sign === '-' && fraction === (INTEGER_BIT | QUIET_BIT)) return ' Real Indefinite (QNaN)';
  return fraction & QUIET_BIT ? ' QNaN' : ' SNaN';
}

/** Each flag has its own column. A dash stands for a gap between groups. */
function flagColumns(word: number, names: string, places: readonly number[]): string {
  return words(names)
    .map((name, index) => (name === '-' ? ' ' : bits(word, places[index], 1) ? name : '  '))
    .join(' ');
}

/** `info float`: the x87 stack by physical register, and the meaning of its control words. */
export function x87Report({ bytes, decimal }: RegisterSource): string[] | undefined {
  const names = [...X87_CONTROL_REGISTERS, ...range(8).map((index) => `st${index}`)];
  const known = names.flatMap((name) => bytes(name) ?? []);
  if (known.length < names.length) return undefined;
  const [control, status, tags, codeSegment, codeOffset, dataSegment, dataOffset, opcode] = known.map((each) =>
    each.readUInt32LE(0),
  );
  const top = stackTop(status);
  const stack = range(8).map((physical) => {
    const [tag, value] = [bits(tags, 2 * physical, 2), known[X87_CONTROL_REGISTERS.length + ((physical - top) & 7)]];
    const meaning = tag === X87_TAG.empty ? '' : valueText(value, decimal(value, 'x87', 19));
    return `${physical === top ? '=>' : '  '}R${physical}: ${TAG_NAMES[tag].padEnd(8)}${hex(toUnsigned(value, true), 20)}${meaning}`;
  });
  const statusFlags = flagColumns(
    status,
    'IE DE ZE OE UE PE - ES - SF - C0 C1 C2 C3',
    [0, 1, 2, 3, 4, 5, 0, 7, 0, 6, 0, 8, 9, 10, 14],
  );
  return [
    ...stack.reverse(),
    '',
    `Status Word:         ${hex(status, 4)}   ${statusFlags}`,
    `${INDENT}TOP: ${top}`,
    `Control Word:        ${hex(control, 4)}   ${flagColumns(control, 'IM DM ZM OM UM PM', range(6))}`,
    `${INDENT}PC: ${PRECISIONS[bits(control, 8, 2)]}`,
    `${INDENT}RC: ${ROUNDINGS[bits(control, 10, 2)]}`,
    `Tag Word:            ${hex(tags, 4)}`,
    `Instruction Pointer: ${hex(codeSegment, 2)}:${hex(codeOffset, 8)}`,
    `Operand Pointer:     ${hex(dataSegment, 2)}:${hex(dataOffset, 8)}`,
    `Opcode:              ${hex(opcode && opcode | 0xd800, 4)}`,
  ].map((line) => line.trimEnd());
}
