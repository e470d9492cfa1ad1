export type FloatFormat = 'half' | 'bfloat16' | 'single' | 'double' | 'x87' | 'quad' | 'ibm-double-double';

/** A register's type, in the vocabulary of GDB's target descriptions. Sizes are in bytes. */
export type RegisterType =
  | { readonly kind: 'int'; readonly name: string; readonly size: number; readonly signed: boolean }
  | { readonly kind: 'float'; readonly name: string; readonly size: number; readonly format: FloatFormat }
  | { readonly kind: 'pointer'; readonly to: 'code' | 'data'; readonly size: number }
  | { readonly kind: 'vector'; readonly name: string; readonly element: RegisterType; readonly count: number }
  | { readonly kind: 'union'; readonly name: string; readonly fields: readonly RegisterField[] }
  | { readonly kind: 'flags'; readonly name: string; readonly size: number; readonly fields: readonly RegisterFlag[] };

export interface RegisterField {
  readonly name: string;
  readonly type: RegisterType;
}

/** Bits `start` to `end`, both included. */
export interface RegisterFlag {
  readonly name: string;
  readonly start: number;
  readonly end: number;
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
}

/** One thread's registers as the dump holds them. The set can differ between threads, as with SVE vector lengths. */
export interface RegisterFile {
  /** In the order in which GDB lists them. */
  readonly all: readonly RegisterInfo[];
  /** By name or alias, such as `sp` and `pc`. */
  find(name: string): RegisterInfo | undefined;
  /** A raw register in the target's byte order; undefined if the dump lacks it. */
  raw(name: string): Buffer | undefined;
}
