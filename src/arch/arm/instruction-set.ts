import { bytesInGroups, presenter, type ChooseInstructionSet } from '../instruction-sets.js';
import { CPSR_THUMB } from './frames.js';
import { thumbSize } from './instructions.js';

const BRANCH = /^(b(lx?)?(eq|ne|hs|lo|mi|pl|v[sc]|hi|ls|[gl][et])?(\.w)?|cbn?z)$/;

export const armInstructions: ChooseInstructionSet = (pointer, registers) => {
  const isThumb = (pointer & 1n) === 1n || ((registers?.raw('cpsr')?.[0] ?? 0) & CPSR_THUMB) !== 0;
  return {
    capstone: { arch: 'ARM', modes: isThumb ? ['THUMB'] : [] },
    shortest: isThumb ? 2 : 4,
    longest: 4,
    sizeOf: (code) => (isThumb ? thumbSize(code, 0) : 4),
    showBytes: bytesInGroups(isThumb ? 2 : 4, 8),
    present: presenter({ takesAddress: BRANCH, comma: ', ' }),
  };
};
