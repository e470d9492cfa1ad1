import type { ElfHeader } from '../../elf/headers.js';
import type { Architecture, DwarfRegisters } from '../architecture.js';
import { DEFAULTS, relocationRules } from '../defaults.js';
import { dwarfNumbers } from '../dwarf-numbers.js';
import { unwinders } from '../fallback/unwinders.js';
import { registerReader } from '../register-reader.js';
import { numbered, range } from '../register-table.js';
import { F0, LR, ppc64Frames, ppc64Signals, SP, VR0 } from './frames.js';
import { ppc64Instructions } from './instruction-set.js';
import { longDoubleFormatIn } from './long-double.js';
import { ppc64Registers } from './registers.js';
import { dotSymbols, glinkSymbols } from './symbols.js';

/** GCC numbers the vector registers from here for variables, and from `VR0` in call frame information. */
const VR0_IN_DEBUG_INFO = 1124;
const EF_PPC64_ABI = 3;

function dwarfRegisters(littleEndian: boolean, preserved: ReadonlySet<number>): DwarfRegisters {
  const vectors = numbered('vr#', 32);
  const numbers = dwarfNumbers({
    0: [...numbered('r#', 32), ...numbered('f#', 32)],
    [LR]: ['lr', 'ctr'],
    76: ['xer', ...vectors, 'vrsave', 'vscr'],
    [VR0_IN_DEBUG_INFO]: vectors,
  });
  return {
    ...numbers,
    stackPointer: SP,
    preserved,
    valueOffset: (number, registerSize, size) => (littleEndian || number >= VR0 ? 0 : Math.max(0, registerSize - size)),
    wideFloat(number) {
      const [, kind, index] = /^(f|vr)(\d+)$/.exec(numbers.name(number) ?? '') ?? [];
      return kind && `f${Number(index) + (kind === 'vr' ? 32 : 0)}`;
    },
  };
}

export function ppc64({ littleEndian, flags }: ElfHeader): Architecture {
  // Cores often leave the version out, and then the byte order tells.
  const hasDescriptors = (flags & EF_PPC64_ABI || (littleEndian ? 2 : 1)) === 1;
  const preserved = new Set([SP, ...range(18, 14), ...range(18, F0 + 14), ...range(12, VR0 + 20)]);
  return {
    ...DEFAULTS,
    name: 'powerpc:common64',
    littleEndian,
    pointerSize: 8,
    abi: { charIsSigned: false, longDouble: { size: 16, format: 'ibm-double-double' }, longDoubleFormatIn },
    dwarf: dwarfRegisters(littleEndian, preserved),
    instructionSet: () => ppc64Instructions(littleEndian),
    pcRegister: 'pc',
    sameInEveryFrame: new Set(['r13', 'msr']),
    relocations: relocationRules({ set: { 32: [1, 24], 64: [38, 43, 78] }, 'pc-relative': { 32: [26], 64: [44] } }),
    symbols: { synthesize: (elf, debug) => [...dotSymbols(elf, debug), ...glinkSymbols(elf, hasDescriptors)] },
    ...unwinders(ppc64Frames(littleEndian, preserved), ppc64Signals(littleEndian)),
    threadLocal: {
      variant: 1,
      pointerRegisters: ['r13'],
      tcbSize: 0,
      pointerBias: 0x7000,
      dtvOffset: { glibc: -0x7008, musl: -0x7008 },
      muslDtvBias: 0x8000,
    },
    // GCC puts the label after the instruction that restores the TOC pointer.
    callSiteSlack: 4,
    functionEntry: (pointer, memory) => (hasDescriptors ? memory.pointer(pointer) : pointer),
    readRegisters: registerReader(ppc64Registers(littleEndian)),
  };
}
