import type { DwarfRegisters } from '../architecture.js';
import { dwarfNumbers, type NumberedRuns } from '../dwarf-numbers.js';
import type { RegisterFile } from '../registers.js';

/** One DWARF number stands for xmm0, ymm0 and zmm0, so a variable there can be as wide as the processor allows. */
function widestVector(name: string | undefined, registers: RegisterFile): string | undefined {
  if (!name?.startsWith('xmm')) return name;
  return [name.replace('x', 'z'), name.replace('x', 'y')].find((wider) => registers.find(wider)) ?? name;
}

export function x86Dwarf(
  runs: NumberedRuns,
  roles: Pick<DwarfRegisters, 'stackPointer' | 'framePointer' | 'preserved'>,
): DwarfRegisters {
  const { name, savedAs } = dwarfNumbers(runs);
  return {
    ...roles,
    savedAs,
    name: (number, registers) => widestVector(name(number), registers),
    valueOffset: () => 0,
    wideFloat: (number) => (name(number)?.startsWith('st') ? name(number) : undefined),
  };
}
