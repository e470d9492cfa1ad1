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
import { range } from '../register-table.js';

export const [THUMB_FP, ARM_FP, IP, SP, LR, PC] = [7, 11, 12, 13, 14, 15];
export const D0 = 256;
const ALWAYS = 0xe;

export function registersIn(mask: number): number[] {
  return range(16).filter((register) => (mask >> register) & 1);
}

/** A load or store at the stack pointer that also moves it, before the access or after. */
function indexed(
  isLoad: boolean,
  registers: readonly number[],
  offset: number,
  isBefore: boolean,
  width = 4,
): Behaviour {
  const moves = registers.map((register, index) =>
    transfer(isLoad, register, SP, (isBefore ? offset : 0) + index * width),
  );
  return { effects: [...moves, set(SP, SP, offset)], flow: isLoad && registers.includes(PC) ? 'return' : undefined };
}

function push(registers: readonly number[], width = 4): Behaviour {
  return indexed(false, registers, -width * registers.length, true, width);
}

function pop(registers: readonly number[], width = 4): Behaviour {
  return indexed(true, registers, width * registers.length, false, width);
}

function add(rd: number, rn: number, amount: number): Behaviour {
  if (rd === PC) return { flow: rn === LR ? 'return' : 'unknown' };
  return ifOneOf([THUMB_FP, ARM_FP, IP, SP], set(rd, rn, amount));
}

export function rotatedImmediate(word: number): number {
  const [value, rotation] = [bits(word, 0, 8), bits(word, 8, 4) * 2];
  return ((value >>> rotation) | (value << (32 - rotation))) >>> 0;
}

/** Encodings that the two instruction sets share, apart from the condition. */
function multiple(word: number): Behaviour | undefined {
  const doubles = (): number[] => range(bits(word, 1, 7), D0 + bits(word, 22, 1) * 16 + bits(word, 12, 4));
  if (matches(word, 0x0fff0000, 0x092d0000)) return push(registersIn(word));
  if (matches(word, 0x0fff0000, 0x08bd0000)) return pop(registersIn(word));
  if (matches(word, 0x0fbf0f00, 0x0d2d0b00)) return push(doubles(), 8);
  return matches(word, 0x0fbf0f00, 0x0cbd0b00) ? pop(doubles(), 8) : undefined;
}

function armBehaviour(word: number): Behaviour {
  const [rd, rn, sign] = [bits(word, 12, 4), bits(word, 16, 4), bits(word, 23, 1) ? 1 : -1];
  const isBefore = bits(word, 24, 1) === 1;
  const movesSp = rn === SP && (!isBefore || bits(word, 21, 1) === 1);
  if (matches(word, 0x0f000000, 0x0b000000) || matches(word, 0x0ffffff0, 0x012fff30)) return { flow: 'call' };
  if (matches(word, 0x0f000000, 0x0a000000)) return { flow: 'jump', distance: 8 + signedBits(word, 0, 24) * 4 };
  if (matches(word, 0x0ffffff0, 0x012fff10)) return add(PC, bits(word, 0, 4), 0);
  if (matches(word, 0x0fe00000, 0x02800000)) return add(rd, rn, rotatedImmediate(word));
  if (matches(word, 0x0fe00000, 0x02400000)) return add(rd, rn, -rotatedImmediate(word));
  if (matches(word, 0x0fef0ff0, 0x01a00000)) return add(rd, bits(word, 0, 4), 0);
  if (matches(word, 0x0e400000, 0x04000000) && movesSp)
    return indexed(bits(word, 20, 1) === 1, [rd], sign * bits(word, 0, 12), isBefore);
  // ldrd and strd
  if (matches(word, 0x0e5000d0, 0x004000d0) && movesSp) {
    return indexed(!bits(word, 5, 1), [rd, rd + 1], sign * (bits(word, 8, 4) * 16 + bits(word, 0, 4)), isBefore);
  }
  const isArithmetic =
    matches(word, 0x0c000000, 0) && !matches(word, 0x01800000, 0x01000000) && !matches(word, 0x02000090, 0x90);
  if (rd === PC && (isArithmetic || matches(word, 0x0c500000, 0x04100000))) return { flow: 'unknown' };
  if (matches(word, 0x0e108000, 0x08108000)) return { flow: 'return' };
  return isArithmetic ? ifOneOf([SP], clobber(rd)) : {};
}

export function decodeArm(code: Buffer, at: number): Instruction {
  const word = code.readUInt32LE(at);
  const condition = word >>> 28;
  if (condition > ALWAYS) return { size: 4, flow: matches(word, 0x0e000000, 0x0a000000) ? 'call' : undefined };
  const behaviour = multiple(word) ?? armBehaviour(word);
  if (condition === ALWAYS || behaviour.flow === 'call') return { size: 4, ...behaviour };
  if (behaviour.flow === 'jump') return { size: 4, flow: 'branch', distance: behaviour.distance };
  // A jump table is entered conditionally, and the instruction after it handles the default case.
  if (behaviour.flow === 'unknown') return { size: 4, flow: 'unknown' };
  // Any other conditional instruction is taken to be skipped: those that touch the frame are part of an early return.
  return { size: 4 };
}

