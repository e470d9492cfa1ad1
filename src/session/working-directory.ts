import { isAbsolute, resolve } from 'node:path';
import { systemError } from '../util/errors.js';
import type { Debugger } from './debugger.js';
import { sourceFiles } from './source-files.js';

/** Libraries and debug files are found on first use, by paths that may be relative. So all are made absolute first. */
export function changeDirectory(session: Debugger, folder: string): void {
  const old = process.cwd();
  try {
    process.chdir(folder);
  } catch (error) {
    throw systemError(folder, error);
  }
  const { settings, files, thread, target } = session;
  const absolute = (path: string): string => path && resolve(old, path);
  const { directories } = sourceFiles(session);
  directories.splice(0, Infinity, ...directories.map(absolute));
  const { sysroot, solibSearchPath, debugFileDirectories } = settings;
  const paths = [files.executable, files.core, sysroot, ...solibSearchPath, ...debugFileDirectories];
  if (paths.every((path) => !path || isAbsolute(path))) return;
  settings.sysroot = absolute(sysroot);
  settings.solibSearchPath = solibSearchPath.map(absolute);
  settings.debugFileDirectories = debugFileDirectories.map(absolute);
  const level = session.frame?.level;
  const [executable, core] = [files.executable, files.core].map((path) => path && absolute(path));
  session.open({ executable, core }, session.environment.warn);
  for (const module of target?.program.modules ?? []) if (module.kind === 'added') session.target?.program.add(module);
  const same = thread && session.target?.threads.find(({ number }) => number === thread.number);
  session.select(same ?? thread, level);
}
