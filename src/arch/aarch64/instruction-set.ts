import { bytesInGroups, presenter, type InstructionSet } from '../instruction-sets.js';

export function aarch64Instructions(): InstructionSet {
  return {
    capstone: { arch: 'ARM64', modes: [] },
    shortest: 4,
    longest: 4,
    showBytes: bytesInGroups(4, 8),
    present: presenter({ takesAddress: /^(bl?|bc?\..+|[ct]bn?z|adrp?|ldr|ldrsw|prfm)$/, comma: ', ' }),
  };
}
