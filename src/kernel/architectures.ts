import { aarch64Kernel } from './aarch64/aarch64.js';
import type { KernelArchitecture } from './kernel-architecture.js';
import { x86_64Kernel } from './x86-64/x86-64.js';

/** By ELF machine number. */
export const KERNEL_ARCHITECTURES: Readonly<Partial<Record<number, KernelArchitecture>>> = {
  62: x86_64Kernel,
  183: aarch64Kernel,
};
