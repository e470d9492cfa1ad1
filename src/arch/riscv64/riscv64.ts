import { fromInteger } from '../../io/bytes.js';
import type { Architecture, ThreadNotes } from '../architecture.js';
import { DEFAULTS, isMappingSymbol, relocationRules } from '../defaults.js';
import { dwarfNumbers } from '../dwarf-numbers.js';
import { unwinders } from '../fallback/unwinders.js';
import { linuxNote, notePayload, NT_FPREGSET } from '../notes.js';
import { pltRules } from '../plt.js';
import { registerReader, type GeneralValues } from '../register-reader.js';
import {
  FLOATING,
  GENERAL,
  numbered,
  ONLY_ALL,
  range,
  slice,
  VECTOR,
  words,
  type RegisterTable,
} from '../register-table.js';
import {
  IEEE_DOUBLE,
  IEEE_SINGLE,
  INT,
  LONG,
  pointer,
  signedInt,
  union,
  unsignedInt,
  vector,
} from '../register-types.js';
import { instructionWord } from '../signal-frames.js';
import { slots } from '../slots.js';
import { decodeRiscv64Plt, F0, riscv64Frames, SP } from './frames.js';
import { riscv64Instructions } from './instruction-set.js';

const NT_RISCV_VECTOR = 0x901;
const VECTOR_CONTROL = words('vstart vl vtype vcsr vlenb');
const MAX_VECTOR_LENGTH = 8192;
const V0 = 96;
const VLENB = 4096 + 0xc22;

const INTEGERS = words(
  'zero ra sp gp tp t0 t1 t2 fp s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6',
);
const FLOATS = [
  ...words('ft0 ft1 ft2 ft3 ft4 ft5 ft6 ft7 fs0 fs1 fa0 fa1 fa2 fa3 fa4 fa5'),
  ...words('fa6 fa7 fs2 fs3 fs4 fs5 fs6 fs7 fs8 fs9 fs10 fs11 ft8 ft9 ft10 ft11'),
];
const ROUNDING_MODES = [
  'RNE (round to nearest; ties to even)',
  'RTZ (Round towards zero)',
  'RDN (Round down towards -INF)',
  'RUP (Round up towards +INF)',
  'RMM (Round to nearest; ties to max magnitude)',
  'INVALID[5]',
  'INVALID[6]',
  'INVALID[7] (Dynamic rounding mode)',
];

/** Past the siginfo and the start of the ucontext. */
const SIGNAL_REGISTERS = 128n + 176n;
const [FLOATS_FROM_REGISTERS, FLOATS_SIZE] = [256n, 260];

function explainFlags(value: bigint): string {
  return words('NV DZ OF UF NX')
    .map((name, index) => `${name}:${(value >> BigInt(4 - index)) & 1n}`)
    .join(' ');
}

function explainRounding(value: bigint): string {
  return `FRM:${value & 7n} [${ROUNDING_MODES[Number(value & 7n)]}]`;
}

function addGeneral(table: RegisterTable, value: GeneralValues): void {
  table.feature = 'org.gnu.gdb.riscv.cpu';
  table.add('zero', LONG, ONLY_ALL, Buffer.alloc(8));
  for (const name of [...INTEGERS.slice(1), 'pc']) {
    const type = name === 'ra' || name === 'pc' ? pointer('code', 8) : name.endsWith('p') ? pointer('data', 8) : LONG;
    table.add(name, type, GENERAL, value(name));
  }
}

function addVectors(table: RegisterTable, { notes, warn }: ThreadNotes): void {
  const note = notePayload(notes, NT_RISCV_VECTOR);
  if (!note) return;
  const controlSize = VECTOR_CONTROL.length * 8;
  const length = note.length < controlSize ? 0 : Number(note.readBigUInt64LE(controlSize - 8));
  if (length < 8 || length > MAX_VECTOR_LENGTH || length % 8)
    return warn('NT_RISCV_VECTOR has no valid vector length and is ignored');
  const views = Object.entries({ b: 1, s: 2, w: 4, l: 8 }).map(([name, size]) => [
    name,
    vector(unsignedInt(size * 8), length / size, `vector_${name}`),
  ]);
  table.feature = 'org.gnu.gdb.riscv.vector';
  table.addArray(
    numbered('v#', 32),
    union('riscv_vector', Object.fromEntries(views)),
    VECTOR,
    note.subarray(controlSize),
  );
  table.addArray(VECTOR_CONTROL, LONG, [...VECTOR, 'csr'], note);
}

