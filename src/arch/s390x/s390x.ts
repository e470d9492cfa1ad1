import type { Note } from '../../elf/notes.js';
import { fromInteger } from '../../io/bytes.js';
import type { Memory } from '../../io/memory.js';
import type { Architecture, DwarfRegisters, ThreadNotes } from '../architecture.js';
import { DEFAULTS, relocationRules } from '../defaults.js';
import { dwarfNumbers } from '../dwarf-numbers.js';
import { unwinders } from '../fallback/unwinders.js';
import { linuxNote, notePayload, NT_FPREGSET } from '../notes.js';
import { pltRules } from '../plt.js';
import { registerReader, type GeneralValues } from '../register-reader.js';
import {
  FLOATING,
  GENERAL,
  GENERAL_FLOATING,
  GENERAL_SYSTEM,
  numbered,
  range,
  slice,
  UNLISTED,
  VECTOR,
  type RegisterTable,
} from '../register-table.js';
import { IEEE_DOUBLE, INT, pointer, union, unsignedInt, vectorViews } from '../register-types.js';
import type { Trampoline } from '../signal-frames.js';
import { slots } from '../slots.js';
import { decodeS390xPlt, F0, FLOAT_ORDER, s390xFrames, SAVE_AREA_SIZE, SP } from './frames.js';
import { s390xInstructions } from './instruction-set.js';

const NT_S390 = { LAST_BREAK: 0x306, SYSTEM_CALL: 0x307, VXRS_LOW: 0x309, VXRS_HIGH: 0x30a } as const;
const [ACR0, V16] = [48, 68];

/** In _sigregs. */
const [FP_REGS_OFFSET, FP_REGS_SIZE] = [208n, 136];

function feature(name: string): string {
  return `org.gnu.gdb.s390.${name}`;
}

function addGeneral(table: RegisterTable, value: GeneralValues): void {
  table.feature = feature('core');
  for (const name of ['pswm', 'pswa']) table.add(name, unsignedInt(64), [...GENERAL, 'psw'], value(name));
  for (const name of numbered('r#', 16)) table.add(name, unsignedInt(64), GENERAL, value(name));
  table.feature = feature('acr');
  for (const name of numbered('acr#', 16)) table.add(name, unsignedInt(32), [...GENERAL, 'access'], value(name));
}

function addOthers(table: RegisterTable, { notes }: ThreadNotes, value: GeneralValues): void {
  const [floats, lastBreak, call, low, high] = [NT_FPREGSET, ...Object.values(NT_S390)].map((type) =>
    notePayload(notes, type),
  );
  table.feature = feature('fpr');
  table.add('fpc', unsignedInt(32), GENERAL_FLOATING, floats);
  table.addArray(numbered('f#', 16), IEEE_DOUBLE, FLOATING, floats?.subarray(8));
  table.feature = feature('linux');
  table.add('orig_r2', unsignedInt(64), GENERAL_SYSTEM, value('orig_r2'));
  if (lastBreak) table.add('last_break', pointer('code', 8), GENERAL_SYSTEM, lastBreak);
  if (call) table.add('system_call', unsignedInt(32), GENERAL_SYSTEM, call);
  if (low && high) {
    const type = union('vec128', vectorViews());
    table.feature = feature('vx');
    table.addArray(numbered('v#l', 16), unsignedInt(64), UNLISTED, low);
    table.addArray(numbered('v#', 16, 16), type, VECTOR, high);
    for (const index of range(16))
      table.addPseudo(`v${index}`, type, VECTOR, [slice(`f${index}`, 8), slice(`v${index}l`, 8)]);
  }
  table.addPseudo('pc', pointer('code', 8), GENERAL, [slice('pswa', 8)]);
  table.addPseudo('cc', INT, GENERAL, [slice('pswm', 1, 2)], {
    extract: ([byte]) => fromInteger(BigInt((byte >> 4) & 3), 4, false),
  });
}

