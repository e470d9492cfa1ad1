import type { ProcessCore } from '../corefile/process-core.js';
import type { AddressSpace } from '../unwind/address-space.js';
import type { Thread } from '../unwind/thread.js';

/** What the readers of a library's own structures need of a process. */
export interface ProcessState extends AddressSpace {
  readonly core: ProcessCore;
  readonly threads: readonly Thread[];
}
