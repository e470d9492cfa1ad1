import type { Architecture } from './architecture.js';
import { parseSigned, type DecodedInstruction } from './instruction-sets.js';

/** base + index * scale + displacement, with registers by name. */
export interface AddressForm {
  readonly base?: string;
  readonly index?: string;
  readonly scale?: bigint;
  readonly displacement: bigint;
}

/** What an instruction does that can fault. Whatever its text leaves in doubt is undefined. */
export interface InstructionUse {
  readonly access?: 'read' | 'write';
  readonly address?: AddressForm;
  /** The register that holds the target of an indirect call or jump, where such a jump faults before it is taken. */
  readonly jumpsTo?: string;
  readonly isReturn?: boolean;
}

export interface FaultFacts {
  /** Where a handler's siginfo may be, from the stack pointer of the signal trampoline. Not every frame has one. */
  readonly siginfoOffsets: readonly bigint[];
  /** Where the signals that were blocked before the handler are, from the same place. */
  readonly savedMaskOffset?: bigint;
  /** On x86 the instruction is in AT&T syntax. */
  use(instruction: DecodedInstruction): InstructionUse;
}

const NUMBER = String.raw`-?(?:0x[\da-f]+|\d+)`;

function integer(text = '0'): bigint {
  return parseSigned(text);
}

function accessBy(mnemonic: string, loads: RegExp, stores: RegExp): InstructionUse['access'] {
  return loads.test(mnemonic) ? 'read' : stores.test(mnemonic) ? 'write' : undefined;
}

function x86Use({ mnemonic: prefixed, operands }: DecodedInstruction): InstructionUse {
  const mnemonic = prefixed.split(' ').at(-1) ?? '';
  if (/^ret[lq]?$/.test(mnemonic)) return { isReturn: true };
  if (/^(call|jmp)/.test(mnemonic) && /^\*%\w+$/.test(operands)) return { jumpsTo: operands.slice(2) };
  const list = operands.split(/, ?(?![^(]*\))/).map((operand) => operand.replace(/^\*|\s?\{.*/g, ''));
  const isMemory = (operand: string): boolean => /\(.*%|^(0x[\da-f]+|\d+)$/.test(operand);
  const isDirectJump = /^(call|j|loop)/.test(mnemonic) && !operands.startsWith('*');
  const [operand, another] = list.filter(isMemory);
  if (!operand || another || isDirectJump || /^(lea[wlq]?$|nop|prefetch)/.test(mnemonic)) return {};
  const isSource = operand !== list.at(-1) || /^(cmp[bwlq]?$|test|call|jmp|push|i?div|i?mul|fi?ld)/.test(mnemonic);
  // An instruction that reads, changes and writes its operand may have faulted on either.
  const isStore = /^(v?mov|stos|set|fi?stp?[slt]*$)/.test(mnemonic);
  const access = mnemonic.includes('xchg') ? undefined : isSource ? 'read' : isStore ? 'write' : undefined;
  const parts = new RegExp(String.raw`^(${NUMBER})?(?:\((?:%(\w+))?(?:, ?%(\w+)(?:, ?(\d))?)?\))?$`).exec(operand);
  if (!parts || parts[2] === 'rip' || /mm/.test(parts[3] ?? '')) return { access };
  const [, displacement, base, index, scale = '1'] = parts;
  return { access, address: { base, index, scale: integer(scale), displacement: integer(displacement) } };
}

/** ARM and AArch64. */
function bracketUse({ mnemonic, operands }: DecodedInstruction): InstructionUse {
  const isAtomic = /^(ld|st)(add|clr|eor|set|[su]max|[su]min)/.test(mnemonic);
  const access = isAtomic ? undefined : accessBy(mnemonic, /^v?ld/, /^v?st/);
  const parts = new RegExp(String.raw`\[([a-z]\w+)(?:, #(${NUMBER})|, ([rx]\d+)(?:, lsl #(\d))?)?\]`).exec(operands);
  if (!parts || parts[1] === 'pc' || /^(prf|pld)/.test(mnemonic)) return { access };
  const [, base, displacement, index, shift] = parts;
  return { access, address: { base, index, scale: 1n << integer(shift), displacement: integer(displacement) } };
}

/** For machines that write an address as `displacement(base)` or `displacement(index, base)`, and last. */
function parenthesisUse(loads: RegExp, stores: RegExp): FaultFacts['use'] {
  return ({ mnemonic, operands }) => {
    const access = accessBy(mnemonic, loads, stores);
    const form = new RegExp(String.raw`(?:^| )(${NUMBER})?\((?:%?([a-z]\w+), ?)?%?([a-z]\w+)\)`);
    const parts = access && form.exec(operands);
    if (!parts) return {};
    const [, displacement, index, base] = parts;
    return { access, address: { base, index, displacement: integer(displacement) } };
  };
}

/** By the architecture's name. */
const FAULT_FACTS: Readonly<Partial<Record<string, FaultFacts>>> = {
  'i386:x86-64': { siginfoOffsets: [304n], savedMaskOffset: 296n, use: x86Use },
  i386: { siginfoOffsets: [12n], use: x86Use },
  aarch64: { siginfoOffsets: [0n], savedMaskOffset: 168n, use: bracketUse },
  arm: { siginfoOffsets: [0n], use: bracketUse },
  // With and without the context for transactional memory, and with a trampoline of seven words or six.
  'powerpc:common64': {
    siginfoOffsets: [3584n, 3576n, 1888n, 1880n],
    use: parenthesisUse(/^l([bhwdq]|f[sd]|xv)/, /^st/),
  },
  'riscv:rv64': {
    siginfoOffsets: [0n],
    savedMaskOffset: 168n,
    use: parenthesisUse(/^(c\.)?f?l[bhwd]/, /^(c\.)?f?s[bhwd]/),
  },
  's390:64-bit': {
    siginfoOffsets: [168n],
    use: parenthesisUse(/^(l[lt]?g?[fhbc]?y?|l[de]y?|vl)$/, /^(st[gchde]?y?|vst|mv(i|iy|hi|hhi|ghi))$/),
  },
};

export function faultFactsOf({ name }: Architecture): FaultFacts {
  return FAULT_FACTS[name] ?? { siginfoOffsets: [], use: () => ({}) };
}
