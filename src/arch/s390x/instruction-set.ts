import { bytesInGroups, presenter, type InstructionSet } from '../instruction-sets.js';

/** Relative branches, and the loads, stores and comparisons that are "relative long". */
const TAKES_ADDRESS = /^(j|br(as|c|x)|cl?g?[ri]j|(la|ex|pfd|(ll?|st|cl?)(g|gf|gh|h)?)rl$)/;

export function s390xInstructions(): InstructionSet {
  return {
    capstone: { arch: 'SYSZ', modes: ['BIG_ENDIAN'] },
    shortest: 2,
    longest: 6,
    sizeOf: ([first]) => [2, 4, 4, 6][first >> 6],
    showBytes: bytesInGroups(1, 16),
    present: presenter({ takesAddress: TAKES_ADDRESS, comma: ',' }),
  };
}
