import { existsSync, mkdirSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { orUndefined } from '../util/errors.js';

export function isFolder(path: string): boolean {
  return orUndefined(() => statSync(path).isDirectory()) ?? false;
}

/** Makes a folder and its parents. Node's own `recursive` tries for ever where the parent exists but refuses, as in /proc. */
export function makeFolders(path: string, mode?: number): void {
  if (existsSync(path)) return;
  if (dirname(path) !== path) makeFolders(dirname(path), mode);
  try {
    mkdirSync(path, { mode });
  } catch (error) {
    // Another process may have been quicker.
    if (!existsSync(path)) throw error;
  }
}
