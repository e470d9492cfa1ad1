import type { Architecture, ThreadNotes } from '../architecture.js';
import { DEFAULTS, relocationRules } from '../defaults.js';
import { notePayload, NT_FPREGSET } from '../notes.js';
import { pltSymbols } from '../plt.js';
import { GENERAL, numbered, RegisterTable, VECTOR } from '../register-table.js';
import { DOUBLE, flags, FLOAT, pointer, signedInt, union, vector } from '../register-types.js';
import { decodeX86Plt } from './plt.js';
import { x86Unwinders } from './unwinders.js';

const PT_REGS =
  'r15 r14 r13 r12 rbp rbx r11 r10 r9 r8 rax rcx rdx rsi rdi orig_rax rip cs eflags rsp ss fs_base gs_base ds es fs gs';

function readRegisters({ general, notes }: ThreadNotes): RegisterTable {
  const table = new RegisterTable();
  const order = PT_REGS.split(' ');
  const at = (name: string): Buffer => general.subarray(order.indexOf(name) * 8);
  for (const name of ['rax', 'rbx', 'rcx', 'rdx', 'rsi', 'rdi', 'rbp', 'rsp', ...numbered('r#', 8, 8)]) {
    table.add(name, name === 'rbp' || name === 'rsp' ? pointer('data', 8) : signedInt(64), GENERAL, at(name));
  }
  table.add('rip', pointer('code', 8), GENERAL, at('rip'));
  table.add('eflags', flags('i386_eflags', 4, { CF: 0, PF: 2, AF: 4, ZF: 6, SF: 7, IF: 9 }), GENERAL, at('eflags'));
  for (const name of ['cs', 'ss', 'ds', 'es', 'fs', 'gs']) table.add(name, signedInt(32), GENERAL, at(name));
  const xmm = union('vec128', { v4_float: vector(FLOAT, 4), v2_double: vector(DOUBLE, 2) });
  table.addArray(numbered('xmm#', 16), xmm, VECTOR, notePayload(notes, NT_FPREGSET)?.subarray(160));
  for (const name of ['fs_base', 'gs_base']) table.add(name, signedInt(64), GENERAL, at(name));
  table.alias({ pc: 'rip', sp: 'rsp', fp: 'rbp', ps: 'eflags' });
  return table;
}

export function x86_64(): Architecture {
  const names = [
    ...'rax rdx rcx rbx rsi rdi rbp rsp'.split(' '),
    ...numbered('r#', 8, 8),
    'rip',
    ...numbered('xmm#', 16),
  ];
  return {
    ...DEFAULTS,
    name: 'i386:x86-64',
    littleEndian: true,
    pointerSize: 8,
    abi: { charIsSigned: true, longDouble: { size: 16, format: 'x87' } },
    dwarf: {
      stackPointer: 7,
      preserved: new Set([3, 6, 7, 12, 13, 14, 15]),
      name: (n) => names[n],
      valueOffset: () => 0,
    },
    pcRegister: 'rip',
    relocations: relocationRules({ set: { 32: [10, 11, 21], 64: [1, 17] }, 'pc-relative': { 32: [2, 4], 64: [24] } }),
    symbols: { synthesize: (elf) => pltSymbols(elf, decodeX86Plt) },
    unwindersBeforeCfi: [],
    unwindersAfterCfi: x86Unwinders(7, 6),
    threadLocal: {
      variant: 2,
      pointerRegisters: ['fs_base'],
      tcbSize: 0,
      pointerBias: 0,
      dtvOffset: { glibc: 8, musl: 8 },
      muslDtvBias: 0,
    },
    readRegisters,
  };
}
