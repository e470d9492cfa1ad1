import type { Debugger } from './debugger.js';

/** What must never be written. Libraries are opened when they are first needed, so all are looked for here. */
export function inputPaths({ files, target }: Debugger): string[] {
  const modules = target?.program.modules.flatMap(({ name, displayName }) => [name, displayName]) ?? [];
  return [files.executable, files.core, ...modules].filter((path) => path !== undefined);
}
