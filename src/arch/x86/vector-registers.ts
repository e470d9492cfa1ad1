import { fromInteger } from '../../io/bytes.js';
import { lazy } from '../../util/lazy.js';
import type { ThreadNotes } from '../architecture.js';
import { notePayload, NT_FPREGSET } from '../notes.js';
import {
  FLOATING,
  GENERAL,
  numbered,
  ONLY_ALL,
  range,
  slice,
  UNLISTED,
  VECTOR,
  type RegisterTable,
} from '../register-table.js';
import * as types from '../register-types.js';
import type { RegisterSlice, RegisterType } from '../registers.js';
import {
  FSAVE_SIZE,
  initialX87,
  stackTop,
  X87_CONTROL_REGISTERS,
  x87FromFsave,
  x87FromFxsave,
  type X87State,
} from './x87.js';
import { COMPONENT, FXSAVE_SIZE, NT_X86_XSTATE, openXsave, type XsaveArea } from './xsave.js';

const { flags, signedInt, union, unsignedInt, vector } = types;

export const NT_PRXFPREG = 0x46e62b7f;
const INITIAL_MXCSR = 0x1f80n;

export function feature(name: string): string {
  return `org.gnu.gdb.i386.${name}`;
}

export const EFLAGS = lazy(() =>
  flags('i386_eflags', 4, {
    CF: 0,
    '': 1,
    PF: 2,
    AF: 4,
    ZF: 6,
    SF: 7,
    TF: 8,
    IF: 9,
    DF: 10,
    OF: 11,
    NT: 14,
    RF: 16,
    VM: 17,
    AC: 18,
    VIF: 19,
    VIP: 20,
    ID: 21,
  }),
);

function wideVector(size: number): RegisterType {
  const integers = Object.fromEntries([8, 16, 32, 64, 128].map((bits) => [`int${bits}`, signedInt(bits)]));
  const elements = {
    bfloat16: types.BFLOAT16,
    half: types.HALF,
    float: types.FLOAT,
    double: types.DOUBLE,
    ...integers,
  };
  const views = Object.entries(elements).map(([name, element]) => {
    const count = size / types.sizeOfRegisterType(element);
    return [`v${count}_${name}`, vector(element, count)];
  });
  return union(`builtin_type_vec${size * 8}i`, Object.fromEntries(views));
}

const vectorTypes = lazy(() => ({
  mxcsr: flags('i386_mxcsr', 4, {
    IE: 0,
    DE: 1,
    ZE: 2,
    OE: 3,
    UE: 4,
    PE: 5,
    DAZ: 6,
    IM: 7,
    DM: 8,
    ZM: 9,
    OM: 10,
    UM: 11,
    PM: 12,
    FZ: 15,
  }),
  mm: union('builtin_type_vec64i', {
    uint64: signedInt(64),
    v2_int32: vector(signedInt(32), 2),
    v4_int16: vector(signedInt(16), 4),
    v8_int8: vector(signedInt(8), 8),
  }),
  xmm: union('vec128', {
    v8_bfloat16: vector(types.BFLOAT16, 8, 'v8bf16'),
    v8_half: vector(types.HALF, 8, 'v8h'),
    ...types.vectorViews(),
  }),
  ymm: wideVector(32),
  zmm: wideVector(64),
  zmmHigh: vector(unsignedInt(128), 2, 'v2ui128'),
}));

/** A thread's floating-point and vector state, from whichever notes it has. */
export interface FloatState {
  readonly isWide: boolean;
  readonly x87: X87State | undefined;
  readonly xmm: Buffer | undefined;
  readonly mxcsr: Buffer | undefined;
  readonly xsave: XsaveArea | undefined;
}

export function readFloatState({ notes, processNotes, warn }: ThreadNotes, isWide: boolean): FloatState {
  const sized = (type: number, size: number): Buffer | undefined => {
    const payload = notePayload(notes, type);
    return payload && payload.length >= size ? payload : undefined;
  };
  const extended = sized(NT_X86_XSTATE, FXSAVE_SIZE);
  const xsave = extended && openXsave(extended, processNotes, warn);
  const area = extended ?? sized(isWide ? NT_FPREGSET : NT_PRXFPREG, FXSAVE_SIZE);
  if (!area) {
    const fsave = isWide ? undefined : sized(NT_FPREGSET, FSAVE_SIZE);
    return { isWide, x87: fsave && x87FromFsave(fsave), xmm: undefined, mxcsr: undefined, xsave };
  }
  const hasInitialMxcsr = xsave?.isInitial(COMPONENT.sse) && xsave.isInitial(COMPONENT.avx);
  return {
    isWide,
    x87: xsave?.isInitial(COMPONENT.x87) ? initialX87() : x87FromFxsave(area, isWide),
    xmm: xsave?.isInitial(COMPONENT.sse) ? Buffer.alloc(256) : area.subarray(160),
    mxcsr: hasInitialMxcsr ? fromInteger(INITIAL_MXCSR, 4, true) : area.subarray(24),
    xsave,
  };
}

