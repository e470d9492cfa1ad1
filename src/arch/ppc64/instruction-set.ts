import { bytesInGroups, presenter, type InstructionSet } from '../instruction-sets.js';

/** Not the branches to a register, nor the decimal and bit instructions that also start with a b. */
const BRANCH = /^b(?!.*(lr|ctr|tar)|cd|perm|r)/;

export function ppc64Instructions(littleEndian: boolean): InstructionSet {
  return {
    capstone: { arch: 'PPC', modes: littleEndian ? ['64'] : ['64', 'BIG_ENDIAN'] },
    shortest: 4,
    longest: 4,
    showBytes: bytesInGroups(1, 11),
    present: presenter({ takesAddress: BRANCH, comma: ',', column: 8 }),
  };
}
