import { readdirSync, type Dirent } from 'node:fs';
import { join } from 'node:path';
import { attempt, DebuggerError, FormatError, messageOf, systemError, type Warn } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import { compare } from '../util/sorted.js';
import type { Progress } from '../symbols/environment.js';
import { Debugger } from '../session/debugger.js';
import { isDump, openInput } from '../session/open-target.js';
import { sourceFiles } from '../session/source-files.js';
import { skippedFrames } from '../analysis/report/blame.js';
import { describeCrash, summariseCrash } from '../analysis/report/report.js';
import type { CrashGroup, CrashReport, FolderReport, ReportOptions } from '../analysis/report/types.js';
import { settingsOf } from './settings.js';

/** What the command line adds to the library's options. */
export interface ReportHooks {
  /** Called on each new session, before its files are opened. */
  readonly prepare?: (session: Debugger) => void;
  readonly progress?: Progress;
}

/** kdump puts each vmcore in a folder of its own. */
const SUBFOLDER_LEVELS = 1;

function withSession<T>(options: ReportOptions, hooks: ReportHooks, warn: Warn, work: (session: Debugger) => T): T {
  const session = new Debugger({ settings: settingsOf(options), warn, progress: hooks.progress });
  try {
    sourceFiles(session).directories.push(...(options.sourceDirectories ?? []));
    skippedFrames(session).push(...(options.skipFrames ?? []));
    hooks.prepare?.(session);
    return work(session);
  } finally {
    session.close();
  }
}

/** A program that cannot be used is a warning, so long as the dump can be. */
function openCrash(session: Debugger, executable: string | undefined, core: string): void {
  const problems: string[] = [];
  session.open({ executable, core }, (problem) => problems.push(problem));
  if (session.files.core === undefined) throw new DebuggerError(problems.join('\n'));
  problems.forEach((problem) => session.environment.warn(problem));
}

/** Without the fields that are undefined, so that a report equals its own JSON. */
function plainData<T>(data: T): T {
  return JSON.parse(JSON.stringify(data));
}

export function reportOnCore(core: string, options: ReportOptions, hooks: ReportHooks = {}): CrashReport {
  const warnings: string[] = [];
  const report = (session: Debugger): CrashReport => {
    // A mistyped name must not pass for a report on some other file.
    if (options.executable !== undefined) isDump(openInput(options.executable, session.environment));
    openCrash(session, options.executable, core);
    return describeCrash(session, warnings);
  };
  return plainData(withSession(options, hooks, (warning) => warnings.push(warning), report));
}

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).sort((a, b) => compare(a.name, b.name));
  } catch (error) {
    throw systemError(folder, error);
  }
}

function filesIn(folder: string, levels: number, skip: (path: string, reason: string) => void): string[] {
  return entriesOf(folder).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (!entry.isDirectory()) return [path];
    if (levels)
      return (
        attempt(
          () => filesIn(path, levels - 1, skip),
          (reason) => skip(path, reason),
        ) ?? []
      );
    skip(path, 'this folder is too deep to be searched');
    return [];
  });
}

export function reportOnFolder(folder: string, options: ReportOptions, hooks: ReportHooks = {}): FolderReport {
  const { executable } = options;
  const groups = new Map<string, Omit<CrashGroup, 'count'> & { cores: string[] }>();
  const skipped: { path: string; reason: string }[] = [];
  const warnings = new Set<string>();
  const warn: Warn = (warning) => warnings.add(warning);
  const skip = (path: string, reason: string): void => {
    skipped.push({ path, reason: reason.startsWith(`${path}: `) ? reason.slice(path.length + 2) : reason });
  };
  // A wrong option is an error once, rather than a reason to skip each core.
  withSession(options, hooks, warn, ({ environment }) => {
    if (executable !== undefined && isDump(openInput(executable, environment)))
      throw new FormatError(executable, 'this is a core dump, not a program');
  });
  const paths = filesIn(folder, SUBFOLDER_LEVELS, skip);
  const task = `Reading ${paths.length} files`;
  paths.forEach((path, index) => {
    hooks.progress?.(task, index / paths.length);
    try {
      const crash = withSession(options, { prepare: hooks.prepare }, warn, (session) => {
        openCrash(session, executable, path);
        return summariseCrash(session);
      });
      memoize(groups, crash.signature.id, () => ({ ...crash, cores: [] })).cores.push(path);
    } catch (error) {
      skip(path, error instanceof DebuggerError ? error.message : `internal error: ${messageOf(error)}`);
    }
  });
  hooks.progress?.(task, undefined);
  const counted = [...groups.values()].map((group) => ({ count: group.cores.length, ...group }));
  counted.sort((a, b) => b.count - a.count);
  return plainData({ schemaVersion: 1, type: 'folder', folder, groups: counted, skipped, warnings: [...warnings] });
}
