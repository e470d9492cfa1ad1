import type { ThreadNotes } from '../architecture.js';
import { notePayload, NT_FPREGSET } from '../notes.js';
import type { GeneralValues, RegisterLayout } from '../register-reader.js';
import {
  FLOATING,
  GENERAL,
  GENERAL_FLOATING,
  numbered,
  range,
  slice,
  UNLISTED,
  VECTOR,
  words,
  type RegisterTable,
} from '../register-table.js';
import * as types from '../register-types.js';
import type { RegisterType } from '../registers.js';
import { slots, type Slots } from '../slots.js';

const { pointer, signedInt, union, unsignedInt, vector } = types;

export const NT_PPC_VMX = 0x100;
export const NT_PPC_VSX = 0x102;
const NT_PPC_TAR = 0x103;

/** Notes that are a plain list of 64-bit registers. Each register has its place in the note, in GDB's order. */
const SPECIAL_NOTES: readonly { type: number; feature: string; places: Readonly<Record<string, number>> }[] = [
  { type: 0x104, feature: 'ppr', places: { ppr: 0 } },
  { type: 0x105, feature: 'dscr', places: { dscr: 0 } },
  { type: NT_PPC_TAR, feature: 'tar', places: { tar: 0 } },
  { type: 0x106, feature: 'ebb', places: { bescr: 2, ebbhr: 1, ebbrr: 0 } },
  { type: 0x107, feature: 'linux.pmu', places: { mmcr0: 4, mmcr2: 3, siar: 0, sdar: 1, sier: 2 } },
];

function feature(name: string): string {
  return `org.gnu.gdb.power.${name}`;
}

/** struct pt_regs, which is also how a signal context holds them. */
export function generalSlots(): Slots {
  return slots([8, [...numbered('r#', 32), ...words('pc msr orig_r3 ctr lr xer cr softe trap')]]);
}

function addBranchRegisters(table: RegisterTable, value: GeneralValues, littleEndian: boolean): void {
  table.feature = feature('core');
  for (const name of words('pc msr cr lr ctr xer')) {
    if (name === 'cr' || name === 'xer')
      table.add(name, unsignedInt(32), GENERAL, value(name)?.subarray(littleEndian ? 0 : 4));
    else table.add(name, name === 'pc' || name === 'lr' ? pointer('code', 8) : unsignedInt(64), GENERAL, value(name));
  }
}

function addSpecialRegisters(table: RegisterTable, { notes }: ThreadNotes): void {
  for (const special of SPECIAL_NOTES) {
    const data = notePayload(notes, special.type);
    // A processor that has TAR has them all, though Linux leaves out those that the thread never used.
    if (!data && !notePayload(notes, NT_PPC_TAR)) continue;
    table.feature = feature(special.feature);
    for (const [name, index] of Object.entries(special.places))
      table.add(name, unsignedInt(64), GENERAL, data?.subarray(index * 8));
  }
}

/** vs0 to vs31 extend the f registers, and the rest are the vr registers. A scalar is in the most significant half. */
function addVsxViews(table: RegisterTable, littleEndian: boolean): void {
  const type = union('ppc_builtin_type_vec128', {
    float128: types.QUAD,
    uint128: unsignedInt(128),
    v2_double: vector(types.DOUBLE, 2),
    v4_float: vector(types.FLOAT, 4),
    v4_int32: vector(signedInt(32), 4),
    v8_int16: vector(signedInt(16), 8),
    v16_int8: vector(signedInt(8), 16),
  });
  for (const index of range(32)) {
    const halves = [slice(`f${index}`, 8), slice(`vs${index}h`, 8)];
    table.addPseudo(`vs${index}`, type, VECTOR, littleEndian ? halves.reverse() : halves);
  }
  for (const index of range(32)) table.addPseudo(`vs${32 + index}`, type, VECTOR, [slice(`vr${index}`, 16)]);
  for (const index of range(32))
    table.addPseudo(`f${32 + index}`, types.DOUBLE, FLOATING, [slice(`vr${index}`, 8, littleEndian ? 8 : 0)]);
}

function altivecType(): RegisterType {
  const { uint128, v4_float, v4_int32, v8_int16, v16_int8 } = types.vectorViews();
  return union('vec128', { uint128, v4_float, v4_int32, v8_int16, v16_int8 });
}

function addOthers(table: RegisterTable, thread: ThreadNotes, value: GeneralValues, littleEndian: boolean): void {
  const [floats, vmx, vsx] = [NT_FPREGSET, NT_PPC_VMX, NT_PPC_VSX].map((type) => notePayload(thread.notes, type));
  const altivec = altivecType();
  table.feature = feature('fpu');
  table.addArray(numbered('f#', 32), types.IEEE_DOUBLE, FLOATING, floats);
  // Added again, since GDB lists them after the f registers.
  addBranchRegisters(table, value, littleEndian);
  table.feature = feature('fpu');
  table.add('fpscr', types.LONG, GENERAL_FLOATING, floats?.subarray(256));
  if (vmx) {
    table.feature = feature('altivec');
    table.addArray(numbered('vr#', 32), altivec, VECTOR, vmx);
    table.add('vscr', types.INT, ['general', ...VECTOR], vmx.subarray(littleEndian ? 512 : 524));
    table.add('vrsave', types.INT, ['general', ...VECTOR], vmx.subarray(528));
    table.feature = feature('vsx');
    if (vsx) table.addArray(numbered('vs#h', 32), unsignedInt(64), UNLISTED, vsx);
  }
  addSpecialRegisters(table, thread);
  table.feature = feature('linux');
  for (const name of ['orig_r3', 'trap']) table.add(name, types.LONG, GENERAL, value(name));
  if (!vmx) return;
  for (const index of range(32)) table.addPseudo(`v${index}`, altivec, UNLISTED, [slice(`vr${index}`, 16)]);
  if (vsx) addVsxViews(table, littleEndian);
}

export function ppc64Registers(littleEndian: boolean): RegisterLayout {
  return {
    general: generalSlots(),
    aliases: { sp: 'r1', ps: 'msr' },
    lastingNotes: [],
    addGeneral(table, value) {
      table.feature = feature('core');
      for (const name of numbered('r#', 32)) table.add(name, unsignedInt(64), GENERAL, value(name));
      addBranchRegisters(table, value, littleEndian);
    },
    addOthers: (table, thread, value) => addOthers(table, thread, value, littleEndian),
  };
}
