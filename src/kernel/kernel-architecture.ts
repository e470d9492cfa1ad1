import type { Unwinder } from '../arch/unwinding.js';
import type { Value } from '../values/value.js';
import type { Kernel } from './kernel.js';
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
  switchedOutRegisters(kernel: Kernel, task: Value): Record<string, bigint>;
  /** In the order in which to try them, given the one for call frame information. */
  unwinders(kernel: Kernel): (cfi: Unwinder) => readonly Unwinder[];
}
