import { isKernelDump } from '../corefile/kdump/open-dump.js';
import { ElfFile } from '../elf/elf-file.js';
import { attempt, DebuggerError, FormatError, type Warn } from '../util/errors.js';
import { withCleanup } from '../util/interrupts.js';
import { memoize } from '../util/lazy.js';
import type { ByteSource } from '../io/source.js';
import {
  defaultSymbolSettings,
  SymbolEnvironment,
  type Progress,
  type SymbolSettings,
} from '../symbols/environment.js';
import type { Frame } from '../unwind/frame.js';
import type { Thread } from '../unwind/thread.js';
import { isDump, openDump, openInput, openProgram } from './open-target.js';
import { seenFrom, type Target } from './target.js';
import { describeBootImage } from '../kernel/boot-image.js';

export interface DebuggerOptions {
  readonly settings?: Partial<SymbolSettings>;
  readonly warn?: Warn;
  readonly progress?: Progress;
}

export interface Files {
  readonly executable?: string;
  readonly core?: string;
}

/** The state of one debugging session: what is open, and which thread and frame are selected. */
export class Debugger {
  readonly settings: SymbolSettings;
  readonly environment: SymbolEnvironment;
  target: Target | undefined;
  thread: Thread | undefined;
  /** Whether a person is typing the commands. */
  isInteractive = false;
  private readonly releases: (() => void)[] = [];
  private frameLevel = 0;
  private executable: ElfFile | undefined;
  private dump: ByteSource | undefined;
  private pastMain = false;

  constructor({ settings, warn, progress }: DebuggerOptions = {}) {
    this.settings = { ...defaultSymbolSettings(), ...settings };
    // Damage is met again by each question that touches it, and is worth saying once.
    const warned = new Set<string>();
    const warnOnce: Warn = (message) => {
      if (!warned.has(message)) warn?.(message);
      warned.add(message);
    };
    this.environment = new SymbolEnvironment(this.settings, warnOnce, progress);
  }

  get files(): Files {
    return { executable: this.executable?.name, core: this.dump?.name };
  }

  /** The selected frame, if there is a stack. */
  get frame(): Frame | undefined {
    return this.thread?.stack.at(this.frameLevel);
  }

  get goesPastMain(): boolean {
    return this.pastMain;
  }

  set goesPastMain(value: boolean) {
    this.pastMain = value;
    this.unwindAfresh();
    if (this.frameLevel && !this.frame) this.frameLevel = 0;
  }

  /**
   * Opens a program, a dump or both, in place of what was open. A dump may stand in the program's place. Each file
   * that cannot be used goes to `onError`, and the other is still opened.
   */
  open(files: Files, onError: Warn): void {
    const input = (path: string | undefined): { source: ByteSource; isDump: boolean } | undefined =>
      attempt(() => {
        const source = path === undefined ? undefined : openInput(path, this.environment);
        const bootImage = source && describeBootImage(source);
        if (!bootImage) return source && { source, isDump: isDump(source) };
        if (files.core === undefined || files.executable === undefined) throw new DebuggerError(`${bootImage}.`);
        this.environment.warn(`${bootImage}. The names and types in the dump are used.`);
        return undefined;
      }, onError);
    let [first, second] = [input(files.executable), input(files.core)];
    if (first?.isDump && !second?.isDump) {
      if (second)
        this.environment.warn(
          `the arguments are swapped: "${first.source.name}" is the core and "${second.source.name}" the program.`,
        );
      [first, second] = [second, first];
    }
    if (first?.isDump) onError(new FormatError(first.source.name, 'this is a core dump, not a program').message);
    this.executable = first && !first.isDump ? new ElfFile(first.source, this.environment.warn) : undefined;
    this.dump = second?.source;
    this.reopen(onError);
  }

  /** Finds the libraries anew, as is needed after the search paths have changed. */
  reopen(onError: Warn): void {
    const { executable, dump, environment } = this;
    this.target = dump && attempt(() => openDump(dump, executable, environment), onError);
    if (!this.target && dump && executable && isKernelDump(dump)) {
      // The log and the stacks need no vmlinux, whereas the initial values in a wrong one would pass for the dump's.
      this.target = attempt(() => openDump(dump, undefined, environment));
      if (this.target) this.executable = undefined;
    }
    if (!this.target) this.dump = undefined;
    this.target ??= executable && attempt(() => openProgram(executable, environment), onError);
    this.select(this.target?.crashedThread);
    this.resetStacks();
  }

  /** Forgets all frames, as is needed after the symbols have changed. */
  resetStacks(): void {
    for (const thread of [...(this.target?.threads ?? []), this.thread]) thread?.resetStack(this.pastMain);
    this.frameLevel = 0;
  }

  /** Forgets all frames but keeps the selection, as is needed after Ctrl-C, which may have come in the middle of one. */
  unwindAfresh(): void {
    const { frameLevel } = this;
    this.resetStacks();
    this.frameLevel = frameLevel;
  }

  select(thread: Thread | undefined, frameLevel = 0): void {
    this.thread = thread;
    this.frameLevel = frameLevel;
    if (thread && this.target?.kernel) this.target = seenFrom(this.target, thread);
  }

  /** Runs `work` with another selection, and then puts this one back. */
  withSelection<T>(thread: Thread, frameLevel: number, work: () => T): T {
    const previous = [this.thread, this.frameLevel] as const;
    this.select(thread, frameLevel);
    return withCleanup(() => this.select(...previous), work);
  }

  requireTarget(): Target {
    if (!this.target) throw new DebuggerError('No symbol table is loaded.  Use the "file" command.');
    return this.target;
  }

  /** `message` is GDB's wording, which differs between commands. */
  requireFrame(message = 'No stack.'): Frame {
    const { frame } = this;
    if (!frame) throw new DebuggerError(message);
    return frame;
  }

  /** For what a feature holds outside this process's memory. */
  onClose(release: () => void): void {
    this.releases.push(release);
  }

  close(): void {
    for (const release of this.releases.splice(0)) release();
    this.environment.close();
  }
}

/** State that one feature keeps for each session, such as print settings or the value history. */
export function sessionState<T>(create: (session: Debugger) => T): (session: Debugger) => T {
  const states = new WeakMap<Debugger, T>();
  return (session) => memoize(states, session, create);
}
