import { DebuggerError, type Warn } from '../util/errors.js';
import type { Progress } from '../symbols/environment.js';
import { Debugger } from '../session/debugger.js';
import { isDump, openInput } from '../session/open-target.js';
import { sourceFiles } from '../session/source-files.js';
import { skippedFrames } from '../analysis/report/blame.js';
import { detailsOf, type DetailedReport } from '../analysis/report/details.js';
import { describeCrash } from '../analysis/report/report.js';
import type { CrashReport, ReportOptions } from '../analysis/report/types.js';
import { settingsOf } from './settings.js';

/** What the command line adds to the library's options. */
export interface ReportHooks {
  /** Called on each new session, before its files are opened. */
  readonly prepare?: (session: Debugger) => void;
  /** What `prepare` runs, for the threads that cannot be given a function. */
  readonly commands?: readonly string[];
  readonly progress?: Progress;
}

export function withSession<T>(
  options: ReportOptions,
  hooks: ReportHooks,
  warn: Warn,
  work: (session: Debugger) => T,
): T {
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
export function openCrash(session: Debugger, executable: string | undefined, core: string): void {
  const problems: string[] = [];
  session.open({ executable, core }, (problem) => problems.push(problem));
  if (session.files.core === undefined) throw new DebuggerError(problems.join('\n'));
  problems.forEach((problem) => session.environment.warn(problem));
}

/** Without the fields that are undefined, so that a report equals its own JSON. */
export function plainData<T>(data: T): T {
  return JSON.parse(JSON.stringify(data));
}

function onCore<T>(
  core: string,
  options: ReportOptions,
  hooks: ReportHooks,
  finish: (report: CrashReport, session: Debugger) => T,
): T {
  const warnings: string[] = [];
  const work = (session: Debugger): T => {
    // A mistyped name must not pass for a report on some other file.
    if (options.executable !== undefined) isDump(openInput(options.executable, session.environment));
    openCrash(session, options.executable, core);
    return finish(plainData(describeCrash(session, warnings)), session);
  };
  return withSession(options, hooks, (warning) => warnings.push(warning), work);
}

export function reportOnCore(core: string, options: ReportOptions, hooks: ReportHooks = {}): CrashReport {
  return onCore(core, options, hooks, (report) => report);
}

export function detailedReportOnCore(core: string, options: ReportOptions, hooks: ReportHooks): DetailedReport {
  return onCore(core, options, hooks, (report, session) => ({ report, details: detailsOf(session, report) }));
}