function narrowThumb(half: number): Behaviour {
  const highRd = bits(half, 7, 1) * 8 + bits(half, 0, 3);
  if (matches(half, 0xfe00, 0xb400)) return push(registersIn((half & 0xff) | (bits(half, 8, 1) << LR)));
  if (matches(half, 0xfe00, 0xbc00)) return pop(registersIn((half & 0xff) | (bits(half, 8, 1) << PC)));
  if (matches(half, 0xff00, 0xb000)) return add(SP, SP, (bits(half, 7, 1) ? -4 : 4) * bits(half, 0, 7));
  if (matches(half, 0xf800, 0xa800)) return add(bits(half, 8, 3), SP, 4 * bits(half, 0, 8));
  if (matches(half, 0xf800, 0x3000)) return add(bits(half, 8, 3), bits(half, 8, 3), bits(half, 0, 8));
  if (matches(half, 0xff00, 0x4600)) return add(highRd, bits(half, 3, 4), 0);
  if (matches(half, 0xff00, 0x4400)) return highRd === PC ? { flow: 'unknown' } : ifOneOf([SP], clobber(highRd));
  if (matches(half, 0xff00, 0x4700)) return bits(half, 7, 1) ? { flow: 'call' } : add(PC, bits(half, 3, 4), 0);
  if (matches(half, 0xf500, 0xb100))
    return { flow: 'branch', distance: 4 + bits(half, 9, 1) * 64 + bits(half, 3, 5) * 2 };
  if (matches(half, 0xf800, 0xe000)) return { flow: 'jump', distance: 4 + signedBits(half, 0, 11) * 2 };
  if (half >> 8 === 0xde) return { flow: 'return' };
  return half >> 12 === 0xd && half >> 8 !== 0xdf ? { flow: 'branch', distance: 4 + signedBits(half, 0, 8) * 2 } : {};
}

function thumbBranch(word: number): Behaviour {
  const [sign, j1, j2, low] = [bits(word, 26, 1), bits(word, 13, 1), bits(word, 11, 1), bits(word, 0, 11)];
  if (bits(word, 14, 1)) return { flow: 'call' };
  if (bits(word, 12, 1)) {
    const offset = (sign << 23) | ((1 ^ j1 ^ sign) << 22) | ((1 ^ j2 ^ sign) << 21) | (bits(word, 16, 10) << 11) | low;
    return { flow: 'jump', distance: 4 + signedBits(offset, 0, 24) * 2 };
  }
  const offset = (sign << 19) | (j2 << 18) | (j1 << 17) | (bits(word, 16, 6) << 11) | low;
  return bits(word, 22, 4) < ALWAYS ? { flow: 'branch', distance: 4 + signedBits(offset, 0, 20) * 2 } : {};
}

function wideThumb(word: number): Behaviour {
  const [rn, rt, rd, isLoad] = [bits(word, 16, 4), bits(word, 12, 4), bits(word, 8, 4), bits(word, 20, 1) === 1];
  const plain = (bits(word, 26, 1) << 11) | (bits(word, 12, 3) << 8) | bits(word, 0, 8);
  // Frame sizes are never the repeating patterns that this encoding also has.
  const expanded = plain < 0x400 ? plain & 0xff : (0x80 | (plain & 0x7f)) * 2 ** (32 - (plain >> 7));
  if (matches(word, 0xf8008000, 0xf0008000)) return thumbBranch(word);
  if (matches(word, 0xfbf08000, 0xf1000000)) return add(rd, rn, expanded);
  if (matches(word, 0xfbf08000, 0xf1a00000)) return add(rd, rn, -expanded);
  if (matches(word, 0xfbf08000, 0xf2000000)) return add(rd, rn, plain);
  if (matches(word, 0xfbf08000, 0xf2a00000)) return add(rd, rn, -plain);
  if (matches(word, 0xffef0900, 0xf84d0900))
    return indexed(isLoad, [rt], (bits(word, 9, 1) ? 1 : -1) * bits(word, 0, 8), bits(word, 10, 1) === 1);
  if (matches(word, 0xfe6f0000, 0xe86d0000))
    return indexed(isLoad, [rt, rd], (bits(word, 23, 1) ? 4 : -4) * bits(word, 0, 8), bits(word, 24, 1) === 1);
  // tbb, tbh and ldr pc
  if (matches(word, 0xfff0ffe0, 0xe8d0f000) || matches(word, 0xff70f000, 0xf850f000)) return { flow: 'unknown' };
  const isArithmetic = matches(word, 0xfe000000, 0xea000000) || matches(word, 0xfa008000, 0xf0000000);
  return isArithmetic ? ifOneOf([SP], clobber(rd)) : {};
}

export function thumbSize(code: Buffer, at: number): number {
  return code.readUInt16LE(at) >> 11 >= 0x1d ? 4 : 2;
}

export function decodeThumb(code: Buffer, at: number): Instruction {
  const half = code.readUInt16LE(at);
  if (thumbSize(code, at) === 4) {
    const word = half * 0x10000 + code.readUInt16LE(at + 2);
    return { size: 4, ...((word >>> 28 === ALWAYS ? multiple(word) : undefined) ?? wideThumb(word)) };
  }
  const mask = half >> 8 === 0xbf ? half & 0xf : 0;
  if (!mask) return { size: 2, ...narrowThumb(half) };
  // An IT block of up to four instructions is as good as a branch around them.
  let distance = 2;
  for (let rest = mask; rest & 0xf; rest <<= 1) distance += thumbSize(code, at + distance);
  return { size: 2, flow: 'branch', distance };
}
