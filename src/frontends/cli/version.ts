import { packageVersion } from '../../util/package-files.js';

/** Eclipse and CLion choose their commands by GDB's version. From 7.12, Eclipse wants a second terminal, `new-ui`. */
export function versionForGdbClients(): string {
  return `GNU gdb (stand-in: tsdbg-core ${packageVersion()}) 7.11`;
}

/** Run through a link such as `tsdbg-gdb`, it answers as those editors require of a debugger. */
export function versionLine(): string {
  return /(^|[/-])gdb$/.test(process.argv[1]) ? versionForGdbClients() : `tsdbg-core ${packageVersion()}`;
}
