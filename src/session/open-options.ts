/** How the library finds and indexes debug information. */
export interface SymbolFileOptions {
  /** Where separate debug files are looked for. By default `/usr/lib/debug`. */
  readonly debugFileDirectories?: readonly string[];
  /** Threads that scan debug information. By default, as many as help. */
  readonly jobs?: number;
  /** False: the cache of indexes is neither read nor written. */
  readonly useCache?: boolean;
  /** Hears of damage and of missing files, which do not stop the work. */
  readonly warn?: (message: string) => void;
}

/** Also where the files that a dump names are. */
export interface DumpFileOptions extends SymbolFileOptions {
  /** The folder that stands for the crashed machine's root. */
  readonly sysroot?: string;
  /** More folders in which to look for libraries and kernel modules. */
  readonly solibSearchPath?: readonly string[];
}
