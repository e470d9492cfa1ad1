// What the library returns. This file imports nothing, so that users' compilers never see our internal types.

export type CodePlace = { readonly function: string; readonly file?: string; readonly line?: number };

export type GoroutineInfo = {
  /** What `goroutine` options take. */
  readonly id: number;
  /** As the runtime names it: `running`, `runnable`, `waiting`, `syscall` and a few rare ones. */
  readonly state: string;
  /** In the runtime's words, such as `chan receive`. */
  readonly waitReason?: string;
  /** The number of the thread that it is on. */
  readonly thread?: number;
  /** Whether the runtime started it for its own work. */
  readonly isSystem: boolean;
  /** Of its `runtime.g`. */
  readonly address: string;
  /** The innermost call in the program's own code, or else in the standard library. */
  readonly location?: CodePlace;
  /** The `go` statement. */
  readonly createdBy?: CodePlace;
};
