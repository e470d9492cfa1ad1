const pending: (() => void)[] = [];

/** A `finally` that also survives Ctrl-C, which ends running JavaScript without running such blocks. */
export function withCleanup<T>(cleanUp: () => void, work: () => T): T {
  pending.push(cleanUp);
  try {
    return work();
  } finally {
    pending.pop()?.();
  }
}

/** For whoever has interrupted a command: undoes what it had begun, innermost first. */
export function cleanUpAfterInterrupt(): void {
  while (pending.length) pending.pop()?.();
}
