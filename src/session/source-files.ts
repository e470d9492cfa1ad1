import { basename, isAbsolute, join, resolve } from 'node:path';
import type { SourceFile } from '../dwarf/line-header.js';
import { attempt } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import { FileSource, isRegularFile } from '../io/source.js';
import { decodeLines } from '../io/text-file.js';
import { sessionState } from './debugger.js';

/** SQLite's amalgamation, the largest source in common use, is 9 MB. */
const MAX_SOURCE_BYTES = 2 ** 27;

export interface SourceText {
  /** Where it was found. */
  readonly path: string;
  readonly lines: readonly string[];
}

/** Finds the source files that debug information names. */
class SourceFiles {
  /** Searched in order, before the recorded path. */
  readonly directories: string[] = [];
  /** From a prefix of recorded paths to its replacement. */
  readonly substitutions = new Map<string, string>();
  private readonly texts = new Map<string, SourceText | undefined>();

  read(file: SourceFile): SourceText | undefined {
    const path = this.candidates(file).find(isRegularFile);
    return path === undefined ? undefined : memoize(this.texts, path, readSource);
  }

  /** The absolute path of the file that `read` would give. */
  locate(file: SourceFile): string | undefined {
    const path = this.candidates(file).find(isRegularFile);
    return path && resolve(path);
  }

  private substitute(path: string): string {
    for (const [from, to] of this.substitutions) {
      if (path === from || path.startsWith(from.endsWith('/') ? from : `${from}/`))
        return join(to, path.slice(from.length));
    }
    return path;
  }

  private candidates(file: SourceFile): string[] {
    const [name, path] = [this.substitute(file.name), this.substitute(file.path)];
    const within = (relative: string): string[] => this.directories.map((folder) => join(folder, relative));
    const recorded = isAbsolute(name) ? [name, ...within(name)] : [...within(name), path, name, ...within(path)];
    return [...recorded, ...within(basename(name))];
  }
}

function readSource(path: string): SourceText | undefined {
  const file = attempt(() => FileSource.open(path));
  const bytes = file && attempt(() => file.readUpTo(0, MAX_SOURCE_BYTES));
  file?.close();
  return bytes && { path, lines: decodeLines(bytes) };
}

export const sourceFiles = sessionState(() => new SourceFiles());
