/** What an instruction does to the registers that locate a frame. Registers go by DWARF number. */
export type Effect =
  /** `register` becomes `base + offset` ('set'), or is stored at or loaded from that address. */
  | {
      readonly kind: 'set' | 'store' | 'load';
      readonly register: number;
      readonly base: number;
      readonly offset: number;
    }
  | { readonly kind: 'clobber'; readonly register: number };

export interface Instruction {
  readonly size: number;
  readonly effects?: readonly Effect[];
  /** 'branch' may or may not be taken. After 'unknown' the function goes on, but we cannot tell where. */
  readonly flow?: 'call' | 'return' | 'jump' | 'branch' | 'unknown';
  /** Of a jump or a branch, from the start of this instruction. */
  readonly distance?: number;
}

export type Behaviour = Omit<Instruction, 'size'>;

/** `code` has at least `LONGEST_INSTRUCTION` bytes from `at`. What does not matter to frames has only a size. */
export type Decoder = (code: Buffer, at: number) => Instruction;

/** With room for a Thumb IT block, which is decoded whole, and for x86 bytes that are too long to be an instruction. */
export const LONGEST_INSTRUCTION = 32;

export function set(register: number, base: number, offset = 0): Effect {
  return { kind: 'set', register, base, offset };
}

export function transfer(isLoad: boolean, register: number, base: number, offset: number): Effect {
  return { kind: isLoad ? 'load' : 'store', register, base, offset };
}

export function clobber(register: number): Effect {
  return { kind: 'clobber', register };
}

/** `count` bits from bit `low` up. */
export function bits(word: number, low: number, count: number): number {
  return (word >>> low) & (2 ** count - 1);
}

export function signedBits(word: number, low: number, count: number): number {
  return (word << (32 - low - count)) >> (32 - count);
}

export function matches(word: number, mask: number, value: number): boolean {
  return (word & mask) >>> 0 === value;
}

/** Only a result that can locate the frame is followed: the decoders would miss most changes to any other register. */
export function ifOneOf(registers: readonly number[], effect: Effect): Behaviour {
  return registers.includes(effect.register) ? { effects: [effect] } : {};
}
