import { lazy } from '../../util/lazy.js';
import type { ThreadNotes } from '../architecture.js';
import { notePayload } from '../notes.js';
import type { GeneralValues, RegisterLayout } from '../register-reader.js';
import { GENERAL, GENERAL_SYSTEM, numbered, ONLY_ALL, range, slice, type RegisterTable } from '../register-table.js';
import { enumeration, flags, LONG, pointer, signedInt, unsignedInt } from '../register-types.js';
import type { RegisterType } from '../registers.js';
import { slots, type Slots } from '../slots.js';
import { feature, hasMte, NT_ARM } from './notes.js';
import { addMatrixRegisters, addScalarViews, addTiles, addVectorRegisters } from './vector-registers.js';
import { readMatrixState, readVectorState } from './vector-state.js';

export const generalNames = lazy(() => [...numbered('x#', 31), 'sp', 'pc']);

/** struct user_pt_regs, which is also how a signal context holds them. */
export function generalSlots(): Slots {
  return slots([8, [...generalNames(), 'cpsr']]);
}

const cpsrType = lazy(() =>
  flags('cpsr_flags', 4, {
    SP: 0,
    EL: [2, 3],
    nRW: 4,
    F: 6,
    I: 7,
    A: 8,
    D: 9,
    BTYPE: [10, 11],
    SSBS: 12,
    IL: 20,
    SS: 21,
    PAN: 22,
    UAO: 23,
    DIT: 24,
    TCO: 25,
    V: 28,
    C: 29,
    Z: 30,
    N: 31,
  }),
);

function fpmrType(): RegisterType {
  const format = enumeration('fp8_fmt', 3, ['E5M2', 'E4M3']);
  return flags('fpmr_flags', 8, {
    F8S1: [0, 2, format],
    F8S2: [3, 5, format],
    F8D: [6, 8, format],
    OSM: [14, 14, enumeration('osm', 1, ['Inf', 'MaxNormal'])],
    OSC: [15, 15, enumeration('osc', 1, ['Inf/NaN', 'MaxNormal'])],
    LSCALE: [16, 22],
    NSCALE: [24, 31, signedInt(8)],
    LSCALE2: [32, 37],
  });
}

function addGeneral(table: RegisterTable, value: GeneralValues): void {
  table.feature = feature('core');
  for (const name of generalNames()) {
    table.add(name, name.startsWith('x') ? LONG : pointer(name === 'pc' ? 'code' : 'data', 8), GENERAL, value(name));
  }
  table.add('cpsr', cpsrType(), GENERAL, value('cpsr'));
}

function addSystemRegisters(table: RegisterTable, { notes, auxv }: ThreadNotes): void {
  const [tls, masks, guarded, overlay] = [NT_ARM.TLS, NT_ARM.PAC_MASK, NT_ARM.GCS, NT_ARM.POE].map((type) =>
    notePayload(notes, type),
  );
  table.feature = feature('tls');
  table.addArray(tls && tls.length >= 16 ? ['tpidr', 'tpidr2'] : ['tpidr'], pointer('data', 8), GENERAL, tls);
  table.feature = feature('pauth');
  if (masks) table.addArray(['pauth_dmask', 'pauth_cmask'], LONG, GENERAL, masks);
  table.feature = feature('mte');
  if (hasMte(auxv)) table.add('tag_ctl', unsignedInt(64), GENERAL_SYSTEM, notePayload(notes, NT_ARM.TAGGED_ADDR_CTRL));
  if (guarded) {
    const features = flags('features_flags', 8, {
      PR_SHADOW_STACK_ENABLE: 0,
      PR_SHADOW_STACK_WRITE: 1,
      PR_SHADOW_STACK_PUSH: 2,
    });
    table.feature = feature('gcs');
    table.add('gcspr', pointer('data', 8), GENERAL_SYSTEM, guarded.subarray(16));
    table.feature = feature('gcs.linux');
    table.addArray(['gcs_features_enabled', 'gcs_features_locked'], features, GENERAL_SYSTEM, guarded);
  }
  // Kernels from before the release of GCS used this note's number for it, with another size.
  table.feature = feature('poe');
  if (overlay?.length === 8) table.add('por_el0', unsignedInt(64), ['system'], overlay);
}

function addOthers(table: RegisterTable, thread: ThreadNotes): void {
  const [vectors, matrix] = [readVectorState(thread), readMatrixState(thread)];
  addVectorRegisters(table, vectors);
  const fpmr = notePayload(thread.notes, NT_ARM.FPMR);
  table.feature = feature('fpmr');
  if (fpmr) table.add('fpmr', fpmrType(), GENERAL, fpmr);
  if (matrix) addMatrixRegisters(table, matrix, vectors.isStreaming, notePayload(thread.notes, NT_ARM.ZT));
  addSystemRegisters(table, thread);
  addScalarViews(table, vectors);
  if (matrix) addTiles(table, matrix);
  for (const index of range(31)) table.addPseudo(`w${index}`, unsignedInt(32), ONLY_ALL, [slice(`x${index}`, 4)]);
}

export function aarch64Registers(): RegisterLayout {
  return {
    general: generalSlots(),
    aliases: { lr: 'x30', x31: 'sp', ip0: 'x16', ip1: 'x17', ps: 'cpsr' },
    lastingNotes: [NT_ARM.TLS, NT_ARM.PAC_MASK, NT_ARM.TAGGED_ADDR_CTRL],
    addGeneral,
    addOthers,
    // Each thread has its own vector lengths, and the description gives only one thread's.
    overridesDescription: ({ notes }) =>
      [NT_ARM.SVE, NT_ARM.SSVE, NT_ARM.ZA, NT_ARM.ZT].some((type) => notePayload(notes, type)),
  };
}
