import type { DumpFileOptions } from '../../session/open-options.js';
import type { HeapPlace, HeapSummary } from '../heap/types.js';
import type { LockReport } from '../locks/types.js';
import type { MemoryInfo } from '../../kernel/plain-data.js';

// Public, and described by docs/report.schema.json. Addresses are hexadecimal strings, and what is unknown is absent.

export type CauseKind =
  | 'null-dereference'
  | 'stack-overflow'
  | 'invalid-access'
  | 'bad-jump'
  | 'bad-return'
  | 'protection-fault'
  | 'tag-mismatch'
  | 'bus-error'
  | 'arithmetic-error'
  | 'illegal-instruction'
  | 'trap'
  | 'assertion'
  | 'stack-smashing'
  | 'libc-abort'
  | 'uncaught-exception'
  | 'terminate'
  | 'rust-panic'
  | 'go-panic'
  | 'go-fatal'
  | 'abort'
  | 'signal'
  | 'snapshot'
  | 'deadlock'
  | 'hung-task'
  | 'lockup'
  | 'out-of-memory'
  | 'kernel-oops'
  | 'kernel-panic'
  | 'unknown';

export type CrashCause = {
  readonly kind: CauseKind;
  /** For people. Its wording may change. */
  readonly summary: string;
  readonly signal?: string;
  /** The address that was accessed or jumped to; for SIGFPE, SIGILL and SIGTRAP, that of the instruction. */
  readonly address?: string;
  readonly access?: 'read' | 'write';
  /** The failed condition, the C library's message, the exception's what(), the panic's, or the kernel's message. */
  readonly message?: string;
  /** Where a Rust panic says that it began, as `file:line:column`. */
  readonly place?: string;
  readonly exceptionType?: string;
  readonly logicalTag?: number;
  readonly allocationTag?: number;
  readonly senderPid?: number;
  readonly senderUid?: number;
  /** The freed chunk that the faulting pointer was read from, or the damaged one behind an abort. */
  readonly chunk?: HeapPlace;
};

export type CrashSignature = {
  /** The first 16 hexadecimal digits of the SHA-256 of `text`. */
  readonly id: string;
  readonly text: string;
  /** False if it holds offsets, for want of symbols: then it changes with each build. */
  readonly survivesRebuilds: boolean;
};

/** A frame of code that an interpreter runs. */
export type InterpretedFrame = {
  readonly language: string;
  readonly function: string;
  readonly file: string;
  readonly line?: number;
  /** Set if it calls itself: how many such frames there are in a row. */
  readonly count?: number;
};

export type ReportFrame = {
  readonly level: number;
  readonly pc: string;
  readonly kind: 'normal' | 'inline' | 'tail call' | 'signal';
  readonly foundBy: string;
  /** Whether it belongs to the C library, a language's runtime, or the kernel's panic code. */
  readonly isRuntime: boolean;
  readonly function?: string;
  readonly file?: string;
  readonly line?: number;
  readonly module?: string;
  /** What this frame of an interpreter runs, innermost first. */
  readonly interpreted?: readonly InterpretedFrame[];
};

/** Frames that are left out. With a `period`, they only repeat that many frames before them. */
export type OmittedFrames = { readonly level: number; readonly count: number; readonly period?: number };

export type ReportStack = {
  /** How many frames were unwound, the omitted ones included. */
  readonly depth: number;
  readonly frames: readonly ReportFrame[];
  readonly omitted: readonly OmittedFrames[];
  /** Why it ends before its outermost frame. */
  readonly stopReason?: string;
};

export type ReportThread = { readonly number: number; readonly id: number; readonly label: string };

export type ThreadGroup = { readonly threads: readonly ReportThread[]; readonly stack: ReportStack };

/** Goroutines in one state whose frames have the same addresses. */
export type GoroutineGroup = {
  readonly count: number;
  /** Of the first 100. */
  readonly ids: readonly number[];
  readonly state: string;
  readonly waitReason?: string;
  /** Whether the runtime started them for its own work. */
  readonly isSystem: boolean;
  readonly stack: ReportStack;
};

/** The innermost frame of the program's own code at the crash. */
export type CrashLocation = ReportFrame & { readonly sourceLine?: string };

export type ReportInstruction = { readonly address: string; readonly text: string };

export type ReportModule = {
  readonly name: string;
  readonly kind: 'executable' | 'library' | 'vdso' | 'kernel module' | 'added';
  readonly status: 'ok' | 'no-debug-info' | 'missing' | 'mismatched';
  readonly isOnCrashingStack: boolean;
  readonly buildId?: string;
  readonly path?: string;
  readonly debugFile?: string;
  readonly problem?: string;
  readonly advice?: string;
};

export type MemoryUser = { readonly pid: number; readonly name: string; readonly rssKilobytes: number };

/** Of a kernel. */
export type MemoryUse = MemoryInfo & { readonly largestTasks: readonly MemoryUser[] };

export type CrashReport = {
  readonly schemaVersion: 1;
  readonly type: 'process' | 'kernel';
  readonly core: string;
  readonly executable?: string;
  readonly architecture: string;
  readonly pid?: number;
  readonly commandLine?: string;
  readonly kernelRelease?: string;
  /** The first thing that went wrong. */
  readonly cause: CrashCause;
  /** What ended the program, if that came later: an abort in the handler of a fault, or the panic after an oops. */
  readonly followedBy?: CrashCause;
  readonly signature: CrashSignature;
  readonly thread?: ReportThread;
  readonly stack?: ReportStack;
  readonly location?: CrashLocation;
  readonly instruction?: ReportInstruction;
  /** Set if threads wait for locks in a dump of a hang. */
  readonly locks?: LockReport;
  /** Set if the heap is small, or if the cause points at it. */
  readonly heap?: HeapSummary;
  /** Set if a kernel ran out of memory. */
  readonly memory?: MemoryUse;
  /** Set for a Go program. */
  readonly goroutines?: readonly GoroutineGroup[];
  readonly otherThreads: readonly ThreadGroup[];
  /** A kernel's tasks in uninterruptible sleep, by stack. The largest group comes first. */
  readonly blockedTasks?: readonly ThreadGroup[];
  readonly modules: readonly ReportModule[];
  readonly warnings: readonly string[];
};

export type CrashGroup = {
  readonly signature: CrashSignature;
  readonly count: number;
  readonly cores: readonly string[];
  /** These describe the first of the cores. */
  readonly executable?: string;
  readonly cause: CrashCause;
  readonly location?: CrashLocation;
};

export type FolderReport = {
  readonly schemaVersion: 1;
  readonly type: 'folder';
  readonly folder: string;
  /** The largest first. */
  readonly groups: readonly CrashGroup[];
  readonly skipped: readonly { readonly path: string; readonly reason: string }[];
  readonly warnings: readonly string[];
};

/** A report carries its own warnings. */
export interface ReportOptions extends Omit<DumpFileOptions, 'warn'> {
  /** The program or vmlinux. A program is also looked for by the path and build ID in the core. */
  readonly executable?: string;
  /** Searched for source files, before their recorded paths. */
  readonly sourceDirectories?: readonly string[];
  /** Functions, source files and libraries that are not to be blamed. `*` stands for any text. */
  readonly skipFrames?: readonly string[];
}