function addX87(table: RegisterTable, { x87, isWide }: FloatState): void {
  table.feature = feature('core');
  for (const index of range(8)) table.add(`st${index}`, types.X87_EXTENDED, FLOATING, x87?.stack[index]);
  const word = types.integer(isWide ? 'int' : 'long', 4, true);
  for (const name of X87_CONTROL_REGISTERS)
    table.add(name, word, FLOATING, x87 && fromInteger(BigInt(x87.control[name]), 4, true));
}

function addAvx512(table: RegisterTable, { xsave, isWide }: FloatState): void {
  const [masks, high] = [xsave?.component(COMPONENT.opmask), xsave?.component(COMPONENT.zmmHigh)];
  if (!masks || !high) return;
  const upper = isWide ? xsave?.component(COMPONENT.upperZmm) : undefined;
  const { xmm, zmmHigh } = vectorTypes();
  table.feature = feature('avx512');
  if (upper) table.addArray(numbered('xmm#', 16, 16), xmm, ['sse'], upper, 64);
  if (upper) table.addArray(numbered('ymm#h', 16, 16), unsignedInt(128), UNLISTED, upper.subarray(16), 64);
  table.addArray(numbered('k#', 8), unsignedInt(64), GENERAL, masks);
  table.addArray(numbered('zmm#h', isWide ? 16 : 8), zmmHigh, UNLISTED, high);
  if (upper) table.addArray(numbered('zmm#h', 16, 16), zmmHigh, UNLISTED, upper.subarray(32), 64);
}

function addTiles(table: RegisterTable, xsave: XsaveArea | undefined): void {
  const [config, data] = [xsave?.component(COMPONENT.tileConfig), xsave?.component(COMPONENT.tileData)];
  if (!config || !data) return;
  const rows = (element: RegisterType, id: string): RegisterType =>
    vector(vector(element, 64 / types.sizeOfRegisterType(element), `row_${id}`), 16, `matrix_${id}`);
  const tile = union('tile', {
    m_int8: rows(signedInt(8), 'i8'),
    m_uint8: rows(unsignedInt(8), 'ui8'),
    m_int32: rows(signedInt(32), 'i32'),
    m_bf16: rows(types.BFLOAT16, 'bf16'),
    m_fp32: rows(types.IEEE_SINGLE, 'fp32'),
  });
  const fields = Object.entries({
    palette: unsignedInt(8),
    start_row: unsignedInt(8),
    reserved: vector(unsignedInt(8), 14, 'v14ui8'),
    colsb: vector(unsignedInt(16), 16, 'v16ui16'),
    rows: vector(unsignedInt(8), 16, 'v16ui8'),
  }).map(([name, type]) => ({ name, type }));
  table.feature = feature('amx');
  table.add('tilecfg', { kind: 'struct', name: 'tile_config', fields }, ['amx', ...VECTOR], config);
  table.addArray(numbered('tmm#', 8), tile, ['amx', ...VECTOR], data);
}

export function addFloatRegisters(table: RegisterTable, state: FloatState): void {
  const { xsave, isWide } = state;
  const count = isWide ? 16 : 8;
  const avx = xsave?.component(COMPONENT.avx);
  addX87(table, state);
  table.feature = feature('sse');
  table.addArray(numbered('xmm#', count), vectorTypes().xmm, avx ? ['sse'] : ['sse', ...VECTOR], state.xmm);
  table.add('mxcsr', vectorTypes().mxcsr, [...VECTOR, 'sse'], state.mxcsr);
  if (avx) {
    table.feature = feature('avx');
    table.addArray(numbered('ymm#h', count), unsignedInt(128), UNLISTED, avx);
    addAvx512(table, state);
  }
  const keys = xsave?.component(COMPONENT.pkru);
  table.feature = feature('pkeys');
  if (keys) table.add('pkru', unsignedInt(32), ONLY_ALL, keys);
  if (isWide) addTiles(table, xsave);
}

/** Only the widest view of each vector register is listed. */
export function addVectorPseudoRegisters(table: RegisterTable, { x87, isWide }: FloatState): void {
  const { mm, ymm, zmm } = vectorTypes();
  const having = (pattern: string): number[] =>
    range(32).filter((index) => table.find(pattern.replace('#', `${index}`)));
  const low = (index: number): RegisterSlice[] => [slice(`xmm${index}`, 16), slice(`ymm${index}h`, 16)];
  const widest = having('zmm#h');
  for (const index of having('ymm#h'))
    table.addPseudo(`ymm${index}`, ymm, widest.length ? UNLISTED : VECTOR, low(index));
  for (const index of widest) table.addPseudo(`zmm${index}`, zmm, VECTOR, [...low(index), slice(`zmm${index}h`, 32)]);
  if (isWide) return;
  // MMX names the physical registers, whereas st0 is whichever is on top.
  const top = stackTop(x87?.control.fstat ?? 0);
  for (const index of range(8))
    table.addPseudo(`mm${index}`, mm, [...VECTOR, 'mmx'], [slice(`st${(index - top) & 7}`, 8)]);
}
