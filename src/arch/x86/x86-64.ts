import type { Memory } from '../../io/memory.js';
import type { Architecture, ThreadNotes } from '../architecture.js';
import { DEFAULTS, relocationRules } from '../defaults.js';
import { unwinders } from '../fallback/unwinders.js';
import { NT_FPREGSET } from '../notes.js';
import { pltRules } from '../plt.js';
import { registerReader, type GeneralValues } from '../register-reader.js';
import { GENERAL, numbered, slice, UNLISTED, words, type RegisterTable } from '../register-table.js';
import { LONG, pointer, signedInt } from '../register-types.js';
import type { Trampoline } from '../signal-frames.js';
import { slots } from '../slots.js';
import { x86Dwarf } from './dwarf.js';
import { x87Report } from './float-report.js';
import { x86Frames } from './frames.js';
import { x86Instructions } from './instruction-set.js';
import { decodeX86Plt } from './plt.js';
import { savedFloatState } from './signal-state.js';
import { addFloatRegisters, addVectorPseudoRegisters, EFLAGS, feature, readFloatState } from './vector-registers.js';
import { COMPONENT } from './xsave.js';

const INTEGER_REGISTERS = words('rax rbx rcx rdx rsi rdi rbp rsp r8 r9 r10 r11 r12 r13 r14 r15');
const DWARF_GENERAL = words('rax rdx rcx rbx rsi rdi rbp rsp r8 r9 r10 r11 r12 r13 r14 r15 rip');
const SEGMENTS = words('cs ss ds es fs gs');
const RSP = 7;

const UC_MCONTEXT = 40n;
const SIGCONTEXT_CS = 144n;
const SIGCONTEXT_FPSTATE = 184n;
const USER_CS = 0x33n;

function addGeneral(table: RegisterTable, value: GeneralValues): void {
  table.feature = feature('core');
  for (const name of INTEGER_REGISTERS) {
    table.add(name, name === 'rbp' || name === 'rsp' ? pointer('data', 8) : signedInt(64), GENERAL, value(name));
  }
  table.add('rip', pointer('code', 8), GENERAL, value('rip'));
  table.add('eflags', EFLAGS(), GENERAL, value('eflags'));
  for (const name of SEGMENTS) table.add(name, signedInt(32), GENERAL, value(name));
}

function addPartialRegisters(table: RegisterTable): void {
  const add = (names: readonly string[], size: number, offset = 0): void =>
    names.forEach(
      (name, i) =>
        name !== '-' &&
        table.addPseudo(name, signedInt(size * 8), UNLISTED, [slice(INTEGER_REGISTERS[i], size, offset)]),
    );
  add([...words('al bl cl dl sil dil bpl spl'), ...numbered('r#l', 8, 8)], 1);
  add(words('ah bh ch dh'), 1, 1);
  // `$sp` is the whole stack pointer.
  add([...words('ax bx cx dx si di bp -'), ...numbered('r#w', 8, 8)], 2);
  add([...words('eax ebx ecx edx esi edi ebp esp'), ...numbered('r#d', 8, 8)], 4);
}

function addOthers(table: RegisterTable, thread: ThreadNotes, value: GeneralValues): void {
  const state = readFloatState(thread, true);
  addFloatRegisters(table, state);
  table.feature = feature('segments');
  for (const name of ['fs_base', 'gs_base']) table.add(name, LONG, GENERAL, value(name));
  table.feature = feature('linux');
  table.add('orig_rax', LONG, ['system'], value('orig_rax'));
  const extra = state.xsave?.component(COMPONENT.apx);
  table.feature = feature('apx');
  if (extra) table.addArray(numbered('r#', 16, 16), signedInt(64), GENERAL, extra);
  addPartialRegisters(table);
  addVectorPseudoRegisters(table, state);
}

/** A context has no link, a user code segment, and a pointer to floating-point state just above it. */
function isSignalContext(sp: bigint, memory: Memory): boolean {
  if (memory.pointer(sp + 8n) !== 0n || memory.unsigned(sp + UC_MCONTEXT + SIGCONTEXT_CS, 2) !== USER_CS) return false;
  const distance = memory.pointer(sp + UC_MCONTEXT + SIGCONTEXT_FPSTATE) - sp;
  return distance > UC_MCONTEXT + SIGCONTEXT_FPSTATE && distance < 1024n;
}

/** `mov $15, %rax` or `%eax`, then `syscall`. */
function trampoline(load: string): Trampoline {
  return {
    code: [load, '0f05'],
    locate: (sp) => sp + UC_MCONTEXT,
    isOnStack: isSignalContext,
    notes: (base, memory, current) => [
      savedFloatState(memory.pointer(base + SIGCONTEXT_FPSTATE), memory, NT_FPREGSET, current),
    ],
  };
}

export function x86_64(): Architecture {
  const numbers = {
    0: [...DWARF_GENERAL, ...numbered('xmm#', 16), ...numbered('st#', 8)],
    49: words('eflags es cs ss ds fs gs'),
    58: words('fs_base gs_base'),
    64: [...words('mxcsr fctrl fstat'), ...numbered('xmm#', 16, 16)],
    118: numbered('k#', 8),
    130: numbered('r#', 16, 16),
  };
  const preserved = new Set([3, 6, RSP, 12, 13, 14, 15]);
  return {
    ...DEFAULTS,
    name: 'i386:x86-64',
    littleEndian: true,
    pointerSize: 8,
    abi: { charIsSigned: true, longDouble: { size: 16, format: 'x87' } },
    dwarf: x86Dwarf(numbers, { stackPointer: RSP, framePointer: 6, preserved }),
    instructionSet: x86Instructions(64),
    pcRegister: 'rip',
    sameInEveryFrame: new Set([...SEGMENTS, 'fs_base', 'gs_base', 'fctrl', 'pkru']),
    relocations: relocationRules({ set: { 32: [10, 11, 21], 64: [1, 17] }, 'pc-relative': { 32: [2, 4], 64: [24] } }),
    symbols: pltRules(decodeX86Plt),
    ...unwinders(x86Frames(8, preserved), {
      trampolines: [trampoline('48c7c00f000000'), trampoline('b80f000000')],
      slots: slots([8, words('r8 r9 r10 r11 r12 r13 r14 r15 rdi rsi rbp rbx rdx rax rcx rsp rip eflags')]),
      numbered: DWARF_GENERAL,
      stackPointer: RSP,
      pcRegister: 'rip',
    }),
    threadLocal: {
      variant: 2,
      pointerRegisters: ['fs_base'],
      tcbSize: 0,
      pointerBias: 0,
      dtvOffset: { glibc: 8, musl: 8 },
      muslDtvBias: 0,
    },
    floatReport: x87Report,
    readRegisters: registerReader({
      general: slots([
        8,
        words(
          'r15 r14 r13 r12 rbp rbx r11 r10 r9 r8 rax rcx rdx rsi rdi orig_rax rip cs eflags rsp ss fs_base gs_base ds es fs gs',
        ),
      ]),
      aliases: { pc: 'rip', sp: 'rsp', ps: 'eflags' },
      lastingNotes: [],
      addGeneral,
      addOthers,
    }),
  };
}
