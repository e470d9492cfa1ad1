/** An error whose message is written for the user. Anything else that is thrown is a fault of ours. */
export class DebuggerError extends Error {
  constructor(message: string) {
    // These are ordinary results (an unreadable pointer, an absent symbol), and a stack trace is their main cost.
    const limit = Error.stackTraceLimit;
    Error.stackTraceLimit = 0;
    super(message);
    Error.stackTraceLimit = limit;
  }
}

/** A file, or a part of one, is damaged or in a form that we do not read. */
export class FormatError extends DebuggerError {
  constructor(
    readonly file: string,
    readonly problem: string,
  ) {
    super(`${file}: ${problem}`);
  }
}

/** `address` is the first byte that could not be read; `reason` is given when the dump tells why. */
export class MemoryError extends DebuggerError {
  constructor(
    readonly address: bigint,
    readonly reason?: string,
  ) {
    super(`Cannot access memory at address 0x${address.toString(16)}${reason ? ` (${reason})` : ''}`);
  }
}

/** Compressed data ends before its decoder has finished. */
export class TruncatedStream extends DebuggerError {
  constructor() {
    super('it ends too early');
  }
}

/** Why bytes that a value needs do not exist. */
export type Absence = 'optimized out' | 'not saved' | 'unavailable' | 'not allocated' | 'not associated';

export class AbsentError extends DebuggerError {
  constructor(readonly absence: Absence) {
    const state = absence === 'unavailable' ? 'not available' : absence;
    super(
      absence === 'optimized out' || absence === 'not saved' ? 'value has been optimized out' : `value is ${state}`,
    );
  }
}

/** Receives a problem that did not stop the work. The text has no "warning:" prefix. */
export type Warn = (message: string) => void;

/** The result of `work`, or undefined if it fails with an error of the user's input. Our own faults pass through. */
export function attempt<T>(work: () => T, onError?: Warn): T | undefined {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof DebuggerError)) throw error;
    onError?.(error.message);
    return undefined;
  }
}

/** For a system call whose failure, whatever it is, only means that there is no answer. */
export function orUndefined<T>(systemCall: () => T): T | undefined {
  try {
    return systemCall();
  } catch {
    return undefined;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

const SYSTEM_ERRORS: Readonly<Record<string, string>> = {
  ENOENT: 'No such file or directory',
  EACCES: 'Permission denied',
  EISDIR: 'Is a directory',
  ENOTDIR: 'Not a directory',
  ENOSPC: 'No space left on device',
  EDQUOT: 'Disk quota exceeded',
  EFBIG: 'File too large',
  EROFS: 'Read-only file system',
  ELOOP: 'Too many levels of symbolic links',
  ENAMETOOLONG: 'File name too long',
};

/** Words a failed system call as the C library would. */
export function systemError(path: string, error: unknown): FormatError {
  const code = (error as NodeJS.ErrnoException).code ?? '';
  return new FormatError(path, `${SYSTEM_ERRORS[code] ?? messageOf(error)}.`);
}
