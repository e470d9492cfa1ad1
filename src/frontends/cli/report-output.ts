import type { CrashReport, FolderReport, ReportOptions } from '../../analysis/report/types.js';
import { detailedReportOnCore, reportOnCore, type ReportHooks } from '../../api/report-files.js';
import { groupFolder, groupSavedFile, type GroupedCrashes } from '../../api/report-folder.js';
import { isSavedReport, readSavedReports } from '../../api/saved-reports.js';
import { isFolder } from '../../io/folders.js';
import { writeOutputFile } from '../../io/output-file.js';
import { FileSource, isRegularFile } from '../../io/source.js';
import { FormatError } from '../../util/errors.js';
import { crashPage, folderPage } from '../html/page.js';

export interface MadeReport {
  readonly report: CrashReport | FolderReport;
  page(): string;
}

const SNIFFED_BYTES = 512;

function fromGroups({ report, examples }: GroupedCrashes): MadeReport {
  return { report, page: () => folderPage(report, examples()) };
}

function fromSavedFile(path: string): MadeReport {
  const problems: string[] = [];
  const [report, ...others] = readSavedReports(path, (problem) => problems.push(problem));
  if (!report) throw new FormatError(path, problems[0]);
  if (others.length || problems.length) return fromGroups(groupSavedFile(path));
  return { report, page: () => (report.type === 'folder' ? folderPage(report, []) : crashPage({ report })) };
}

/** On a dump, a folder or a saved report. */
export function makeReport(path: string, options: ReportOptions, hooks: ReportHooks, wantsPage: boolean): MadeReport {
  if (isFolder(path)) return fromGroups(groupFolder(path, options, hooks));
  if (isSavedReport(path)) return fromSavedFile(path);
  const made = wantsPage ? detailedReportOnCore(path, options, hooks) : { report: reportOnCore(path, options, hooks) };
  return { report: made.report, page: () => crashPage(made) };
}

/** With its file name forgotten, `--html` takes the program for it. So nothing but a page is ever replaced. */
export function checkPagePath(path: string): void {
  if (!isRegularFile(path)) return;
  const file = FileSource.open(path);
  const start = file.readUpTo(0, SNIFFED_BYTES).toString();
  file.close();
  if (start.includes('\0') || (!/\.html?$/i.test(path) && !/^\s*(<|$)/.test(start)))
    throw new FormatError(path, 'this file is not a page, and --html does not replace it');
}

export function writePage(path: string, page: string, inputs: readonly string[]): void {
  writeOutputFile(path, 'replace', [Buffer.from(page)], inputs);
}
