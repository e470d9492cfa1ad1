import { realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join, relative, resolve } from 'node:path';
import { isRegularFile } from '../io/source.js';
import { attempt } from '../util/errors.js';
import type { Module } from '../symbols/module.js';
import type { Debugger } from './debugger.js';
import { sourceFiles } from './source-files.js';

const GDB_FOLDER = '/usr/share/gdb/auto-load';
const MAX_SECTION_ENTRIES = 1000;

/** A script that GDB would run unasked. Nothing here runs one. */
export interface AutoLoadScript {
  /** The object file that it belongs to; none for a start-up file. */
  readonly module?: Module;
  readonly name: string;
  /** Undefined if it was not found, or is inside the object file. */
  readonly path?: string;
  readonly isEmbedded?: boolean;
}

function realPath(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return resolve(path);
  }
}

/** `FILE-gdb.py` and `FILE-gdb.gdb`, beside the file or at its path under GDB's folders, here or in the sysroot. */
function scriptsBeside({ settings }: Debugger, module: Module): AutoLoadScript[] {
  const { object } = module;
  if (!object || module.kind === 'vdso') return [];
  const root = settings.sysroot && realPath(settings.sysroot);
  const files = [object.path, object.debugElf?.name ?? []].flat().map(realPath);
  const inRoot = files.filter((file) => root && file.startsWith(`${root}/`)).map((file) => `/${relative(root, file)}`);
  const folders = [...settings.debugFileDirectories, GDB_FOLDER, ...(root ? [join(root, GDB_FOLDER)] : [])];
  const stems = [...files, ...folders.flatMap((folder) => [...files, ...inRoot].map((file) => join(folder, file)))];
  return ['-gdb.py', '-gdb.gdb'].flatMap((suffix) => {
    const path = stems.map((stem) => stem + suffix).find(isRegularFile);
    return path === undefined ? [] : { module, name: path, path };
  });
}

/** Each entry of `.debug_gdb_scripts` is a kind, 1 for a Python file and 4 for Python text, and a string. */
function scriptsInSection(session: Debugger, module: Module): AutoLoadScript[] {
  const { object } = module;
  const bytes = attempt(() => (object?.debugElf ?? object?.elf)?.sectionBytes('.debug_gdb_scripts'));
  const entries = new Set(bytes?.toString().split('\0', MAX_SECTION_ENTRIES));
  return [...entries].flatMap((entry): AutoLoadScript[] => {
    const name = entry.slice(1).split('\n')[0];
    if (entry[0] === '\x04') return [{ module, name, isEmbedded: true }];
    const folders = isAbsolute(name) ? [] : sourceFiles(session).directories;
    const path = [name, ...folders.map((folder) => join(folder, name))].find(isRegularFile);
    return entry[0] === '\x01' ? [{ module, name, path }] : [];
  });
}

function moduleScripts(session: Debugger): AutoLoadScript[] {
  const modules = session.target?.program.modules ?? [];
  return modules.flatMap((module) => [...scriptsBeside(session, module), ...scriptsInSection(session, module)]);
}

export function autoLoadScripts(session: Debugger): AutoLoadScript[] {
  const configuration = process.env.XDG_CONFIG_HOME || join(homedir(), '.config');
  const own = [join(configuration, 'gdb', 'gdbinit'), join(homedir(), '.gdbinit')].find(isRegularFile);
  const startUp = new Set([own ?? [], resolve('.gdbinit')].flat().filter(isRegularFile));
  return [...[...startUp].map((path) => ({ name: path, path })), ...moduleScripts(session)];
}

/** The object file for which GDB would load this script. */
export function moduleWithScript(session: Debugger, path: string): Module | undefined {
  if (!path.endsWith('-gdb.py')) return undefined;
  const wanted = realPath(path);
  return moduleScripts(session).find((script) => script.path && realPath(script.path) === wanted)?.module;
}
