import type { Section } from '../../elf/headers.js';
import {
  bits,
  clobber,
  ifOneOf,
  set,
  signedBits,
  transfer,
  type Behaviour,
  type Instruction,
} from '../fallback/instructions.js';
import { endsWithDecodedCall, type FrameConventions } from '../fallback/unwinders.js';
import type { PltEntry } from '../plt.js';
import { range } from '../register-table.js';

export const [FP, LR, SP, F0] = [11, 14, 15, 16];
/** A caller leaves this much at the bottom of its frame for its callee, and the canonical frame address is above it. */
export const SAVE_AREA_SIZE = 160;
/** The order in which DWARF numbers f0 to f15. */
export const FLOAT_ORDER: readonly number[] = [0, 2, 4, 6, 1, 3, 5, 7, 8, 10, 12, 14, 9, 11, 13, 15];
const BASES = [SP, FP];
const ALWAYS = 15;
const COMPARE_AND_BRANCH = [0x44, 0x45, 0x64, 0x65, 0x76, 0x77, 0x7c, 0x7d, 0x7e, 0x7f];
const PLT_ENTRY_SIZE = 32;

function branch(condition: number, halfWords: number): Behaviour {
  return { flow: condition === ALWAYS ? 'jump' : 'branch', distance: halfWords * 2 };
}

function float(index: number): number {
  return F0 + FLOAT_ORDER.indexOf(index);
}

/** The opcode is in the first byte, and for some also in the next one's low half, the second byte or the sixth. */
function behaviourOf(code: Buffer, at: number): Behaviour {
  const [word, last] = [code.readUInt32BE(at), code[at + 5]];
  const [first, r1, r2, base] = [word >>> 24, bits(word, 20, 4), bits(word, 16, 4), bits(word, 12, 4)];
  const [to, from] = [bits(word, 4, 4), bits(word, 0, 4)];
  const long = code.readInt8(at + 4) * 4096 + bits(word, 0, 12);
  const short = signedBits(word, 0, 16);
  if (first === 0x07) return r1 === ALWAYS && r2 ? { flow: r2 === LR ? 'return' : 'unknown' } : {};
  if ((first === 0x0d && r2) || ((first === 0xc0 || first === 0xa7) && r2 === 5))
    return r1 === LR ? { flow: 'call' } : {};
  if (first === 0xa7 && [4, 6, 7].includes(r2)) return branch(r2 === 4 ? r1 : 0, short);
  if (first === 0xc0 && r2 === 4) return branch(r1, code.readInt32BE(at + 2));
  if (first === 0xec && COMPARE_AND_BRANCH.includes(last)) return branch(0, short);
  // aghi, agfi, la, lay and lgr
  if (first === 0xa7 && r2 === 0xb) return ifOneOf(BASES, set(r1, r1, short));
  if (first === 0xc2 && r2 === 8) return ifOneOf(BASES, set(r1, r1, code.readInt32BE(at + 2)));
  if (first === 0x41 || (first === 0xe3 && last === 0x71))
    return ifOneOf(BASES, r2 ? clobber(r1) : set(r1, base, first === 0x41 ? bits(word, 0, 12) : long));
  if (word >>> 16 === 0xb904) return ifOneOf(BASES, set(to, from));
  // ldgr and lgdr, with which a leaf function keeps a register in a floating-point one
  if (word >>> 16 === 0xb3c1) return { effects: [set(float(to), from)] };
  if (word >>> 16 === 0xb3cd) return { effects: [set(to, float(from))] };
  // agr, sgr and the like, but not the comparisons
  if (first === 0xb9 && r1 !== 2) return ifOneOf([SP], clobber(to));
  // stmg and lmg; stg and lg
  if ((first !== 0xeb && (first !== 0xe3 || r2)) || (last !== 0x24 && last !== 0x04) || !BASES.includes(base))
    return {};
  const registers = range(first === 0xeb ? ((r2 - r1) & 15) + 1 : 1, r1).map((register) => register & 15);
  const moves = registers.map((register, index) => transfer(last === 0x04, register, base, long + index * 8));
  return { effects: moves.sort((a, b) => Number(a.register === base) - Number(b.register === base)) };
}

function decode(code: Buffer, at: number): Instruction {
  return { size: [2, 4, 4, 6][code[at] >> 6], ...behaviourOf(code, at) };
}

export function s390xFrames(preserved: ReadonlySet<number>): FrameConventions {
  return {
    stackPointer: SP,
    frameBases: BASES,
    linkRegister: LR,
    cfaOffset: SAVE_AREA_SIZE,
    preserved,
    unfollowed: range(8, F0 + 8),
    decoder: () => decode,
    endsWithCall: (code) => endsWithDecodedCall(code, decode),
    // Only code built with -mbackchain starts each frame with a pointer to its caller's.
    chain(input) {
      const sp = input.register(SP);
      const outer = sp && input.memory.pointer(sp);
      if (!sp || !outer || outer <= sp) return [];
      return [
        {
          method: 'frame pointer',
          cfa: outer + BigInt(SAVE_AREA_SIZE),
          pc: input.memory.pointer(outer + BigInt(LR * 8)),
          saved: new Map(),
        },
      ];
    },
  };
}

/** An entry starts with `larl %r1, SLOT`. */
export function* decodeS390xPlt(code: Buffer, section: Section): Generator<PltEntry> {
  for (let offset = 0; offset + PLT_ENTRY_SIZE <= code.length; offset += PLT_ENTRY_SIZE) {
    const slot = section.address + BigInt(offset + 2 * code.readInt32BE(offset + 2));
    if (code.readUInt16BE(offset) === 0xc010) yield { offset, size: PLT_ENTRY_SIZE, slot };
  }
}
