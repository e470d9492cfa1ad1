export { DebuggerError } from './util/errors.js';
export { openSession } from './api/library.js';
export type { Backtrace, Session, SessionOptions, StackChoice, ThreadInfo } from './api/library.js';
export type { DumpFileOptions, SymbolFileOptions } from './session/open-options.js';
export type { FrameInfo, LogRecordInfo, ModuleInfo, TaskInfo, VariableInfo } from './session/plain-data.js';
export type { CodePlace, GoroutineInfo } from './session/goroutine-info.js';
export { indexFiles, searchDatabase, searchFiles } from './api/search.js';
export type { IndexOptions, SymbolSearch } from './api/search.js';
export type { IndexOutcome, InlineFrame, SymbolKind, SymbolQuery, SymbolResult } from './search/plain-data.js';
export type { ValueInfo } from './values/value-info.js';
export { reportCrash, reportFolder } from './api/report.js';
export type {
  Deadlock,
  LockInfo,
  LockKind,
  LockName,
  LockReport,
  LockThread,
  LockWait,
  LockWaiter,
} from './analysis/locks/types.js';
export type * from './analysis/heap/process-types.js';
export type * from './session/python-data.js';
export type { HeapArena, HeapGroup, HeapObjects, HeapPlace, HeapSummary } from './analysis/heap/types.js';
export type * from './analysis/report/types.js';
export type { KernelMethods } from './api/kernel-methods.js';
export type * from './kernel/plain-data.js';
