import { accessSync, constants, openSync, unlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { FormatError, systemError } from '../util/errors.js';

/** /tmp is often held in memory, so large files belong here. */
const LARGE_FILES_FOLDER = '/var/tmp';

export function scratchError(name: string, folder: string, error: unknown): FormatError {
  const cause = systemError(folder, error).message;
  return new FormatError(name, `cannot decompress it into ${cause} Set TMPDIR to a writable folder with enough room.`);
}

function scratchFolder(): string {
  if (process.env.TMPDIR) return process.env.TMPDIR;
  try {
    accessSync(LARGE_FILES_FOLDER, constants.W_OK);
    return LARGE_FILES_FOLDER;
  } catch {
    return tmpdir();
  }
}

/** An empty file for the contents of `name`. It is unlinked at once, so it goes when the process does, however that ends. */
export function openScratchFile(name: string): { descriptor: number; folder: string } {
  const folder = scratchFolder();
  const path = join(folder, `tsdbg-core-${process.pid}-${Math.random().toString(36).slice(2)}`);
  try {
    const descriptor = openSync(path, 'wx+', 0o600);
    unlinkSync(path);
    return { descriptor, folder };
  } catch (error) {
    throw scratchError(name, folder, error);
  }
}
