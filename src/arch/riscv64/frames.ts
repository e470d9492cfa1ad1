import type { Section } from '../../elf/headers.js';
import {
  bits,
  clobber,
  ifOneOf,
  matches,
  set,
  signedBits,
  transfer,
  type Behaviour,
  type Instruction,
} from '../fallback/instructions.js';
import { endsWithDecodedCall, frameRecord, type FrameConventions } from '../fallback/unwinders.js';
import type { PltEntry } from '../plt.js';

export const [RA, SP, FP, F0] = [1, 2, 8, 32];
const BASES = [SP, FP];
const OPCODE = {
  load: 0x03,
  immediate: 0x13,
  store: 0x23,
  storeFloat: 0x27,
  register: 0x33,
  branch: 0x63,
  jalr: 0x67,
  jal: 0x6f,
} as const;
const DOUBLE_WORD = 3;
const PLT_ENTRY_SIZE = 16;

/** Gathers an immediate. `places` gives, for each instruction bit from `top` down, its bit in the value. */
function gather(word: number, top: number, places: readonly number[], isSigned = true): number {
  const value = places.reduce((sum, place, index) => sum | (bits(word, top - index, 1) << place), 0);
  return isSigned ? signedBits(value, 0, places[0] + 1) : value;
}

/** A call that links another register than ra goes to millicode, which makes the frame out of our sight. */
function linking(rd: number): Behaviour {
  return rd === RA ? { flow: 'call' } : { effects: [clobber(SP), clobber(RA)] };
}

function wide(word: number): Behaviour {
  const [opcode, rd, width, rs1, rs2] = [
    word & 0x7f,
    bits(word, 7, 5),
    bits(word, 12, 3),
    bits(word, 15, 5),
    bits(word, 20, 5),
  ];
  const immediate = signedBits(word, 20, 12);
  if ((opcode === OPCODE.jal || opcode === OPCODE.jalr) && rd) return linking(rd);
  if (opcode === OPCODE.jalr) return { flow: rs1 === RA ? 'return' : 'unknown' };
  if (opcode === OPCODE.jal)
    return {
      flow: 'jump',
      distance: gather(word, 31, [20, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 11, 19, 18, 17, 16, 15, 14, 13, 12]),
    };
  if (opcode === OPCODE.branch)
    return {
      flow: 'branch',
      distance: gather(word, 31, [12, 10, 9, 8, 7, 6, 5]) + gather(word, 11, [4, 3, 2, 1, 11], false),
    };
  if (opcode === OPCODE.immediate && width === 0) return ifOneOf(BASES, set(rd, rs1, immediate));
  if (opcode === OPCODE.immediate || opcode === OPCODE.register) return ifOneOf(BASES, clobber(rd));
  if (rs1 !== SP || width !== DOUBLE_WORD) return {};
  if (opcode === OPCODE.load) return { effects: [transfer(true, rd, SP, immediate)] };
  const isStore = opcode === OPCODE.store || opcode === OPCODE.storeFloat;
  return isStore
    ? { effects: [transfer(false, opcode === OPCODE.store ? rs2 : F0 + rs2, SP, (immediate & ~0x1f) | rd)] }
    : {};
}

function compressed(half: number): Behaviour {
  const [rd, rs2] = [bits(half, 7, 5), bits(half, 2, 5)];
  const split = (high: readonly number[], low: readonly number[], isSigned = true): number =>
    gather(half, 12, high, isSigned) + gather(half, 6, low, false);
  // The quadrant and funct3, as two octal digits.
  switch ((half & 3) * 8 + (half >> 13)) {
    case 0o00:
      return half
        ? ifOneOf([FP], set(8 + bits(half, 2, 3), SP, gather(half, 12, [5, 4, 9, 8, 7, 6, 2, 3], false)))
        : { flow: 'return' };
    case 0o10:
      return ifOneOf(BASES, set(rd, rd, split([5], [4, 3, 2, 1, 0])));
    case 0o13:
      return ifOneOf([SP], set(rd, SP, split([9], [4, 6, 8, 7, 5])));
    case 0o15:
      return { flow: 'jump', distance: gather(half, 12, [11, 4, 9, 8, 10, 6, 7, 3, 2, 1, 5]) };
    case 0o16:
    case 0o17:
      return { flow: 'branch', distance: split([8, 4, 3], [7, 6, 2, 1, 5]) };
    case 0o23:
      return { effects: [transfer(true, rd, SP, split([5], [4, 3, 8, 7, 6], false))] };
    case 0o24:
      if (rs2) return ifOneOf(BASES, bits(half, 12, 1) ? clobber(rd) : set(rd, rs2));
      return { flow: bits(half, 12, 1) && rd ? 'call' : rd === RA || !rd ? 'return' : 'unknown' };
    case 0o25:
    case 0o27:
      return {
        effects: [transfer(false, bits(half, 14, 1) ? rs2 : F0 + rs2, SP, gather(half, 12, [5, 4, 3, 8, 7, 6], false))],
      };
    default:
      return {};
  }
}

function decode(code: Buffer, at: number): Instruction {
  return (code[at] & 3) === 3
    ? { size: 4, ...wide(code.readUInt32LE(at)) }
    : { size: 2, ...compressed(code.readUInt16LE(at)) };
}

export function riscv64Frames(preserved: ReadonlySet<number>): FrameConventions {
  return {
    stackPointer: SP,
    frameBases: BASES,
    linkRegister: RA,
    cfaOffset: 0,
    preserved,
    decoder: () => decode,
    endsWithCall: (code) => endsWithDecodedCall(code, decode),
    chain(input) {
      const base = input.register(FP);
      if (base === 0n) return 'outermost';
      return base === undefined ? [] : [frameRecord(input, FP, base, { link: -16, returnAddress: -8, cfa: 0 })];
    },
  };
}

/** An entry is `auipc t3, HIGH; ld t3, LOW(t3); jalr t1, t3; nop`. */
export function* decodeRiscv64Plt(code: Buffer, section: Section): Generator<PltEntry> {
  for (let offset = 0; offset + PLT_ENTRY_SIZE <= code.length; offset += PLT_ENTRY_SIZE) {
    const [high, low] = [code.readInt32LE(offset), code.readUInt32LE(offset + 4)];
    if (!matches(high, 0xfff, 0xe17) || !matches(low, 0xfffff, 0xe3e03)) continue;
    yield {
      offset,
      size: PLT_ENTRY_SIZE,
      slot: section.address + BigInt(offset + (high & ~0xfff) + signedBits(low, 20, 12)),
    };
  }
}
