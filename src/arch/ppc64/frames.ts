import type { Note } from '../../elf/notes.js';
import type { Memory } from '../../io/memory.js';
import {
  bits,
  clobber,
  matches,
  set,
  signedBits,
  transfer,
  type Behaviour,
  type Effect,
} from '../fallback/instructions.js';
import { CALL_WINDOW } from '../fallback/return-addresses.js';
import { type FrameConventions } from '../fallback/unwinders.js';
import { linuxNote, NT_FPREGSET } from '../notes.js';
import { numbered, range } from '../register-table.js';
import { instructionWord, type SignalFrameLayout } from '../signal-frames.js';
import { generalSlots, NT_PPC_VMX, NT_PPC_VSX } from './registers.js';

export const [SP, FP, F0, LR, VR0] = [1, 31, 32, 65, 77];
const LR_SAVE_OFFSET = 16n;
const OPCODE = { addi: 14, bc: 16, b: 18, bclr: 19, lfd: 50, stfd: 54, ld: 58, std: 62 } as const;
/** In the BO field: the branch does not depend on a condition or on the counter. */
const BRANCH_ALWAYS = 0x14;

const SIGNAL_FRAME_SIZE = 128n;
const UC_GP_REGS = 232n;
/** From gp_regs. */
const [MSR_OFFSET, FP_REGS_OFFSET, V_REGS_POINTER] = [264n, 384n, 648n];
const [FP_REGS_SIZE, VMX_SIZE, VSX_SIZE] = [264, 544, 256];
const [MSR_VEC, MSR_VSX] = [1n << 25n, 1n << 23n];

function flowOf(word: number): Behaviour | undefined {
  const opcode = word >>> 26;
  const isAlways = (bits(word, 21, 5) & BRANCH_ALWAYS) === BRANCH_ALWAYS;
  const isToRegister = opcode === OPCODE.bclr && bits(word, 1, 9) === 16;
  if (opcode !== OPCODE.b && opcode !== OPCODE.bc && !isToRegister) return undefined;
  if (word & 1) return { flow: 'call' };
  if (opcode === OPCODE.b) return { flow: 'jump', distance: signedBits(word, 2, 24) * 4 };
  if (opcode === OPCODE.bc) return { flow: isAlways ? 'jump' : 'branch', distance: signedBits(word, 2, 14) * 4 };
  return isAlways ? { flow: bits(word, 10, 1) ? 'unknown' : 'return' } : {};
}

function effectsOf(word: number): Effect[] {
  const [opcode, rt, ra] = [word >>> 26, bits(word, 21, 5), bits(word, 16, 5)];
  const offset = signedBits(word, 2, 14) * 4;
  // mflr and mtlr
  if (matches(word, 0xfc1fffff, 0x7c0802a6)) return [set(rt, LR)];
  if (matches(word, 0xfc1fffff, 0x7c0803a6)) return [set(LR, rt)];
  if (opcode === OPCODE.addi && rt === SP) return [set(SP, ra, signedBits(word, 0, 16))];
  // mr, and then stdux
  if (matches(word, 0xfc0007ff, 0x7c000378) && rt === bits(word, 11, 5) && (ra === SP || ra === FP))
    return [set(ra, rt)];
  if (matches(word, 0xfc1f07ff, 0x7c01016a)) return [clobber(SP)];
  if (ra !== SP) return [];
  if (opcode === OPCODE.stfd || opcode === OPCODE.lfd) return [transfer(opcode === OPCODE.lfd, F0 + rt, SP, offset)];
  if ((opcode !== OPCODE.std && opcode !== OPCODE.ld) || word & 2) return [];
  return [transfer(opcode === OPCODE.ld, rt, SP, offset), ...(word & 1 ? [set(SP, SP, offset)] : [])];
}

export function ppc64Frames(littleEndian: boolean, preserved: ReadonlySet<number>): FrameConventions {
  const wordAt = (code: Buffer, at: number): number => (littleEndian ? code.readUInt32LE(at) : code.readUInt32BE(at));
  return {
    stackPointer: SP,
    frameBases: [SP, FP],
    linkRegister: LR,
    cfaOffset: 0,
    preserved,
    unfollowed: range(32, VR0),
    decoder: () => (code, at) => ({
      size: 4,
      ...(flowOf(wordAt(code, at)) ?? { effects: effectsOf(wordAt(code, at)) }),
    }),
    endsWithCall: (code) => flowOf(wordAt(code, CALL_WINDOW - 4))?.flow === 'call',
    // The ABI has every frame start with a pointer to its caller's, and puts the return address in that one.
    chain(input) {
      const sp = input.register(SP);
      if (sp === undefined) return [];
      const cfa = input.memory.pointer(sp);
      if (cfa === 0n) return 'outermost';
      return [{ method: 'frame pointer', cfa, pc: input.memory.pointer(cfa + LR_SAVE_OFFSET), saved: new Map() }];
    },
  };
}

/** The vector registers are only there if the program had used them, which the saved MSR tells. */
function savedNotes(base: bigint, memory: Memory): Note[] {
  const msr = memory.pointer(base + MSR_OFFSET);
  const vectors = memory.pointer(base + V_REGS_POINTER);
  const part = (isSaved: bigint, at: bigint, size: number): Buffer => memory.read(at, isSaved && vectors ? size : 0);
  return [
    linuxNote(NT_FPREGSET, memory.read(base + FP_REGS_OFFSET, FP_REGS_SIZE)),
    linuxNote(NT_PPC_VMX, part(msr & MSR_VEC, vectors, VMX_SIZE)),
    linuxNote(NT_PPC_VSX, part(msr & MSR_VSX, vectors + BigInt(VMX_SIZE), VSX_SIZE)),
  ];
}

export function ppc64Signals(littleEndian: boolean): SignalFrameLayout {
  // addi r1, r1, 128; li r0, 172 (rt_sigreturn); sc
  const code = [0x38210080, 0x380000ac, 0x44000002].map((word) => instructionWord(word, littleEndian));
  return {
    trampolines: [
      { code, locate: (sp, _, done) => sp + (done ? 0n : SIGNAL_FRAME_SIZE) + UC_GP_REGS, notes: savedNotes },
      // QEMU's user mode leaves the stack pointer alone, and 16 more bytes below the context.
      { code: code.slice(1), locate: (sp) => sp + SIGNAL_FRAME_SIZE + 16n + UC_GP_REGS, notes: savedNotes },
    ],
    slots: generalSlots(),
    numbered: numbered('r#', 32),
    stackPointer: SP,
    pcRegister: 'pc',
  };
}
