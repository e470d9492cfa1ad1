import type { SavedRegister, Unwinder, UnwindInput } from '../arch/unwinding.js';
import { attempt } from '../util/errors.js';
import type { KernelImage } from './kernel-image.js';

/** Both processors that we know keep the kernel in the upper half of the address space. */
export const KERNEL_HALF = 2n ** 63n;

export function isKernelAddress(address: bigint): boolean {
  return address >= KERNEL_HALF;
}

/** A dump of a kernel has neither the symbols nor, as a rule, the pages of user space. */
export function stopInUserSpace(stackPointer: number): Unwinder {
  // The stack pointer tells, since a call through a null pointer is still in the kernel.
  return ({ pc, register }) =>
    isKernelAddress(pc) || isKernelAddress(register(stackPointer) ?? 0n) ? undefined : 'outermost';
}

/** For a step that does not know whether the function saved these registers, or where. */
export function lost(numbers: readonly number[]): Map<number, SavedRegister> {
  return new Map(numbers.map((number) => [number, 'lost']));
}

/** Whether an interrupted frame has run nothing yet: it is at its first instruction, or was called through a bad pointer. */
export function isAtEntry(kernel: KernelImage, { pc, functionStart }: UnwindInput): boolean {
  return pc === functionStart || !attempt(() => kernel.memory.translate(pc));
}
