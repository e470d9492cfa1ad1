import type { Note } from '../../elf/notes.js';
import type { Memory } from '../../io/memory.js';
import type { Architecture, ThreadNotes } from '../architecture.js';
import { DEFAULTS, relocationRules } from '../defaults.js';
import { unwinders } from '../fallback/unwinders.js';
import { linuxNote, notePayload, NT_FPREGSET } from '../notes.js';
import { pltRules } from '../plt.js';
import { registerReader, type GeneralValues } from '../register-reader.js';
import { GENERAL, numbered, range, slice, UNLISTED, words, type RegisterTable } from '../register-table.js';
import { integer, pointer, signedInt, unsignedInt, vector } from '../register-types.js';
import { slots } from '../slots.js';
import { x86Dwarf } from './dwarf.js';
import { x87Report } from './float-report.js';
import { x86Frames } from './frames.js';
import { x86Instructions } from './instruction-set.js';
import { decodeX86Plt } from './plt.js';
import { savedFloatState } from './signal-state.js';
import {
  addFloatRegisters,
  addVectorPseudoRegisters,
  EFLAGS,
  feature,
  NT_PRXFPREG,
  readFloatState,
} from './vector-registers.js';
import { FSAVE_SIZE } from './x87.js';

const NT_386_TLS = 0x200;
const DESCRIPTOR_SIZE = 16;
const DWARF_GENERAL = words('eax ecx edx ebx esp ebp esi edi eip eflags');
const SEGMENTS = words('cs ss ds es fs gs');
const ESP = 4;

const UC_MCONTEXT = 20n;
const SIGCONTEXT_FPSTATE = 76n;
const FPSTATE_MAGIC = 110n;
const FPSTATE_FXSAVE = 112n;

function addGeneral(table: RegisterTable, value: GeneralValues): void {
  const types = { esp: pointer('data', 4), ebp: pointer('data', 4), eip: pointer('code', 4), eflags: EFLAGS() };
  const special = new Map(Object.entries(types));
  table.feature = feature('core');
  for (const name of [...DWARF_GENERAL, ...SEGMENTS])
    table.add(name, special.get(name) ?? signedInt(32), GENERAL, value(name));
}

/** The thread pointer is the base of the segment that gs selects. */
function addThreadSegments(table: RegisterTable, descriptors: Buffer | undefined): void {
  const names = numbered('i386_tls_gdt_#', 3);
  table.addArray(names, vector(unsignedInt(32), 4, 'i386_tls_gdt_reg'), ['system'], descriptors, DESCRIPTOR_SIZE);
  const entry = (table.raw('gs')?.readUInt16LE(0) ?? 0) >> 3;
  const selected = names.find((name) => table.raw(name)?.readUInt32LE(0) === entry);
  if (selected) table.addPseudo('gs_base', unsignedInt(32), UNLISTED, [slice(selected, 4, 4)]);
}

function addOthers(table: RegisterTable, thread: ThreadNotes, value: GeneralValues): void {
  const state = readFloatState(thread, false);
  addFloatRegisters(table, state);
  table.feature = feature('linux');
  table.add('orig_eax', integer('long', 4, true), ['system'], value('orig_eax'));
  addThreadSegments(table, notePayload(thread.notes, NT_386_TLS));
  for (const offset of range(2)) {
    for (const letter of 'acdb')
      table.addPseudo(letter + 'lh'[offset], signedInt(8), UNLISTED, [slice(`e${letter}x`, 1, offset)]);
  }
  for (const name of words('ax cx dx bx bp si di'))
    table.addPseudo(name, signedInt(16), UNLISTED, [slice(`e${name}`, 2)]);
  addVectorPseudoRegisters(table, state);
}

function savedNotes(base: bigint, memory: Memory, current: readonly Note[]): Note[] {
  const state = memory.pointer(base + SIGCONTEXT_FPSTATE);
  const hasOnlyFsave = memory.unsigned(state + FPSTATE_MAGIC, 2) === 0xffffn;
  if (hasOnlyFsave) return [linuxNote(NT_FPREGSET, memory.read(state, FSAVE_SIZE))];
  return [savedFloatState(state + FPSTATE_FXSAVE, memory, NT_PRXFPREG, current)];
}

export function i386(): Architecture {
  const numbers = {
    0: DWARF_GENERAL,
    11: numbered('st#', 8),
    21: [...numbered('xmm#', 8), ...numbered('mm#', 8), ...words('fctrl fstat mxcsr es cs ss ds fs gs')],
    93: numbered('k#', 8),
  };
  const preserved = new Set([3, ESP, 5, 6, 7]);
  return {
    ...DEFAULTS,
    name: 'i386',
    littleEndian: true,
    pointerSize: 4,
    abi: { charIsSigned: true, longDouble: { size: 12, format: 'x87' }, maxScalarAlignment: 4 },
    dwarf: x86Dwarf(numbers, { stackPointer: ESP, framePointer: 5, preserved }),
    instructionSet: x86Instructions(32),
    pcRegister: 'eip',
    sameInEveryFrame: new Set([...SEGMENTS, ...numbered('i386_tls_gdt_#', 3), 'fctrl', 'pkru']),
    relocations: relocationRules({ set: { 32: [1, 32, 36] }, 'pc-relative': { 32: [2, 4] } }),
    symbols: pltRules(decodeX86Plt),
    ...unwinders(x86Frames(4, preserved), {
      trampolines: [
        // `pop %eax` drops the signal number; then sigreturn.
        { code: ['58', 'b877000000', 'cd80'], locate: (sp, _, done) => (done ? sp : sp + 4n), notes: savedNotes },
        // rt_sigreturn. The handler's third argument points at the context.
        {
          code: ['b8ad000000', 'cd80'],
          locate: (sp, memory) => memory.pointer(sp + 8n) + UC_MCONTEXT,
          notes: savedNotes,
        },
      ],
      slots: slots([4, words('gs fs es ds edi esi ebp esp ebx edx ecx eax trapno err eip cs eflags esp_at_signal ss')]),
      numbered: DWARF_GENERAL,
      stackPointer: ESP,
      pcRegister: 'eip',
    }),
    threadLocal: {
      variant: 2,
      pointerRegisters: ['gs_base'],
      tcbSize: 0,
      pointerBias: 0,
      dtvOffset: { glibc: 4, musl: 4 },
      muslDtvBias: 0,
    },
    floatReport: x87Report,
    readRegisters: registerReader({
      general: slots([4, words('ebx ecx edx esi edi ebp eax ds es fs gs orig_eax eip cs eflags esp ss')]),
      aliases: { pc: 'eip', sp: 'esp', ps: 'eflags' },
      lastingNotes: [NT_386_TLS],
      addGeneral,
      addOthers,
    }),
  };
}
