import type { KernelDump } from '../corefile/kdump/kernel-dump.js';
import { attempt, DebuggerError, type Warn } from '../util/errors.js';
import { lazy, memoize } from '../util/lazy.js';
import type { SymbolEnvironment } from '../symbols/environment.js';
import { Module } from '../symbols/module.js';
import type { ObjectFile } from '../symbols/object-file.js';
import { loadedSymbol, type Program } from '../symbols/program.js';
import { offsetOf } from '../types/members.js';
import { sizeOf, type Type } from '../types/type.js';
import { Value } from '../values/value.js';
import { Cpus } from './cpus.js';
import { readCoreKallsyms, type Kallsyms } from './kallsyms.js';
import type { KernelArchitecture } from './kernel-architecture.js';
import type { KernelMemory } from './kernel-memory.js';
import { KernelTypes } from './kernel-types.js';
import type { Placement } from './locate.js';
import { listModules, type KernelModule } from './modules.js';
import { readPanic, type Panic } from './panic.js';
import { KERNEL_HALF } from './unwinding.js';
import type { VmcoreInfo } from './vmcoreinfo.js';
import { bannerOf, releaseIn } from './vmlinux.js';

export interface KernelParts extends Placement {
  readonly dump: KernelDump;
  readonly arch: KernelArchitecture | undefined;
  readonly program: Program;
  readonly environment: SymbolEnvironment;
  /** Already checked to be the build that made the dump. */
  readonly vmlinux: ObjectFile | undefined;
}

/** A Linux kernel in a dump: its memory, symbols and structs, from the cheapest source that knows each. */
export class Kernel {
  readonly dump: KernelDump;
  readonly info: VmcoreInfo;
  readonly memory: KernelMemory;
  /** Undefined for a processor whose page tables and task switches we do not know. */
  readonly arch: KernelArchitecture | undefined;
  readonly program: Program;
  readonly environment: SymbolEnvironment;
  /** The kernel proper. Its object is missing if there is no vmlinux. */
  readonly image: Module;
  readonly types: KernelTypes;
  readonly cpus = new Cpus(this);
  private readonly addresses = new Map<string, bigint | undefined>();

  constructor(parts: KernelParts) {
    this.dump = parts.dump;
    this.info = parts.info;
    this.memory = parts.memory;
    this.arch = parts.arch;
    this.program = parts.program;
    this.environment = parts.environment;
    this.image = parts.vmlinux ? this.imageFromFile(parts.vmlinux, parts.bias ?? 0n) : this.imageFromDump();
    this.types = new KernelTypes(this.program, this.image, (name) => this.findSymbol(name));
  }

  get warn(): Warn {
    return this.environment.warn;
  }

  get release(): string | undefined {
    return this.info.release ?? (this.image.object && releaseIn(bannerOf(this.image.object)?.text));
  }

  /** Newest first, as lsmod lists them. */
  get modules(): readonly KernelModule[] {
    return this.loadModules();
  }

  get panic(): Panic {
    return this.loadPanic();
  }

  findSymbol(name: string): bigint | undefined {
    return memoize(this.addresses, name, () => {
      const stated = this.info.symbol(name);
      if (stated !== undefined) return stated;
      if (!this.image.object) return this.kallsyms()?.addressOf(name);
      const minimal = this.image.object.minimalSymbols.named(name).at(0);
      return minimal && loadedSymbol(this.image, minimal).address;
    });
  }

  symbol(name: string): bigint {
    return this.findSymbol(name) ?? this.lacks(`the symbol "${name}"`);
  }

  struct(name: string): Type {
    return this.types.find(name) ?? this.lacks(`the type "struct ${name}"`);
  }

  /** The struct of this name at an address. */
  object(struct: string, address: bigint): Value {
    return Value.at(this, this.struct(struct), address);
  }

  offsetOf(struct: string, member: string): bigint {
    const offset = this.info.offset(struct, member) ?? offsetOf(this.struct(struct), member);
    return BigInt(offset ?? this.lacks(`the member "${member}" of "struct ${struct}"`));
  }

  sizeOf(struct: string): number {
    return this.info.size(struct) ?? sizeOf(this.struct(struct));
  }

  private lacks(what: string): never {
    const { object } = this.image;
    if (object?.dwarf) throw new DebuggerError(`"${object.path}" does not have ${what}.`);
    throw new DebuggerError(`This needs ${what}: give a vmlinux file with debug information before the dump.`);
  }

  private readonly loadPanic = lazy(() => readPanic(this));

  private readonly loadModules = lazy(() => listModules(this));

  private readonly kallsyms = lazy((): Kallsyms | undefined =>
    attempt(() => readCoreKallsyms(this.memory, this.info), this.warn),
  );

  private imageFromFile(vmlinux: ObjectFile, bias: bigint): Module {
    // Until Linux 6.15, x86-64 linked its per-CPU variables from address 0: they are offsets, which KASLR leaves alone.
    const fixedBelow = this.arch && KERNEL_HALF;
    const ranges = vmlinux.ranges
      .filter(({ start }) => start >= (fixedBelow ?? 0n))
      .map(({ start, end }) => ({ start: start + bias, end: end + bias }));
    const { pointerSize } = this.memory;
    return new Module({
      kind: 'executable',
      name: vmlinux.path,
      bias,
      ranges,
      pointerSize,
      fixedBelow,
      open: () => vmlinux,
    });
  }

  private imageFromDump(): Module {
    const start = this.info.symbol('_stext');
    const end = this.kallsyms()?.addressOf('_end') ?? this.kallsyms()?.addressOf('_einittext');
    const ranges = start === undefined || end === undefined ? [] : [{ start, end }];
    return new Module({
      kind: 'executable',
      name: 'vmlinux',
      bias: 0n,
      ranges,
      pointerSize: this.memory.pointerSize,
      open: () => {
        throw new DebuggerError('No vmlinux file was given.');
      },
      runtimeSymbolAt: (address) => this.kallsyms()?.at(address),
    });
  }
}
