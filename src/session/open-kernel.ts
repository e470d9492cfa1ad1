import { openKernelDump } from '../corefile/kdump/open-dump.js';
import type { ElfFile } from '../elf/elf-file.js';
import type { ByteSource } from '../io/source.js';
import { openKernel } from '../kernel/open.js';
import type { SymbolEnvironment } from '../symbols/environment.js';
import { KernelThreads } from '../kernel/kernel-threads.js';
import type { Target } from './target.js';

export function openKernelTarget(
  source: ByteSource,
  vmlinux: ElfFile | undefined,
  environment: SymbolEnvironment,
): Target {
  const kernel = new KernelThreads(openKernel(openKernelDump(source, environment.warn), vmlinux, environment));
  return { ...kernel.space, kernel, threads: kernel.onCpus, crashedThread: kernel.crashed ?? kernel.onCpus.at(0) };
}
