import {
  closeSync,
  fstatSync,
  ftruncateSync,
  openSync,
  readdirSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeSync,
  type Stats,
} from 'node:fs';
import { DebuggerError, FormatError, orUndefined, systemError } from '../util/errors.js';
import { withCleanup } from '../util/interrupts.js';

const STANDARD_STREAMS = 3;

/** Files are compared by inode, so no link or other spelling gets past. All that this process has open count. */
function isInput(file: Stats, inputPaths: readonly string[]): boolean {
  const descriptors = (orUndefined(() => readdirSync('/dev/fd')) ?? []).map(Number);
  return [
    ...descriptors.filter((number) => number >= STANDARD_STREAMS).map((number) => orUndefined(() => fstatSync(number))),
    ...inputPaths.map((path) => orUndefined(() => statSync(path))),
  ].some((other) => other?.dev === file.dev && other.ino === file.ino);
}

/** `commit` runs if every piece was written; otherwise, even after Ctrl-C, `undo` does. */
function writePieces(descriptor: number, pieces: Iterable<Buffer>, commit: () => void, undo: () => void): void {
  let isComplete = false;
  const cleanUp = (): void => {
    if (!isComplete) undo();
    closeSync(descriptor);
  };
  withCleanup(cleanUp, () => {
    for (const piece of pieces) for (let done = 0; done < piece.length;) done += writeSync(descriptor, piece, done);
    commit();
    isComplete = true;
  });
}

/** Writes all of the pieces, or leaves the file as it was. It refuses a file that is open or among `inputPaths`. */
export function writeOutputFile(
  path: string,
  mode: 'replace' | 'append',
  pieces: Iterable<Buffer>,
  inputPaths: readonly string[],
): void {
  const nothing = (): void => undefined;
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing?.isFile() && isInput(existing, inputPaths))
      throw new FormatError(path, 'this file is being debugged, and is never written.');
    if (existing && !existing.isFile()) return writePieces(openSync(path, 'a'), pieces, nothing, nothing);
    if (existing && mode === 'append') {
      const descriptor = openSync(path, 'a');
      return writePieces(descriptor, pieces, nothing, () => ftruncateSync(descriptor, existing.size));
    }
    // Renaming would get past the file's own permissions.
    if (existing) closeSync(openSync(path, 'a'));
    const final = existing ? realpathSync(path) : path;
    const partial = `${final}.partial-${process.pid}`;
    const descriptor = openSync(partial, 'wx', existing?.mode);
    writePieces(
      descriptor,
      pieces,
      () => renameSync(partial, final),
      () => rmSync(partial, { force: true }),
    );
  } catch (error) {
    throw error instanceof DebuggerError || !Object(error).syscall ? error : systemError(path, error);
  }
}
