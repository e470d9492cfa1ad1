import { readdirSync, realpathSync, statSync, type BigIntStats } from 'node:fs';
import { join } from 'node:path';
import { systemError } from '../../util/errors.js';
import { compare } from '../../util/sorted.js';

export interface FoundPath {
  readonly path: string;
  /** Why it is not a file to read. */
  readonly problem?: string;
}

const DATABASE_SUFFIXES: readonly string[] = ['', '-wal', '-shm'];

function identityOf({ dev, ino }: BigIntStats): string {
  return `${dev} ${ino}`;
}

/**
 * The files among the paths and in their folders, in the order of their names. Symbolic links are followed, after
 * everything else so that a file goes by its own name, and no folder is entered twice.
 */
export function* walkPaths(paths: readonly string[], database: string): Generator<FoundPath> {
  // Closing any descriptor for a file drops this process's locks on it, so the database's files are never opened.
  const ownFiles = DATABASE_SUFFIXES.map((suffix) =>
    statSync(realpathSync(database) + suffix, { bigint: true, throwIfNoEntry: false }),
  ).map((status) => status && identityOf(status));
  const entered = new Set<string>();
  const links: string[] = [];
  const pending = paths.toReversed();
  const visit = (path: string): FoundPath | undefined => {
    const status = statSync(path, { bigint: true });
    const identity = identityOf(status);
    if (ownFiles.includes(identity)) return undefined;
    if (status.isFile()) return { path };
    if (!status.isDirectory()) return { path, problem: 'not a regular file' };
    if (entered.has(identity)) return { path, problem: 'this folder has been read already' };
    entered.add(identity);
    const entries = readdirSync(path, { withFileTypes: true }).sort((a, b) => compare(b.name, a.name));
    for (const entry of entries) (entry.isSymbolicLink() ? links : pending).push(join(path, entry.name));
    return undefined;
  };
  for (let path; (path = pending.pop() ?? links.pop()) !== undefined;) {
    let found: FoundPath | undefined;
    try {
      found = visit(path);
    } catch (error) {
      found = { path, problem: systemError(path, error).problem };
    }
    if (found) yield found;
  }
}