function addOthers(table: RegisterTable, thread: ThreadNotes): void {
  const floats = notePayload(thread.notes, NT_FPREGSET);
  const addField = (name: string, shift: number, mask: number, explain: (value: bigint) => string): void =>
    table.addPseudo(name, signedInt(32), FLOATING, [slice('fcsr', 1)], {
      explain,
      extract: ([byte]) => fromInteger(BigInt((byte >> shift) & mask), 4, true),
    });
  table.feature = 'org.gnu.gdb.riscv.fpu';
  table.addArray(FLOATS, union('riscv_double', { float: IEEE_SINGLE, double: IEEE_DOUBLE }), FLOATING, floats);
  table.add('fcsr', INT, [...FLOATING, 'system', 'csr'], floats?.subarray(256), {
    explain: (value) => `${explainFlags(value)} ${explainRounding(value >> 5n)}`,
  });
  addVectors(table, thread);
  addField('fflags', 0, 0x1f, explainFlags);
  addField('frm', 5, 7, explainRounding);
}

export function riscv64(): Architecture {
  const saved = [8, 9, ...range(10, 18)];
  const preserved = new Set([SP, ...saved, ...saved.map((number) => F0 + number)]);
  // The slot of the zero register holds the pc.
  const general = slots([8, ['pc', ...INTEGERS.slice(1)]]);
  const byNumber = [
    ...INTEGERS.map((name, index) => [`x${index}`, name]),
    ...FLOATS.map((name, index) => [`f${index}`, name]),
  ];
  return {
    ...DEFAULTS,
    name: 'riscv:rv64',
    littleEndian: true,
    pointerSize: 8,
    abi: { charIsSigned: false, longDouble: { size: 16, format: 'quad' } },
    dwarf: {
      ...dwarfNumbers({ 0: [...INTEGERS, ...FLOATS], [V0]: numbered('v#', 32), [VLENB]: ['vlenb'] }),
      stackPointer: SP,
      preserved,
      valueOffset: () => 0,
    },
    instructionSet: riscv64Instructions,
    pcRegister: 'pc',
    sameInEveryFrame: new Set(['zero', 'gp', 'tp', 'vlenb']),
    relocations: relocationRules({
      set: { 6: [53], 8: [54], 16: [55], 32: [1, 8, 56], 64: [2, 9], uleb: [60] },
      add: { 8: [33], 16: [34], 32: [35], 64: [36] },
      subtract: { 6: [52], 8: [37], 16: [38], 32: [39], 64: [40], uleb: [61] },
      'pc-relative': { 32: [57] },
      ignore: { 8: [43, 51] },
    }),
    symbols: { ...pltRules(decodeRiscv64Plt), isMarker: isMappingSymbol },
    ...unwinders(riscv64Frames(preserved), {
      trampolines: [
        {
          // li a7, 139 (rt_sigreturn); ecall
          code: [instructionWord(0x08b00893), instructionWord(0x00000073)],
          locate: (sp) => sp + SIGNAL_REGISTERS,
          notes: (base, memory) => [linuxNote(NT_FPREGSET, memory.read(base + FLOATS_FROM_REGISTERS, FLOATS_SIZE))],
        },
      ],
      slots: general,
      numbered: INTEGERS,
      stackPointer: SP,
      pcRegister: 'pc',
    }),
    threadLocal: {
      variant: 1,
      pointerRegisters: ['tp'],
      tcbSize: 0,
      pointerBias: 0,
      dtvOffset: { glibc: -16, musl: -8 },
      muslDtvBias: 0x800,
    },
    readRegisters: registerReader({
      general,
      aliases: { ...Object.fromEntries(byNumber), s0: 'fp' },
      lastingNotes: [],
      addGeneral,
      addOthers,
    }),
  };
}
