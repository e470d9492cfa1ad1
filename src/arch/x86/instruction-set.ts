import { hex } from '../../io/bytes.js';
import {
  bytesInGroups,
  parseSigned,
  presenter,
  type ChooseInstructionSet,
  type InstructionSet,
} from '../instruction-sets.js';

const SIZED_BY_ANY_OPERAND =
  /\b(mov|movabs|ad[cd]|s[bu]b|and|x?or|cmp|test|lea|inc|dec|neg|not|i?mul|i?div|(?:cmp)?xchg|xadd|bt[crs]?|bs[fr]|bswap|cmov[a-z]+|(?:[lt]z|pop)cnt)[bwlq]$/;
/** Their count may be %cl, which says nothing of the size. */
const SIZED_BY_LAST_OPERAND = /\b(s[ah][lr]|sh[lr]d|r[co][lr])[bwlq]$/;
const SIZED_BY_MODE = /\b(call|ret|jmp|push|pop|leave)[lq]$/;
const GENERAL_REGISTER = /^%(?![c-gs]s$|[xyz]?mm)[a-z\d]+$/;

/** Capstone gives each AT&T mnemonic a size suffix. GDB leaves it out where the operands tell the size. */
function withoutSuffix(mnemonic: string, operands: string): string {
  const parts = operands.replace(/\(.*?\)/g, '()').split(', ');
  const isRegister = (part: string | undefined): boolean => GENERAL_REGISTER.test(part ?? '');
  const isImplied =
    SIZED_BY_MODE.test(mnemonic) ||
    (SIZED_BY_LAST_OPERAND.test(mnemonic) && isRegister(parts.at(-1))) ||
    (SIZED_BY_ANY_OPERAND.test(mnemonic) && parts.some(isRegister) && !/%[xyz]?mm/.test(operands));
  return isImplied ? mnemonic.slice(0, -1) : mnemonic;
}

/** Capstone writes some numbers in decimal, leaves out a scale of 1, and spaces Intel's addresses out. */
function respell(operands: string): string {
  return operands
    .replace(/(?<=^|[ $:-])\d+(?=\(|, |$|\])/g, (digits) => hex(BigInt(digits)))
    .replace(/(\((?:%\w+)?, %\w+)\)/, '$1, 1)')
    .replace(/ ([+-]) /g, '$1')
    .replace(/\b\w+ ptr\b/g, (size) => size.toUpperCase());
}

const presentBranch = presenter({ takesAddress: /\b(j[a-z]+|call|loop[a-z]*|xbegin)$/, comma: ',', column: 7 });

const present: InstructionSet['present'] = (decoded, name) => {
  const { address, size, mnemonic, operands } = decoded;
  const shown = presentBranch(
    { ...decoded, mnemonic: withoutSuffix(mnemonic, operands), operands: respell(operands) },
    name,
  );
  const relative = /(-?0x[\da-f]+|-?\d+)?\(%rip\)|\[rip(?: ([+-] \w+))?\]/.exec(operands);
  if (!relative) return shown;
  const displacement = (relative.at(1) ?? relative.at(2) ?? '0').replace(/[+ ]/g, '');
  const target = name(address + BigInt(size) + parseSigned(displacement));
  return { text: `${shown.text}        # ${target.text}`, target: target.address };
};

export function x86Instructions(bits: 32 | 64): ChooseInstructionSet {
  const set: InstructionSet = {
    capstone: { arch: 'X86', modes: [String(bits)], hasAttSyntax: true },
    shortest: 1,
    longest: 15,
    showBytes: bytesInGroups(1, 19),
    present,
  };
  return () => set;
}
