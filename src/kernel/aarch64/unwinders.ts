import type { SavedRegister, Unwinder, UnwindInput, UnwindMethod, UnwindStep } from '../../arch/unwinding.js';
import { attempt } from '../../util/errors.js';
import { offsetOf } from '../../types/members.js';
import { codeSiteAt } from '../../unwind/code-site.js';
import type { KernelImage } from '../kernel-image.js';
import { isAtEntry, isKernelAddress, lost, stopInUserSpace } from '../unwinding.js';

/** DWARF numbers, which are also the places of these registers in struct pt_regs. */
const [FP, LR, SP] = [29, 30, 31];
const PRESERVED_BESIDES_FP = [19, 20, 21, 22, 23, 24, 25, 26, 27, 28];
const PC_AT = 32n * 8n;
const PSTATE_AT = 33n * 8n;
/** The bits of PSTATE that are zero at exception level 0. */
const PRIVILEGED = 0xcn;

/** The assembly code that saves the registers when the kernel itself is interrupted, under the names that it has had. */
const KERNEL_ENTRY = /^(el1[ht]?_(64_)?(sync|irq|fiq|error|da|ia|dbg|pc|sp_pc|undef|inv)|ret_to_kernel|__bad_stack)$/;

/** Entry code points the frame pointer at a member of the registers that it saved. */
function throughException(kernel: KernelImage): Unwinder {
  return ({ lookupPc, memory, register }) => {
    const fp = register(FP);
    if (fp === undefined || !KERNEL_ENTRY.test(codeSiteAt(kernel.program, lookupPc).symbol()?.name ?? ''))
      return undefined;
    const type = kernel.types.find('pt_regs');
    // Without types, the struct's alignment tells which of two places the member has.
    const offset = type ? offsetOf(type, 'stackframe') : fp % 16n ? 296 : 304;
    if (offset === undefined) return undefined;
    const base = fp - BigInt(offset);
    if (!(memory.pointer(base + PSTATE_AT) & PRIVILEGED)) return undefined;
    return {
      method: 'signal context',
      cfa: base,
      pc: memory.pointer(base + PC_AT),
      saved: new Map(Array.from({ length: SP + 1 }, (_, number) => [number, { at: base + BigInt(number * 8) }])),
      savedByName: new Map([['cpsr', base + PSTATE_AT]]),
      interruption: 'exception',
    };
  };
}

/**
 * A frame record may be anywhere in its frame, so it does not give the caller's stack pointer. The caller's own rules
 * do: they say how far its record, which `fp` points at, is from its stack pointer.
 */
function stepTo(kernel: KernelImage, method: UnwindMethod, pc: bigint, fp: bigint, lowestSp: bigint): UnwindStep {
  const rules = codeSiteAt(kernel.program, pc - 1n).rules();
  const record = rules?.cfaRegister === SP && !rules.cfaExpression ? rules.registers.get(FP) : undefined;
  const sp = rules && record?.kind === 'at-offset' ? fp - BigInt(record.offset + rules.cfaOffset) : undefined;
  const saved: Map<number, SavedRegister> = lost([...PRESERVED_BESIDES_FP, LR, ...(sp === undefined ? [SP] : [])]);
  return { method, cfa: sp ?? lowestSp, pc, saved: saved.set(FP, { value: fp }) };
}

/**
 * The link register, if an interrupted function has no record of its own. One that has a record has the same address
 * in it, or else has made a call, and then the register points into the function itself.
 */
function unsavedReturnAddress(kernel: KernelImage, input: UnwindInput, fp: bigint): bigint | undefined {
  const link = input.isInterrupted ? input.register(LR) : undefined;
  const address = link && input.codeAddress(link);
  if (!address || !isKernelAddress(address)) return undefined;
  if (isAtEntry(kernel, input)) return address;
  const isOwn = codeSiteAt(kernel.program, address - 1n).symbol()?.address === input.functionStart;
  return isOwn || address === attempt(() => input.codeAddress(input.memory.pointer(fp + 8n))) ? undefined : address;
}

/** The kernel is always built with frame records, and ends each chain with an empty one. */
function byFramePointer(kernel: KernelImage): Unwinder {
  return (input) => {
    const { memory } = input;
    const fp = input.register(FP);
    if (fp === undefined) return undefined;
    const unsaved = unsavedReturnAddress(kernel, input, fp);
    if (unsaved) return stepTo(kernel, 'guess', unsaved, fp, input.register(SP) ?? fp);
    if (!isKernelAddress(fp)) return 'outermost';
    const pc = input.codeAddress(memory.pointer(fp + 8n));
    return isKernelAddress(pc) ? stepTo(kernel, 'frame pointer', pc, memory.pointer(fp), fp + 16n) : 'outermost';
  };
}

/** Tracers note the frame pointer at a function's entry, or before Linux 5.16 the stack pointer. */
export function tracedFrameKeys({ memory, register }: UnwindInput, { saved, cfa }: UnwindStep): bigint[] {
  const place = saved.get(FP) ?? { inRegister: FP };
  if (place === 'lost') return [cfa];
  const fp = 'at' in place ? memory.pointer(place.at) : 'value' in place ? place.value : register(place.inRegister);
  return fp === undefined ? [cfa] : [fp, cfa];
}

export function aarch64Unwinders(kernel: KernelImage): (cfi: Unwinder) => readonly Unwinder[] {
  const [first, exception, last] = [stopInUserSpace(SP), throughException(kernel), byFramePointer(kernel)];
  return (cfi) => [first, cfi, exception, last];
}
