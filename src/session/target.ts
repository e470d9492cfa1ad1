import type { ProcessCore } from '../corefile/process-core.js';
import type { Goroutines } from '../process/go/goroutines.js';
import type { AddressSpace } from '../unwind/address-space.js';
import type { Thread } from '../unwind/thread.js';
import type { KernelThreads } from '../kernel/kernel-threads.js';

/** What is being debugged: files alone, a process's core, or a kernel's dump. */
export interface Target extends AddressSpace {
  /** Empty without a dump. */
  readonly threads: readonly Thread[];
  /** The one that is selected at the start. */
  readonly crashedThread: Thread | undefined;
  /** Set for the core of a process. */
  readonly core?: ProcessCore;
  /** Set for the core of a process. Undefined if that has no Go runtime; an error if the runtime cannot be read. */
  readonly goroutines?: () => Goroutines | undefined;
  /** Set for the dump of a kernel. */
  readonly kernel?: KernelThreads;
}

/** In a kernel, each task has its own user space, and a frame in there has the symbols of its program. */
export function seenFrom(target: Target, { space: { program, memory, masks } }: Thread): Target {
  return { ...target, program, memory, masks };
}
