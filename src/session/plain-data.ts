// What the library returns. This file imports nothing, so that users' compilers never see our internal types.

export type VariableInfo = {
  readonly name: string;
  /** As it is printed, which may be `<optimized out>` or an error in angle brackets. */
  readonly value: string;
  /** What an argument was when the function was called, where the caller's debug information tells. */
  readonly entryValue?: string;
  /** Whether the argument still has its entry value. */
  readonly isUnchanged?: boolean;
  /** `file:line`, given when several variables in scope have this name. */
  readonly declaredAt?: string;
  readonly isShadowed?: boolean;
};

export type FrameInfo = {
  readonly level: number;
  readonly pc: string;
  readonly kind: 'normal' | 'inline' | 'tail call' | 'signal';
  /** How the frame was found, which says how far to trust it. */
  readonly foundBy:
    'registers' | 'cfi' | 'exidx' | 'orc' | 'pclntab' | 'signal context' | 'prologue' | 'frame pointer' | 'guess';
  readonly function?: string;
  readonly file?: string;
  readonly line?: number;
  /** The executable, library or kernel module that the code is in. */
  readonly module?: string;
  readonly arguments?: readonly VariableInfo[];
  readonly locals?: readonly VariableInfo[];
  /** With `bt -registers`, for a frame that was interrupted: the general ones, in hexadecimal. */
  readonly registers?: Readonly<Record<string, string>>;
};

export type ModuleInfo = {
  readonly kind: 'executable' | 'library' | 'vdso' | 'kernel module' | 'added';
  /** As the dump names it. */
  readonly name: string;
  /** The file in use; absent if none was found, and then `problem` says why. */
  readonly path?: string;
  readonly problem?: string;
  readonly buildId?: string;
  readonly start?: string;
  readonly end?: string;
  readonly hasDebugInfo: boolean;
  /** The separate file that the debug information is in. */
  readonly debugFile?: string;
};

export type TaskInfo = {
  readonly pid: number;
  /** The ID of its process. */
  readonly tgid: number;
  /** Absent if the parent cannot be read. */
  readonly parentPid?: number;
  /** At most 15 bytes. */
  readonly name: string;
  /** As /proc has it, if that is longer. */
  readonly fullName?: string;
  /** Absent for a task that has no user space. */
  readonly rssKilobytes?: number;
  /** For a task in state D: the time since it last got a CPU. */
  readonly blockedSeconds?: number;
  /** A letter, as in ps(1). */
  readonly state: string;
  /** The one that it is on, or was last on. */
  readonly cpu: number;
  readonly isOnCpu: boolean;
  readonly isKernelThread: boolean;
  /** Of its task_struct. */
  readonly address: string;
};

export type LogRecordInfo = {
  /** Since boot. */
  readonly seconds: number;
  /** From 0 (emerg) to 7 (debug). */
  readonly level: number;
  readonly facility: number;
  readonly text: string;
};
