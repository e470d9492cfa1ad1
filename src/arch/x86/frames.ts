import { attempt } from '../../util/errors.js';
import {
  clobber,
  ifOneOf,
  set,
  transfer,
  type Behaviour,
  type Effect,
  type Instruction,
} from '../fallback/instructions.js';
import { endsWithDecodedCall, frameRecord, type FrameConventions } from '../fallback/unwinders.js';
import { readEncoding, type Encoding } from './encoding.js';

/** DWARF numbers in the order of the instruction encoding, where the stack and frame pointers are 4 and 5. */
const WIDE_NUMBERS = [0, 2, 1, 3, 7, 6, 4, 5, 8, 9, 10, 11, 12, 13, 14, 15];
const [SP, BP] = [4, 5];
const BASES = [SP, BP];
const RET = 0xc3;
/** ret, int3, hlt and ud2. */
const PATH_ENDS = [0xc2, RET, 0xcc, 0xf4, 0x0f0b];
const [MOV_TO_MEMORY, MOV_TO_REGISTER, LEA] = [0x89, 0x8b, 0x8d];
/** The operations that the reg field chooses for opcodes 0x81 and 0x83, and for 0xff. */
const ARITHMETIC = { add: 0, sub: 5, cmp: 7 } as const;
const INDIRECT = { call: 2, jump: 4, push: 6 } as const;
const CALL_SIZES = [2, 3, 4, 5, 6, 7];

function flowOf({ opcode = -1, operand, immediate, size }: Encoding): Behaviour | undefined {
  const operation = opcode === 0xff && operand ? operand.reg & 7 : undefined;
  if ((opcode === 0xe8 && immediate) || operation === INDIRECT.call) return { flow: 'call' };
  if (operation === INDIRECT.jump) return { flow: 'unknown' };
  if (opcode === 0xe9 || opcode === 0xeb) return { flow: 'jump', distance: size + immediate };
  if (opcode >> 4 === 7 || opcode >> 4 === 0xf8 || opcode >> 2 === 0x38)
    return { flow: 'branch', distance: size + immediate };
  return PATH_ENDS.includes(opcode) ? { flow: 'return' } : undefined;
}

function stackEffects({ opcode = -1, operand, rex }: Encoding, word: number): Effect[] | undefined {
  const register = (opcode & 7) | ((rex & 1) << 3);
  const pop = (into: number): Effect[] => [transfer(true, into, SP, 0), set(SP, SP, word)];
  if (opcode >> 3 === 0x0a) return [transfer(false, register, SP, -word), set(SP, SP, -word)];
  if (opcode >> 3 === 0x0b) return pop(register);
  // leave
  if (opcode === 0xc9) return [set(SP, BP), ...pop(BP)];
  // A call of the next instruction is how i386 code pushes its own address.
  const pushes =
    [0x68, 0x6a, 0x9c, 0xe8].includes(opcode) || (opcode === 0xff && operand && (operand.reg & 7) === INDIRECT.push);
  return pushes ? [set(SP, SP, -word)] : opcode === 0x8f || opcode === 0x9d ? [set(SP, SP, word)] : undefined;
}

function operandBehaviour({ opcode = -1, operand, immediate, rex }: Encoding, word: number): Behaviour {
  if (!operand) return opcode >> 3 === 0x17 ? ifOneOf(BASES, clobber((opcode & 7) | ((rex & 1) << 3))) : {};
  const { reg, isMemory, base = -1, displacement } = operand;
  const isWhole = word === 4 || (rex & 8) !== 0;
  const copy = (to: number, from: number, offset = 0): Behaviour =>
    ifOneOf(BASES, isWhole && BASES.includes(from) ? set(to, from, offset) : clobber(to));
  if (opcode === LEA) return copy(reg, base, displacement);
  if (opcode === MOV_TO_MEMORY || opcode === MOV_TO_REGISTER) {
    const isLoad = opcode === MOV_TO_REGISTER;
    if (!isMemory) return isLoad ? copy(reg, base) : copy(base, reg);
    if (isWhole && BASES.includes(base)) return { effects: [transfer(isLoad, reg, base, displacement)] };
    return isLoad ? copy(reg, -1) : {};
  }
  if ((opcode === 0x81 || opcode === 0x83) && !isMemory && reg !== ARITHMETIC.cmp) {
    return reg === ARITHMETIC.add || reg === ARITHMETIC.sub
      ? copy(base, base, reg === ARITHMETIC.add ? immediate : -immediate)
      : copy(base, -1);
  }
  // add, or, adc, sbb, and, sub and xor of words; the second bit chooses the direction
  if (opcode < 0 || opcode >= 0x38 || !(opcode & 1)) return {};
  return opcode & 2 ? copy(reg, -1) : isMemory ? {} : copy(base, -1);
}

export function x86Frames(word: number, preserved: ReadonlySet<number>): FrameConventions {
  const numberOf = (encoded: number): number => (word === 8 ? WIDE_NUMBERS[encoded] : encoded);
  const renumber = (effect: Effect): Effect =>
    effect.kind === 'clobber'
      ? clobber(numberOf(effect.register))
      : { ...effect, register: numberOf(effect.register), base: numberOf(effect.base) };
  const decode = (code: Buffer, at: number): Instruction => {
    const encoding = readEncoding(code, at, word);
    const flow = flowOf(encoding);
    const effects = flow ? undefined : (stackEffects(encoding, word) ?? operandBehaviour(encoding, word).effects);
    return { size: encoding.size, ...flow, effects: effects?.map(renumber) };
  };
  const [sp, bp] = BASES.map(numberOf);
  return {
    stackPointer: sp,
    // An i386 callee may pop its arguments, which moves the stack pointer unseen.
    frameBases: word === 8 ? [sp, bp] : [bp, sp],
    linkRegister: undefined,
    cfaOffset: word,
    preserved,
    decoder: () => decode,
    endsWithCall: (code) => endsWithDecodedCall(code, decode, CALL_SIZES),
    isAtReturn: ({ memory, pc }) => attempt(() => memory.read(pc, 1)[0]) === RET,
    chain(input) {
      const base = input.register(bp);
      if (base === 0n) return 'outermost';
      return base === undefined ? [] : [frameRecord(input, bp, base, { link: 0, returnAddress: word, cfa: 2 * word })];
    },
  };
}
