import { ElfFile } from '../elf/elf-file.js';
import { DebuggerError } from '../util/errors.js';
import { DatabaseReader } from '../search/database/database-reader.js';
import { DatabaseWriter, skipped } from '../search/database/database-writer.js';
import { walkPaths } from '../search/database/walk-paths.js';
import { SymbolEnvironment } from '../symbols/environment.js';
import { runQuery } from '../search/engine.js';
import type { IndexOutcome, SymbolQuery, SymbolResult } from '../search/plain-data.js';
import { checkQuery } from '../search/query.js';
import { SearchedFiles } from '../search/searched-files.js';
import type { SymbolSource } from '../search/symbol-source.js';
import type { SymbolFileOptions } from '../session/open-options.js';
import { openInput } from '../session/open-target.js';
import { settingsOf } from './settings.js';

export interface SymbolSearch {
  /** A bad query is a DebuggerError. The results are worked out as they are drawn, and can be drawn once. */
  find(query: SymbolQuery): Iterable<SymbolResult>;
  close(): void;
}

/** Other compressed files in a folder are not looked into: they may be cores that take minutes to unpack. */
const COMPRESSED_OBJECT = /\.(ko|debug)\.(gz|xz|zst|lz4)$/;

function ignore(): void {}

function openUncompressed(path: string, environment: SymbolEnvironment): ElfFile {
  return new ElfFile(openInput(path, environment), environment.warn);
}

function searchOf(source: SymbolSource): SymbolSearch {
  let isClosed = false;
  const checkOpen = (): void => {
    if (isClosed) throw new DebuggerError('the search has been closed');
  };
  // Results that a closed database has cut short must not pass for complete ones.
  function* whileOpen(results: Iterable<SymbolResult>): Generator<SymbolResult> {
    checkOpen();
    for (const result of results) {
      yield result;
      checkOpen();
    }
  }
  return {
    find(query) {
      checkOpen();
      const results = runQuery(source, checkQuery(query));
      return Array.isArray(results) ? results : whileOpen(results);
    },
    close() {
      isClosed = true;
      source.close();
    },
  };
}

/** Searches executables, libraries, kernels, modules and debug files. */
export function searchFiles(paths: readonly string[], options: SymbolFileOptions = {}): SymbolSearch {
  const environment = new SymbolEnvironment(settingsOf(options), options.warn ?? ignore);
  return searchOf(new SearchedFiles(paths, (path) => openUncompressed(path, environment), environment));
}

/** Searches a database that `indexFiles` has filled. */
export function searchDatabase(path: string): SymbolSearch {
  return searchOf(new DatabaseReader(path));
}

export interface IndexOptions extends SymbolFileOptions {
  /** Called for each file once it is committed or passed over. */
  readonly onFile?: (outcome: IndexOutcome) => void;
}

/** Stores the symbols of files, and of all the files in folders, in a database, which is made if there is none. */
export function indexFiles(database: string, paths: readonly string[], options: IndexOptions = {}): IndexOutcome[] {
  const named = new Set(paths);
  const writer = new DatabaseWriter(database, settingsOf(options), options.warn ?? ignore);
  try {
    return Array.from(walkPaths(paths, database), ({ path, problem }) => {
      const mayBeCompressed = named.has(path) || COMPRESSED_OBJECT.test(path);
      const open = (environment: SymbolEnvironment): ElfFile =>
        mayBeCompressed ? openUncompressed(path, environment) : environment.openElf(path);
      const outcome = problem === undefined ? writer.add(path, open) : skipped(path, problem);
      options.onFile?.(outcome);
      return outcome;
    });
  } finally {
    writer.close();
  }
}
