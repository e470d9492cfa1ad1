import type { Note } from '../elf/notes.js';

export type FloatFormat = 'half' | 'bfloat16' | 'single' | 'double' | 'x87' | 'quad' | 'ibm-double-double';

/** A register's type, in the vocabulary of GDB's target descriptions. Sizes are in bytes. */
export type RegisterType =
  | { readonly kind: 'int'; readonly name: string; readonly size: number; readonly signed: boolean }
  | { readonly kind: 'float'; readonly name: string; readonly size: number; readonly format: FloatFormat }
  | { readonly kind: 'pointer'; readonly to: 'code' | 'data'; readonly size: number }
  | { readonly kind: 'vector'; readonly name: string; readonly element: RegisterType; readonly count: number }
  | { readonly kind: 'union' | 'struct'; readonly name: string; readonly fields: readonly RegisterField[] }
  | {
      readonly kind: 'enum';
      readonly name: string;
      readonly size: number;
      readonly values: readonly RegisterEnumerator[];
    }
  | { readonly kind: 'flags'; readonly name: string; readonly size: number; readonly fields: readonly RegisterFlag[] };

export interface RegisterField {
  readonly name: string;
  readonly type: RegisterType;
}

export interface RegisterEnumerator {
  readonly name: string;
  readonly value: bigint;
}

/** Bits `start` to `end`, both included. With no type, one bit is a flag and several are an unsigned number. */
export interface RegisterFlag {
  readonly name: string;
  readonly start: number;
  readonly end: number;
  readonly type?: RegisterType;
}

/** Bytes of a raw register, counted in memory order. */
export interface RegisterSlice {
  readonly register: string;
  readonly offset: number;
  readonly size: number;
}

export interface RegisterInfo {
  readonly name: string;
  readonly size: number;
  readonly type: RegisterType;
  /** The groups of `info registers` that list it. */
  readonly groups: readonly string[];
  /** Set on a pseudo-register: it is these slices end to end, taken from whichever frame is selected. */
  readonly slices?: readonly RegisterSlice[];
  /** Set on a pseudo-register that is only a part of its slices, such as a few bits or a column of a matrix. */
  readonly extract?: (joined: Buffer) => Buffer;
  /** The feature of a target description that a raw register belongs to. */
  readonly feature?: string;
  /** Set on a vector that `info registers` shows in its natural form too, and not only in hexadecimal. */
  readonly isShownTwice?: boolean;
  /** Replaces the second column of `info registers`. */
  readonly explain?: (value: bigint) => string;
}

/** The registers that Linux put on the stack when it delivered a signal, in the forms that they have in a core. */
export interface SavedContext {
  general(name: string): Buffer | undefined;
  /** `current` are the thread's own notes, which tell what the processor has. */
  notes(current: readonly Note[]): Note[];
}

/** One thread's registers as the dump holds them. The set can differ between threads, as with SVE vector lengths. */
export interface RegisterFile {
  /** In the order in which GDB lists them. */
  readonly all: readonly RegisterInfo[];
  /** By name or alias, such as `sp` and `pc`. */
  find(name: string): RegisterInfo | undefined;
  /** A raw register in the target's byte order; undefined if the dump lacks it. */
  raw(name: string): Buffer | undefined;
  /** A register that is in the thread's status note, at no cost. The table of all of them is large. */
  fromStatus?(name: string): Buffer | undefined;
  /** Finds a general register at no cost, though a target description may give it another type. */
  general?(name: string): RegisterInfo | undefined;
  /** The same thread's registers when a signal interrupted it. Those in `unchanged` need not be in the context. */
  inContext?(context: SavedContext, unchanged: ReadonlySet<string>): RegisterFile;
  /** The XML of the dump's target description, if that is what defined these registers. */
  description?(): string | undefined;
}
