import type { ElfHeader } from '../elf/headers.js';
import { machineName } from '../elf/names.js';
import type { Architecture } from './architecture.js';
import { DEFAULTS } from './defaults.js';
import { RegisterTable } from './register-table.js';

/** Enough to read the symbols and types of a file for a machine that we have no record of. */
export function unsupportedArchitecture({ machine, littleEndian, pointerSize }: ElfHeader): Architecture {
  return {
    ...DEFAULTS,
    name: `${machineName(machine)} (${pointerSize * 8}-bit, ${littleEndian ? 'little' : 'big'}-endian)`,
    isSupported: false,
    littleEndian,
    pointerSize,
    abi: { charIsSigned: true, longDouble: { size: 8, format: 'double' } },
    dwarf: {
      stackPointer: -1,
      preserved: new Set(),
      name: () => undefined,
      savedAs: () => undefined,
      valueOffset: () => 0,
    },
    pcRegister: 'pc',
    sameInEveryFrame: new Set(),
    relocations: {},
    symbols: { synthesize: () => [] },
    unwindersBeforeCfi: [],
    unwindersAfterCfi: [],
    threadLocal: {
      variant: 1,
      pointerRegisters: [],
      tcbSize: 0,
      pointerBias: 0,
      dtvOffset: { glibc: 0, musl: 0 },
      muslDtvBias: 0,
    },
    readRegisters: () => new RegisterTable(),
  };
}
