import type { KernelDump } from '../corefile/kdump/kernel-dump.js';
import type { SymbolEnvironment } from '../symbols/environment.js';
import { Module } from '../symbols/module.js';
import type { ObjectFile } from '../symbols/object-file.js';
import { loadedSymbol, type Program } from '../symbols/program.js';
import { offsetOf } from '../types/members.js';
import { sizeOf, type Type } from '../types/type.js';
import { DebuggerError, type Warn } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import { Value } from '../values/value.js';
import type { KernelMemory } from './kernel-memory.js';
import { KernelObject } from './kernel-object.js';
import { ImageSymbols } from './symbols/image-symbols.js';
import { KernelTypes } from './symbols/kernel-types.js';
import type { VmcoreInfo } from './vmcoreinfo.js';
import { bannerOf, releaseIn } from './vmlinux.js';

const SMALLEST_PAGE_SHIFT = 12;

export interface ImageParts {
  readonly dump: KernelDump;
  readonly info: VmcoreInfo;
  readonly memory: KernelMemory;
  readonly program: Program;
  readonly environment: SymbolEnvironment;
  /** Already checked to be the build that made the dump. */
  readonly vmlinux: ObjectFile | undefined;
  /** What KASLR added to the addresses in vmlinux. */
  readonly bias: bigint | undefined;
  /** Until Linux 6.15, x86-64 linked its per-CPU variables from address 0: they are offsets, which KASLR leaves alone. */
  readonly fixedBelow: bigint | undefined;
}

/** The memory, symbols and structs of a Linux kernel in a dump, from the cheapest source that knows each. */
export class KernelImage {
  readonly dump: KernelDump;
  readonly info: VmcoreInfo;
  readonly memory: KernelMemory;
  readonly program: Program;
  readonly environment: SymbolEnvironment;
  /** The kernel proper. Its object is missing if there is no vmlinux. */
  readonly image: Module;
  readonly types: KernelTypes;
  /** Those that the dump itself holds. */
  readonly symbols: ImageSymbols;
  private readonly addresses = new Map<string, bigint | undefined>();
  private readonly vmlinux: ObjectFile | undefined;

  constructor(parts: ImageParts) {
    const { dump, info, memory, program, environment, vmlinux } = parts;
    this.dump = dump;
    this.info = info;
    this.memory = memory;
    this.program = program;
    this.environment = environment;
    this.vmlinux = vmlinux;
    const findSymbol = (name: string): bigint | undefined => this.findSymbol(name);
    this.symbols = new ImageSymbols({ dumpName: dump.name, memory, info, vmlinux, warn: this.warn, findSymbol });
    this.image = vmlinux ? this.imageFromFile(vmlinux, parts) : this.imageFromDump();
    this.types = new KernelTypes(program, this.image, findSymbol);
  }

  get warn(): Warn {
    return this.environment.warn;
  }

  get release(): string | undefined {
    return this.info.release ?? (this.vmlinux && releaseIn(bannerOf(this.vmlinux)?.text));
  }

  get pageSize(): number {
    return 2 ** (this.memory.tables?.format.pageShift ?? SMALLEST_PAGE_SHIFT);
  }

  findSymbol(name: string): bigint | undefined {
    return memoize(this.addresses, name, () => {
      const stated = this.info.symbol(name);
      if (stated !== undefined) return stated;
      if (!this.vmlinux) return this.symbols.named(name).at(0)?.address;
      const minimal = this.vmlinux.minimalSymbols.named(name).at(0);
      return minimal && loadedSymbol(this.image, minimal).address;
    });
  }

  symbol(name: string): bigint {
    return this.findSymbol(name) ?? this.lacks(`the symbol "${name}"`);
  }

  /** A variable that is a pointer or an unsigned long. */
  word(name: string): bigint {
    return this.memory.pointer(this.symbol(name));
  }

  struct(name: string): Type {
    return this.types.find(name) ?? this.lacks(`the type "struct ${name}"`);
  }

  /** The struct of this name at an address. */
  object(struct: string, address: bigint): KernelObject {
    return new KernelObject(Value.at(this, this.struct(struct), address), this.findStruct);
  }

  /** The struct that has a member at an address, as container_of finds it. */
  container(struct: string, member: string, address: bigint): KernelObject {
    return this.object(struct, BigInt.asUintN(64, address - this.offsetOf(struct, member)));
  }

  /** Undefined if this kernel lacks it. */
  enumerator(enumName: string, name: string): number | undefined {
    const type = this.types.find(enumName);
    const found = type?.kind === 'enum' ? type.enumerators.find((each) => each.name === name) : undefined;
    return found && Number(found.value);
  }

  offsetOf(struct: string, member: string): bigint {
    const offset = this.info.offset(struct, member) ?? offsetOf(this.struct(struct), member);
    return BigInt(offset ?? this.lacks(`the member "${member}" of "struct ${struct}"`));
  }

  sizeOf(struct: string): number {
    return this.info.size(struct) ?? sizeOf(this.struct(struct));
  }

  private readonly findStruct = (name: string): Type | undefined => this.types.find(name);

  private lacks(what: string): never {
    const { vmlinux } = this;
    if (vmlinux?.dwarf) throw new DebuggerError(`"${vmlinux.path}" does not have ${what}.`);
    throw new DebuggerError(`This needs ${what}: give a vmlinux file with debug information before the dump.`);
  }

  private imageFromFile(vmlinux: ObjectFile, { bias = 0n, fixedBelow }: ImageParts): Module {
    const ranges = vmlinux.ranges
      .filter(({ start }) => start >= (fixedBelow ?? 0n))
      .map(({ start, end }) => ({ start: start + bias, end: end + bias }));
    return new Module({
      kind: 'executable',
      name: vmlinux.path,
      bias,
      ranges,
      pointerSize: this.memory.pointerSize,
      fixedBelow,
      open: () => vmlinux,
      runtimeSymbols: this.symbols,
    });
  }

  private imageFromDump(): Module {
    const start = this.info.symbol('_stext');
    const end = this.findSymbol('_end') ?? this.findSymbol('_einittext');
    const ranges = start === undefined || end === undefined ? [] : [{ start, end }];
    return new Module({
      kind: 'executable',
      name: 'vmlinux',
      buildId: this.info.buildId,
      bias: 0n,
      ranges,
      pointerSize: this.memory.pointerSize,
      open: () => {
        throw new DebuggerError('No vmlinux file was given.');
      },
      runtimeSymbols: this.symbols,
    });
  }
}

/** What a subsystem's reader works out once for each kernel. */
export function perKernel<K extends KernelImage, T>(create: (kernel: K) => T): (kernel: K) => T {
  const known = new WeakMap<K, T>();
  return (kernel) => memoize(known, kernel, create);
}