/** `svc`, with the call's number in the instruction. `vectorsOffset` is from _sigregs to _sigregs_ext. */
function trampoline(code: string, locate: Trampoline['locate'], vectorsOffset: bigint): Trampoline {
  const notes = (base: bigint, memory: Memory, current: readonly Note[]): Note[] => {
    const floats = linuxNote(NT_FPREGSET, memory.read(base + FP_REGS_OFFSET, FP_REGS_SIZE));
    if (!notePayload(current, NT_S390.VXRS_LOW)) return [floats];
    const vectors = memory.read(base + vectorsOffset, 128 + 256);
    return [
      floats,
      linuxNote(NT_S390.VXRS_LOW, vectors.subarray(0, 128)),
      linuxNote(NT_S390.VXRS_HIGH, vectors.subarray(128)),
    ];
  };
  return { code: [code], locate, notes };
}

function dwarfRegisters(preserved: ReadonlySet<number>): DwarfRegisters {
  const { name, savedAs } = dwarfNumbers({
    0: [...numbered('r#', 16), ...FLOAT_ORDER.map((index) => `f${index}`)],
    [ACR0]: [...numbered('acr#', 16), 'pswm', 'pswa'],
    [V16]: FLOAT_ORDER.map((index) => `v${16 + index}`),
  });
  const isFloat = (number: number): boolean => number >= F0 && number < F0 + 16;
  return {
    stackPointer: SP,
    cfaBias: SAVE_AREA_SIZE,
    preserved,
    savedAs,
    // An f register is the left half of a vector register, where the machine has those.
    name: (number, registers) =>
      isFloat(number) && registers.find('v0') ? `v${FLOAT_ORDER[number - F0]}` : name(number),
    // Values sit at the left of floating-point and vector registers, and at the right of the others.
    valueOffset: (number, registerSize, size) =>
      isFloat(number) || number >= V16 ? 0 : Math.max(0, registerSize - size),
  };
}

export function s390x(): Architecture {
  const preserved = new Set([...range(8, 6), SP, ...range(8, F0 + 8)]);
  const context = [
    [8, ['pswm', 'pswa', ...numbered('r#', 16)]],
    [4, numbered('acr#', 16)],
  ] as const;
  const frameOf = (sp: bigint): bigint => sp + BigInt(SAVE_AREA_SIZE);
  return {
    ...DEFAULTS,
    name: 's390:64-bit',
    littleEndian: false,
    pointerSize: 8,
    abi: { charIsSigned: false, longDouble: { size: 16, format: 'quad' }, maxScalarAlignment: 8 },
    dwarf: dwarfRegisters(preserved),
    instructionSet: s390xInstructions,
    pcRegister: 'pswa',
    sameInEveryFrame: new Set(['acr0', 'acr1']),
    relocations: relocationRules({
      set: { 8: [1], 16: [3], 32: [4, 52], 64: [22, 53] },
      'pc-relative': { 32: [5], 64: [23] },
    }),
    symbols: pltRules(decodeS390xPlt),
    ...unwinders(s390xFrames(preserved), {
      trampolines: [
        // sigreturn: the sigcontext points at the registers.
        trampoline('0a77', (sp, memory) => memory.pointer(frameOf(sp) + 8n), 352n),
        // rt_sigreturn: they follow a padded instruction, the siginfo and the start of the ucontext.
        trampoline('0aad', (sp) => frameOf(sp) + 8n + 128n + 40n, 472n),
      ],
      slots: slots(...context),
      numbered: numbered('r#', 16),
      stackPointer: SP,
      pcRegister: 'pswa',
    }),
    threadLocal: {
      variant: 2,
      pointerRegisters: ['acr0', 'acr1'],
      tcbSize: 0,
      pointerBias: 0,
      dtvOffset: { glibc: 0, musl: 8 },
      muslDtvBias: 0,
    },
    readRegisters: registerReader({
      general: slots(...context, [8, ['orig_r2']]),
      aliases: { sp: 'r15', ps: 'pswm' },
      lastingNotes: [],
      addGeneral,
      addOthers,
    }),
  };
}
