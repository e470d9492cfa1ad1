import type { SavedRegister, Unwinder, UnwindInput, UnwindMethod, UnwindStep } from '../../arch/unwinding.js';
import { AbsentError, attempt, DebuggerError } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import type { Module } from '../../symbols/module.js';
import { unwindByRules } from '../../unwind/cfi-unwinder.js';
import { codeSiteAt } from '../../unwind/code-site.js';
import type { KernelImage } from '../kernel-image.js';
import type { KernelModule } from '../modules.js';
import { isAtEntry, isKernelAddress, lost, stopInUserSpace } from '../unwinding.js';
import { originalOfTrampoline } from './ftrace-trampolines.js';
import { OrcTable, type OrcBase, type OrcEntry } from './orc.js';

/** DWARF numbers. */
const REGISTER = { ax: 0, dx: 1, di: 5, bp: 6, sp: 7, r10: 10, r13: 13 } as const;
const PRESERVED_BESIDES_BP = [3, 12, 13, 14, 15];
/** struct pt_regs starts with these. After them come orig_ax and the processor's own frame. */
const PT_REGS = [15, 14, 13, 12, 6, 3, 11, 10, 9, 8, 0, 2, 1, 4, 5];
const INTERRUPT_FRAME_AT = 16n * 8n;
/** The image, the modules and generated code are all in the top 2 GiB. */
const LOWEST_CODE = 0xffffffff80000000n;

type Step = UnwindStep | 'outermost';

/** Through the words that the processor pushes: ip, cs, flags, sp and ss. */
function throughInterruptFrame(
  { memory }: UnwindInput,
  method: UnwindMethod,
  frame: bigint,
  saved: Map<number, SavedRegister>,
): Step {
  const codeSegment = memory.unsigned(frame + 8n, 2);
  // A kernel thread starts with a frame of zeros.
  if (codeSegment === 0n || codeSegment & 3n) return 'outermost';
  return {
    method,
    cfa: frame + 40n,
    pc: memory.pointer(frame),
    saved: saved.set(REGISTER.sp, { at: frame + 24n }),
    savedByName: new Map([
      ['cs', frame + 8n],
      ['eflags', frame + 16n],
      ['ss', frame + 32n],
    ]),
    interruption: 'exception',
  };
}

function throughSavedRegisters(input: UnwindInput, method: UnwindMethod, address: bigint): Step {
  const saved = new Map<number, SavedRegister>(PT_REGS.map((number, i) => [number, { at: address + BigInt(i * 8) }]));
  return throughInterruptFrame(input, method, address + INTERRUPT_FRAME_AT, saved);
}

function valueOf(input: UnwindInput, name: keyof typeof REGISTER): bigint {
  const value = input.register(REGISTER[name]);
  if (value === undefined) throw new AbsentError('not saved');
  return value;
}

function previousStackPointer(input: UnwindInput, base: OrcBase | undefined, offset: bigint): bigint {
  if (base === undefined || base === 'previous sp') throw new DebuggerError('the ORC entry for this frame is damaged');
  if (base === 'sp indirect') return input.memory.pointer(valueOf(input, 'sp')) + offset;
  if (base === 'bp indirect') return input.memory.pointer(valueOf(input, 'bp') + offset);
  return valueOf(input, base) + offset;
}

function savedByOrc(input: UnwindInput, { bpBase, bpOffset }: OrcEntry, cfa: bigint): Map<number, SavedRegister> {
  const saved = lost(PRESERVED_BESIDES_BP);
  if (bpBase === undefined) return saved;
  return saved.set(REGISTER.bp, { at: (bpBase === 'bp' ? valueOf(input, 'bp') : cfa) + bpOffset });
}

/**
 * ORC is made from the machine code, so it is right where the compiler's rules are not: in inline assembly that pushes
 * or that switches stacks. But only those rules say where registers are saved, so they are applied to ORC's frame.
 */
function savedByCompiler(kernel: KernelImage, input: UnwindInput, cfa: bigint): UnwindStep['saved'] | undefined {
  const rules = codeSiteAt(kernel.program, input.lookupPc).rules();
  if (!rules) return undefined;
  const { memory, object } = input;
  const register = (number: number): bigint | undefined =>
    number === rules.cfaRegister && !rules.cfaExpression ? cfa - BigInt(rules.cfaOffset) : input.register(number);
  const step = attempt(() => unwindByRules(rules, { memory, object, register }));
  return typeof step === 'object' && step.cfa === cfa ? step.saved : undefined;
}

