import { bytesInGroups, presenter, type InstructionSet } from '../instruction-sets.js';

const BRANCH = /^(c\.)?(j|jal|b(eq|ne|[gl][et])[uz]?)$/;

export function riscv64Instructions(): InstructionSet {
  return {
    capstone: { arch: 'RISCV', modes: ['RISCV64', 'RISCVC'] },
    shortest: 2,
    longest: 4,
    sizeOf: ([first]) => ((first & 3) === 3 ? 4 : 2),
    showBytes: bytesInGroups(4, 16),
    present: presenter({ takesAddress: BRANCH, isRelative: true, comma: ',' }),
  };
}
