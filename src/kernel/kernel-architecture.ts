import type { Unwinder, UnwindInput, UnwindStep } from '../arch/unwinding.js';
import type { KernelImage } from './kernel-image.js';
import type { KernelObject } from './kernel-object.js';
import type { KernelModule } from './modules.js';
import type { PageTableFormat } from './page-tables.js';
import type { VmcoreInfo } from './vmcoreinfo.js';

/** What differs between the kernels of different processors. A new record goes in architectures.ts. */
export interface KernelArchitecture {
  /** Names that the top page table has had. */
  readonly rootTableSymbols: readonly string[];
  /** Per-CPU variables that start with a pointer to the running task. Without one, the run queue is asked. */
  readonly currentTaskSymbols: readonly string[];
  /** Virtual minus physical address, for the kernel's own image. */
  imageOffset(info: VmcoreInfo, physicalBase: bigint | undefined): bigint | undefined;
  /** Every format that agrees with VMCOREINFO, the likeliest first. The one that maps the image is used. */
  pageTableFormats(info: VmcoreInfo): PageTableFormat[];
  /** Gives a pointer back the address bits that a tag or a signature has replaced. */
  canonical(pointer: bigint, info: VmcoreInfo, use: 'code' | 'data'): bigint;
  /** The registers that a task left behind when it was switched out, by name. They include `pc`. */
  switchedOutRegisters(kernel: KernelImage, task: KernelObject): Record<string, bigint>;
  /** Those that it had when it last entered the kernel. They are near the end of its kernel stack. */
  userRegisters(kernel: KernelImage, task: KernelObject, stackEnd: bigint): Record<string, bigint>;
  /** The numbers by which a tracer that replaced a return address may know the frame that a step leaves. */
  tracedFrameKeys(input: UnwindInput, step: UnwindStep): readonly bigint[];
  /** In the order in which to try them, given the one for call frame information. */
  unwinders(kernel: KernelImage, modules: () => readonly KernelModule[]): (cfi: Unwinder) => readonly Unwinder[];
}
