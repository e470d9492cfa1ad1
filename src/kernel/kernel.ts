import { lazy } from '../util/lazy.js';
import { Cpus } from './cpus.js';
import type { KernelArchitecture } from './kernel-architecture.js';
import { KernelImage, type ImageParts } from './kernel-image.js';
import { listModules, type KernelModule } from './modules.js';
import { readPanic, type Panic } from './panic.js';
import { KERNEL_HALF } from './unwinding.js';

/** A Linux kernel in a dump: its image, and the machine that it ran on. */
export class Kernel extends KernelImage {
  readonly cpus: Cpus;

  /** `arch` is undefined for a processor whose page tables and task switches we do not know. */
  constructor(
    parts: Omit<ImageParts, 'fixedBelow'>,
    readonly arch: KernelArchitecture | undefined,
    /** The ELF machine number. */
    readonly machine: number,
  ) {
    super({ ...parts, fixedBelow: arch && KERNEL_HALF });
    this.cpus = new Cpus(this, arch?.currentTaskSymbols ?? [], () => this.panic.cpu);
  }

  /** Newest first, as lsmod lists them. */
  get modules(): readonly KernelModule[] {
    return this.loadModules();
  }

  get panic(): Panic {
    return this.loadPanic();
  }

  private readonly loadPanic = lazy(() => readPanic(this));

  private readonly loadModules = lazy(() => listModules(this));
}
