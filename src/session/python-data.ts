// Public: what the library and `--json` give of the Python code that a process runs.

export type PythonVariable = {
  readonly name: string;
  /** As `repr` would show it. */
  readonly value: string;
};

export type PythonFrameInfo = {
  /** Among the Python frames, from the innermost. */
  readonly level: number;
  readonly function: string;
  readonly file: string;
  readonly line?: number;
  readonly sourceLine?: string;
  /** Of the native frame that runs it. */
  readonly nativeLevel?: number;
  readonly locals?: readonly PythonVariable[];
};

export type PythonBacktrace = {
  /** Such as `3.13.5`. */
  readonly version: string;
  /** Set if the thread holds the global interpreter lock, or waits for it. */
  readonly interpreterLock?: 'held' | 'wanted';
  readonly frames: readonly PythonFrameInfo[];
  readonly hasMore: boolean;
  readonly stopReason?: string;
};
