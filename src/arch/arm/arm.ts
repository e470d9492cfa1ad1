import type { Architecture, ThreadNotes } from '../architecture.js';
import { DEFAULTS, isMappingSymbol, NO_MASKS, relocationRules } from '../defaults.js';
import { dwarfNumbers } from '../dwarf-numbers.js';
import { unwinders } from '../fallback/unwinders.js';
import { notePayload } from '../notes.js';
import { pltRules } from '../plt.js';
import { registerReader, type GeneralValues } from '../register-reader.js';
import {
  FLOATING,
  GENERAL,
  GENERAL_FLOATING,
  numbered,
  range,
  slice,
  UNLISTED,
  words,
  type RegisterTable,
} from '../register-table.js';
import { DOUBLE, FLOAT, IEEE_DOUBLE, integer, pointer, union, unsignedInt, vector } from '../register-types.js';
import { slots } from '../slots.js';
import { armFrames, armSignals, decodeArmPlt, NT_ARM_VFP } from './frames.js';
import { armInstructions } from './instruction-set.js';
import { ARM_FP, D0, SP } from './instructions.js';

const NT_ARM_TLS = 0x401;
const S0 = 64;
const GENERAL_NAMES = words('r0 r1 r2 r3 r4 r5 r6 r7 r8 r9 r10 r11 r12 sp lr pc');
const LONG = integer('long', 4, true);

function addGeneral(table: RegisterTable, value: GeneralValues): void {
  const special = new Map(Object.entries({ sp: pointer('data', 4), lr: LONG, pc: pointer('code', 4), cpsr: LONG }));
  table.feature = 'org.gnu.gdb.arm.core';
  for (const name of [...GENERAL_NAMES, 'cpsr'])
    table.add(name, special.get(name) ?? unsignedInt(32), GENERAL, value(name));
}

function addOthers(table: RegisterTable, { notes }: ThreadNotes): void {
  const [vfp, tls] = [notePayload(notes, NT_ARM_VFP), notePayload(notes, NT_ARM_TLS)];
  if (vfp) {
    table.feature = 'org.gnu.gdb.arm.vfp';
    table.addArray(numbered('d#', 32), IEEE_DOUBLE, FLOATING, vfp);
    table.add('fpscr', LONG, GENERAL_FLOATING, vfp.subarray(256));
  }
  table.feature = 'org.gnu.gdb.arm.tls';
  if (tls) table.add('tpidruro', pointer('data', 4), GENERAL, tls);
  if (!vfp) return;
  for (const index of range(32))
    table.addPseudo(`s${index}`, FLOAT, FLOATING, [slice(`d${index >> 1}`, 4, (index & 1) * 4)]);
  const integers = [8, 16, 32, 64].map((bits) => [`u${bits}`, vector(unsignedInt(bits), 128 / bits)]);
  const quad = union('neon_q', { ...Object.fromEntries(integers), f32: vector(FLOAT, 4), f64: vector(DOUBLE, 2) });
  for (const index of range(16))
    table.addPseudo(`q${index}`, quad, UNLISTED, [slice(`d${2 * index}`, 8), slice(`d${2 * index + 1}`, 8)]);
}

function withoutThumbBit(address: bigint): bigint {
  return address & ~1n;
}

export function arm(): Architecture {
  const preserved = new Set([...range(8, 4), SP, ...range(8, D0 + 8)]);
  const callNames = [...numbered('a#', 4, 1), ...numbered('v#', 8, 1)].map((name, index) => [name, `r${index}`]);
  return {
    ...DEFAULTS,
    name: 'arm',
    littleEndian: true,
    pointerSize: 4,
    abi: { charIsSigned: false, longDouble: { size: 8, format: 'double' }, marksVirtualInAdjustment: true },
    dwarf: {
      ...dwarfNumbers({ 0: GENERAL_NAMES, [S0]: numbered('s#', 32), [D0]: numbered('d#', 32) }),
      stackPointer: SP,
      framePointer: ARM_FP,
      preserved,
      valueOffset: () => 0,
      // GCC describes a saved d register as its two s registers.
      canonical: (number) => (number >= S0 && number < S0 + 32 && number % 2 === 0 ? D0 + (number - S0) / 2 : number),
    },
    instructionSet: armInstructions,
    pcRegister: 'pc',
    sameInEveryFrame: new Set(['tpidruro']),
    relocations: relocationRules({ set: { 16: [5], 32: [2, 18, 38, 106] }, 'pc-relative': { 32: [3] } }),
    symbols: {
      ...pltRules(decodeArmPlt),
      isMarker: isMappingSymbol,
      functionAddress: withoutThumbBit,
    },
    ...unwinders(armFrames(preserved), armSignals(GENERAL_NAMES)),
    threadLocal: {
      variant: 1,
      pointerRegisters: ['tpidruro'],
      tcbSize: 8,
      pointerBias: 0,
      dtvOffset: { glibc: 0, musl: -4 },
      muslDtvBias: 0,
    },
    functionEntry: withoutThumbBit,
    addressMasks: () => ({ ...NO_MASKS, code: withoutThumbBit }),
    readRegisters: registerReader({
      general: slots([4, [...GENERAL_NAMES, 'cpsr']]),
      aliases: {
        ...Object.fromEntries(callNames),
        wr: 'r7',
        sb: 'r9',
        tr: 'r9',
        sl: 'r10',
        ip: 'r12',
        r13: 'sp',
        r14: 'lr',
        r15: 'pc',
        ps: 'cpsr',
      },
      lastingNotes: [NT_ARM_TLS],
      addGeneral,
      addOthers,
    }),
  };
}
