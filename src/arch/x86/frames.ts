import { attempt } from '../../io/errors.js';
import { bits, clobber, set, transfer, type Instruction } from '../fallback/instructions.js';
import { CALL_WINDOW, frameRecord, type FrameConventions } from '../fallback/unwinders.js';

/** DWARF numbers in the order of the instruction encoding, where the stack and frame pointers are 4 and 5. */
const WIDE_NUMBERS = [0, 2, 1, 3, 7, 6, 4, 5, 8, 9, 10, 11, 12, 13, 14, 15];
const [SP, BP] = [4, 5];
const RET = 0xc3;
const ENDBR = [0xfa1e0ff3, 0xfb1e0ff3];
/** add, or, and, sub, xor, cmp, test, mov and lea with a ModRM byte. */
const PLAIN_OPCODES = [0x01, 0x03, 0x09, 0x0b, 0x21, 0x23, 0x29, 0x2b, 0x31, 0x33, 0x39, 0x3b, 0x85, 0x89, 0x8b, 0x8d];

/** The length of a ModRM byte and of the address that follows it. */
function operandSize(code: Buffer, at: number): number {
  const [mod, rm] = [code[at] >> 6, code[at] & 7];
  if (mod === 3) return 1;
  const base = rm === SP ? code[at + 1] & 7 : rm;
  return 1 + (rm === SP ? 1 : 0) + (mod === 1 ? 1 : mod === 2 || base === BP ? 4 : 0);
}

/** Knows the instructions of prologues, and gives up at any other: x86 code cannot be skipped without decoding it. */
function decode(code: Buffer, start: number, word: number, numberOf: (encoded: number) => number): Instruction {
  if (ENDBR.includes(code.readUInt32LE(start))) return { size: 4 };
  const rex = word === 8 && code[start] >> 4 === 4 ? code[start] : 0;
  const at = start + (rex ? 1 : 0);
  const [opcode, modRm, prefix, sp] = [code[at], code[at + 1], at - start, numberOf(SP)];
  const inOpcode = numberOf((opcode & 7) | (bits(rex, 0, 1) << 3));
  if (opcode >> 3 === 0x0a)
    return { size: prefix + 1, effects: [transfer(false, inOpcode, sp, -word), set(sp, sp, -word)] };
  if (opcode >> 3 === 0x17) return { size: prefix + (rex & 8 ? 9 : 5), effects: [clobber(inOpcode)] };
  if (opcode === 0x90) return { size: prefix + 1 };
  if ((opcode === 0x83 || opcode === 0x81) && (modRm & 0xc7) === 0xc4 && !(rex & 1)) {
    const width = opcode === 0x83 ? 1 : 4;
    const amount = code.readIntLE(at + 2, width);
    const effect = modRm === 0xec ? set(sp, sp, -amount) : modRm === 0xc4 ? set(sp, sp, amount) : clobber(sp);
    return { size: prefix + 2 + width, effects: [effect] };
  }
  if (!PLAIN_OPCODES.includes(opcode)) return { size: 1, flow: 'unknown' };
  const size = prefix + 1 + operandSize(code, at + 1);
  const [reg, rm] = [
    numberOf(bits(modRm, 3, 3) | (bits(rex, 2, 1) << 3)),
    numberOf((modRm & 7) | (bits(rex, 0, 1) << 3)),
  ];
  const writesReg = (opcode & 2) !== 0 || opcode === 0x8d;
  if ([0x39, 0x3b, 0x85].includes(opcode) || (!writesReg && modRm >> 6 !== 3)) return { size };
  const [target, source] = writesReg ? [reg, rm] : [rm, reg];
  const isCopy = modRm >> 6 === 3 && (opcode === 0x89 || opcode === 0x8b) && target === numberOf(BP);
  return { size, effects: [isCopy ? set(target, source) : clobber(target)] };
}

function endsWithCall(code: Buffer): boolean {
  const isIndirect = (size: number): boolean => {
    const at = CALL_WINDOW - size;
    return code[at] === 0xff && bits(code[at + 1], 3, 3) === 2 && 1 + operandSize(code, at + 1) === size;
  };
  return code[CALL_WINDOW - 5] === 0xe8 || [2, 3, 4, 6, 7].some(isIndirect);
}

export function x86Frames(word: number, preserved: ReadonlySet<number>): FrameConventions {
  const numberOf = (encoded: number): number => (word === 8 ? WIDE_NUMBERS[encoded] : encoded);
  const [sp, bp] = [numberOf(SP), numberOf(BP)];
  return {
    stackPointer: sp,
    // Pushes and alloca after the prologue move the stack pointer unseen.
    frameBases: [bp, sp],
    linkRegister: undefined,
    cfaOffset: word,
    preserved,
    decoder: () => (code, at) => decode(code, at, word, numberOf),
    endsWithCall,
    isAtReturn: ({ memory, pc }) => attempt(() => memory.read(pc, 1)[0]) === RET,
    chain(input) {
      const base = input.register(bp);
      if (base === 0n) return 'outermost';
      return base === undefined ? [] : [frameRecord(input, bp, base, { link: 0, returnAddress: word, cfa: 2 * word })];
    },
  };
}