function unwindByOrc(kernel: KernelImage, input: UnwindInput, entry: OrcEntry): Step {
  if (entry.kind === 'end') return 'outermost';
  const cfa = BigInt.asUintN(64, previousStackPointer(input, entry.spBase, entry.spOffset));
  if (entry.kind === 'registers') return throughSavedRegisters(input, 'orc', cfa);
  if (entry.kind === 'interrupt frame') {
    // The entry code has not yet saved the registers, or has put them back.
    const unchanged = input.isInterrupted ? PT_REGS.map((number) => [number, { inRegister: number }] as const) : [];
    return throughInterruptFrame(input, 'orc', cfa, new Map(unchanged));
  }
  const saved = savedByCompiler(kernel, input, cfa) ?? savedByOrc(input, entry, cfa);
  return { method: 'orc', cfa, pc: input.memory.pointer(cfa - 8n), saved };
}

function orcTableOf(kernel: KernelImage, modules: () => readonly KernelModule[], module: Module): OrcTable | undefined {
  if (module === kernel.image) {
    const start = kernel.findSymbol('__start_orc_unwind_ip');
    if (start === undefined) return undefined;
    const count = Number(kernel.symbol('__stop_orc_unwind_ip') - start) >> 2;
    return new OrcTable(kernel.memory, start, kernel.symbol('__start_orc_unwind'), count);
  }
  const arch = modules()
    .find((loaded) => loaded.module === module)
    ?.value.member('arch');
  if (!arch?.hasMember('num_orcs')) return undefined;
  const [addresses, entries, count] = ['orc_unwind_ip', 'orc_unwind', 'num_orcs'].map((name) =>
    arch.member(name).toBigInt(),
  );
  return new OrcTable(kernel.memory, addresses, entries, Number(count));
}

/** Before a function has run, its return address is on top of the stack. */
function atEntry(kernel: KernelImage): Unwinder {
  return (input) => {
    if (!input.isInterrupted || !isAtEntry(kernel, input)) return undefined;
    const sp = valueOf(input, 'sp');
    return { method: 'guess', cfa: sp + 8n, pc: input.memory.pointer(sp), saved: new Map() };
  };
}

/** For kernels built without ORC, and for generated code. Entry code points one byte past the registers that it saved. */
const byFramePointer: Unwinder = (input) => {
  const bp = valueOf(input, 'bp');
  if (!isKernelAddress(bp)) return bp === 0n ? 'outermost' : undefined;
  if (bp & 1n) return throughSavedRegisters(input, 'frame pointer', bp - 1n);
  const pc = input.memory.pointer(bp + 8n);
  if (pc === 0n) return 'outermost';
  const saved = lost(PRESERVED_BESIDES_BP).set(REGISTER.bp, { at: bp });
  return pc >= LOWEST_CODE ? { method: 'frame pointer', cfa: bp + 16n, pc, saved } : undefined;
};

export function x86Unwinders(
  kernel: KernelImage,
  modules: () => readonly KernelModule[],
): (cfi: Unwinder) => readonly Unwinder[] {
  const tables = new Map<Module, OrcTable | undefined>();
  const entries = new Map<bigint, OrcEntry | undefined>();
  const entryAt = (address: bigint): OrcEntry | undefined => {
    const pc = kernel.program.moduleAt(address)
      ? address
      : (attempt(() => originalOfTrampoline(kernel, address)) ?? address);
    const module = kernel.program.moduleAt(pc);
    return module && attempt(() => memoize(tables, module, () => orcTableOf(kernel, modules, module))?.entryAt(pc));
  };
  const byTables =
    (cfi: Unwinder): Unwinder =>
    (input) => {
      const entry = memoize(entries, input.lookupPc, entryAt);
      if (entry && entry.kind !== 'undefined') return unwindByOrc(kernel, input, entry);
      const step = cfi(input);
      // Where ORC is in use, the frame pointer is an ordinary register.
      if (entry && !step) throw new DebuggerError('ORC has no rule for this code');
      return step;
    };
  // In a kernel with ORC, a zero in the frame pointer says nothing about where the stack ends.
  const lastResort: Unwinder = (input) =>
    valueOf(input, 'bp') === 0n && orcTableOf(kernel, modules, kernel.image) ? undefined : byFramePointer(input);
  return (cfi) => [stopInUserSpace(REGISTER.sp), byTables(cfi), atEntry(kernel), lastResort];
}
