import { readdirSync, type Dirent } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { DetailedReport } from '../analysis/report/details.js';
import type { CrashReport, FolderReport, ReportOptions } from '../analysis/report/types.js';
import { isDump, openInput } from '../session/open-target.js';
import { attempt, FormatError, systemError } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import { compare } from '../util/sorted.js';
import { plainData, withSession, type ReportHooks } from './report-files.js';
import { readDumps, type CrashSummary } from './report-pool.js';
import { isSavedReport, readSavedReports, type SavedReport } from './saved-reports.js';

export interface GroupedCrashes {
  readonly report: FolderReport;
  /** One for each group, where there is one. This opens the first dump of each again. */
  examples(): (DetailedReport | undefined)[];
}

interface Group {
  readonly summary: CrashSummary;
  readonly cores: string[];
  /** The path of a dump, or else a saved report. */
  example: string | CrashReport | undefined;
}

/** kdump puts each vmcore in a folder of its own. */
const SUBFOLDER_LEVELS = 1;
const MAX_EXAMPLES = 100;

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).sort((a, b) => compare(a.name, b.name));
  } catch (error) {
    throw systemError(folder, error);
  }
}

/** Crashes by signature, in the order in which they were added. */
class Grouping {
  readonly groups = new Map<string, Group>();
  readonly skipped: { path: string; reason: string }[] = [];
  readonly warnings = new Set<string>();
  private readonly dumps = new Map<string, CrashSummary>();

  skip(path: string, reason: string): void {
    this.skipped.push({ path, reason: reason.startsWith(`${path}: `) ? reason.slice(path.length + 2) : reason });
  }

  filesIn(folder: string, levels: number): string[] {
    return entriesOf(folder).flatMap((entry) => {
      const path = join(folder, entry.name);
      const skip = (reason: string): void => this.skip(path, reason);
      if (!entry.isDirectory()) return [path];
      if (!levels) skip('this folder is too deep to be searched');
      return (levels && attempt(() => this.filesIn(path, levels - 1), skip)) || [];
    });
  }

  addDump(path: string, summary: CrashSummary): void {
    this.dumps.set(resolve(path), summary);
    this.add(summary, path, path);
  }

  /** Machines name their cores alike, so a saved crash goes by the file that it was saved in. */
  addSaved(path: string, reports: readonly SavedReport[]): void {
    const isAlone = reports.length === 1 && reports[0].type !== 'folder';
    let repeats = 0;
    const add = (summary: CrashSummary, core: string, example?: CrashReport): void => {
      if (this.hasDump(summary, [core, join(dirname(path), basename(core))])) repeats++;
      else this.add(summary, isAlone ? path : `${path}:${core}`, example);
    };
    for (const report of reports) {
      if (report.type !== 'folder') add(report, report.core, report);
      else {
        for (const group of report.groups) for (const core of group.cores) add(group, core);
        for (const skipped of report.skipped) this.skip(`${path}:${skipped.path}`, skipped.reason);
        for (const warning of report.warnings) this.warnings.add(warning);
      }
    }
    if (repeats)
      this.skip(path, `${isAlone ? 'its dump is' : `${repeats} of its dumps are`} here too, and counted once`);
  }

  private hasDump({ cause }: CrashSummary, paths: readonly string[]): boolean {
    const found = paths.map((path) => this.dumps.get(resolve(path))?.cause);
    return found.some((other) => other?.kind === cause.kind && other.address === cause.address);
  }

  private add({ signature, executable, cause, location }: CrashSummary, core: string, example: Group['example']): void {
    const summary = { signature, executable, cause, location };
    const group = memoize(this.groups, signature.id, () => ({ summary, cores: [], example }));
    group.cores.push(core);
    group.example ??= example;
  }
}

function groupFiles(
  name: string,
  pathsOf: (grouping: Grouping) => string[],
  options: ReportOptions,
  hooks: ReportHooks,
): GroupedCrashes {
  const { executable } = options;
  const grouping = new Grouping();
  const { skipped, warnings } = grouping;
  // A wrong option is an error once, rather than a reason to skip each core.
  withSession(
    options,
    hooks,
    (warning) => warnings.add(warning),
    ({ environment }) => {
      if (executable !== undefined && isDump(openInput(executable, environment)))
        throw new FormatError(executable, 'this is a core dump, not a program');
    },
  );
  const all = pathsOf(grouping);
  const saved = new Set(all.filter(isSavedReport));
  const paths = all.filter((path) => !saved.has(path));
  readDumps({ paths, wants: 'summary', options }, hooks).forEach((result, index) => {
    if (result.summary) grouping.addDump(paths[index], result.summary);
    else grouping.skip(paths[index], result.problem ?? '');
    for (const warning of result.warnings) warnings.add(warning);
  });
  for (const path of saved) {
    const skip = (reason: string): void => grouping.skip(path, reason);
    grouping.addSaved(path, attempt(() => readSavedReports(path, skip), skip) ?? []);
  }
  const sorted = [...grouping.groups.values()].sort((a, b) => b.cores.length - a.cores.length);
  const groups = sorted.map(({ summary, cores }) => ({ count: cores.length, ...summary, cores }));
  return {
    report: plainData({ schemaVersion: 1, type: 'folder', folder: name, groups, skipped, warnings: [...warnings] }),
    examples() {
      const examples = sorted.slice(0, MAX_EXAMPLES).map(({ example }) => example);
      const dumps = examples.filter((example) => typeof example === 'string');
      const results = readDumps({ paths: dumps, wants: 'details', options }, hooks);
      return examples.map((example) =>
        typeof example === 'string' ? results[dumps.indexOf(example)].detailed : example && { report: example },
      );
    },
  };
}

/** Groups the dumps and the saved reports in a folder. */
export function groupFolder(folder: string, options: ReportOptions, hooks: ReportHooks = {}): GroupedCrashes {
  return groupFiles(folder, (grouping) => grouping.filesIn(folder, SUBFOLDER_LEVELS), options, hooks);
}

/** Groups the reports in one file. */
export function groupSavedFile(path: string): GroupedCrashes {
  return groupFiles(path, () => [path], {}, {});
}
