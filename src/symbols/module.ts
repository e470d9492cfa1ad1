import type { Segment } from '../elf/headers.js';
import { attempt, type Warn } from '../util/errors.js';
import { lazy } from '../util/lazy.js';
import type { AddressRange } from '../util/sorted.js';
import type { ObjectFile } from './object-file.js';
import type { RuntimeSymbols } from './runtime-symbols.js';

export type ModuleKind = 'executable' | 'library' | 'vdso' | 'kernel module' | 'added';

export interface ModuleOptions {
  readonly kind: ModuleKind;
  /** As the dump or the user names it. */
  readonly name: string;
  /** What was added to the file's addresses when it was loaded. */
  readonly bias: bigint;
  /** Where it is in memory. */
  readonly ranges: readonly AddressRange[];
  readonly pointerSize: number;
  /** The build ID that the dump records. */
  readonly buildId?: string;
  /** The program headers that the dump records. */
  readonly segments?: readonly Segment[];
  /** Finds and opens its file. A DebuggerError says why there is none. */
  readonly open: () => ObjectFile;
  readonly warn?: Warn;
  /** Addresses below this are not moved by the bias: an x86-64 kernel's per-CPU variables are offsets. */
  readonly fixedBelow?: bigint;
  /** The address of its entry in the dynamic linker's list. */
  readonly linkMap?: bigint;
  /** Gives names and types when the file is missing. */
  readonly runtimeSymbols?: RuntimeSymbols;
}

/** An object file as loaded at some address. The file is looked for when it is first needed, and may be missing. */
export class Module {
  readonly kind: ModuleKind;
  readonly name: string;
  readonly bias: bigint;
  readonly ranges: readonly AddressRange[];

  constructor(readonly options: ModuleOptions) {
    this.kind = options.kind;
    this.name = options.name;
    this.bias = options.bias;
    this.ranges = options.ranges;
  }

  get object(): ObjectFile | undefined {
    return this.load().object;
  }

  /** Why there is no object. */
  get problem(): string | undefined {
    return this.load().problem;
  }

  /** The path of the file in use, or else the name. */
  get displayName(): string {
    return this.object?.path ?? this.name;
  }

  /** From an address in the file to one in memory. */
  runtime(linked: bigint): bigint {
    if (linked < (this.options.fixedBelow ?? 0n)) return linked;
    return BigInt.asUintN(this.options.pointerSize * 8, linked + this.bias);
  }

  linked(runtime: bigint): bigint {
    if (runtime < (this.options.fixedBelow ?? 0n)) return runtime;
    return BigInt.asUintN(this.options.pointerSize * 8, runtime - this.bias);
  }

  private readonly load = lazy((): { object?: ObjectFile; problem?: string } => {
    let problem: string | undefined;
    const object = attempt(this.options.open, (message) => (problem = message));
    if (problem) this.options.warn?.(problem);
    return { object, problem };
  });
}
