import { ElfFile } from '../elf/elf-file.js';
import type { Warn } from '../util/errors.js';

/** Where to look for files, and how to index them. */
export interface SymbolSettings {
  sysroot: string;
  solibSearchPath: string[];
  debugFileDirectories: string[];
  /** Threads that scan DWARF, the main one included. Undefined: by the number of processors. */
  jobs: number | undefined;
  useCache: boolean;
  /** On unless stated. */
  debuginfod?: 'on' | 'off' | 'ask';
  /** In place of DEBUGINFOD_URLS. */
  debuginfodUrls?: string;
}

export function defaultSymbolSettings(): SymbolSettings {
  return {
    sysroot: '',
    solibSearchPath: [],
    debugFileDirectories: ['/usr/lib/debug'],
    jobs: undefined,
    useCache: true,
  };
}

/** Long work reports here, from 0 to 1, and with undefined when it has ended. */
export type Progress = (task: string, fraction: number | undefined) => void;

/** What the object files of one session share: settings, the way to the user, and the files to close at the end. */
export class SymbolEnvironment {
  private readonly open: { close(): void }[] = [];
  private readonly postponed = new Set<() => void>();

  constructor(
    readonly settings: SymbolSettings,
    readonly warn: Warn,
    readonly progress: Progress = () => undefined,
  ) {}

  openElf(path: string): ElfFile {
    return this.own(ElfFile.open(path, this.warn));
  }

  own<T extends { close(): void }>(resource: T): T {
    this.open.push(resource);
    return resource;
  }

  /** For work that no answer should wait for. It is done once the thread is idle, or else before the files are closed. */
  postpone(work: () => void): void {
    if (!this.postponed.size) setImmediate(() => this.catchUp());
    this.postponed.add(work);
  }

  catchUp(): void {
    for (const work of this.postponed) {
      this.postponed.delete(work);
      work();
    }
  }

  close(): void {
    this.catchUp();
    for (const resource of this.open.splice(0)) resource.close();
  }
}
