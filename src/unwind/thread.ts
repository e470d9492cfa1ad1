import type { RegisterFile } from '../arch/registers.js';
import type { Module } from '../symbols/module.js';
import type { AddressSpace } from './address-space.js';
import { Stack } from './stack.js';

/** What only the C library knows about its threads. */
export interface ThreadLibrary {
  threadLocalAddress(thread: Thread, module: Module, offset: bigint): bigint;
  /** For a library in which errno has no symbol. */
  errnoAddress(thread: Thread): bigint | undefined;
}

export interface ThreadOptions {
  /** What `thread N` selects it by, from 1. A kernel task that is on no CPU has 0. */
  readonly number: number;
  /** The ID that the system gave it. */
  readonly id: number;
  /** As `info threads` shows it, such as `LWP 1234`. */
  readonly label: string;
  readonly siginfo?: Buffer;
  /** Whether its program counter is a return address, as that of a kernel task that was switched out is. */
  readonly isInCall?: boolean;
  readonly library?: ThreadLibrary;
  registers(): RegisterFile;
}

/** A thread of a process, or a CPU or task of a kernel. */
export class Thread {
  readonly number: number;
  readonly id: number;
  readonly label: string;
  readonly siginfo: Buffer | undefined;
  readonly isInCall: boolean;
  private knownRegisters: RegisterFile | undefined;
  private knownStack: Stack | undefined;
  private goesPastMain = false;

  constructor(
    readonly space: AddressSpace,
    private readonly options: ThreadOptions,
  ) {
    this.number = options.number;
    this.id = options.id;
    this.label = options.label;
    this.siginfo = options.siginfo;
    this.isInCall = options.isInCall ?? false;
  }

  get library(): ThreadLibrary | undefined {
    return this.options.library;
  }

  get registers(): RegisterFile {
    return (this.knownRegisters ??= this.options.registers());
  }

  get stack(): Stack {
    return (this.knownStack ??= new Stack(this, this.goesPastMain));
  }

  /** Forgets the frames, which depend on the symbols and on where backtraces stop. */
  resetStack(goesPastMain: boolean): void {
    this.goesPastMain = goesPastMain;
    this.knownStack = undefined;
  }
}
