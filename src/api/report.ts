import { reportOnCore } from './report-files.js';
import { groupFolder } from './report-folder.js';
import type { CrashReport, FolderReport, ReportOptions } from '../analysis/report/types.js';

/** Explains the core of a process or the dump of a kernel. Throws a DebuggerError if it cannot be opened. */
export function reportCrash(options: ReportOptions & { readonly core: string }): CrashReport {
  return reportOnCore(options.core, options);
}

/** Groups the dumps and saved reports in a folder, and in the folders directly inside it, by signature. */
export function reportFolder(options: ReportOptions & { readonly folder: string }): FolderReport {
  return groupFolder(options.folder, options).report;
}
