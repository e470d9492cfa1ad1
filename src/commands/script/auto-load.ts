import { SafeRegex } from '../../util/safe-regex.js';
import { autoLoadScripts, type AutoLoadScript } from '../../session/auto-load.js';
import { quoteWord } from '../interpreter/arguments.js';
import type { Command } from '../interpreter/command.js';
import { styled } from '../interpreter/output.js';

/** GDB's subcommands, each of which lists one kind. */
const KINDS: Readonly<Record<string, (script: AutoLoadScript) => boolean>> = {
  'python-scripts': ({ module, name }) => module !== undefined && !name.endsWith('-gdb.gdb'),
  'gdb-scripts': ({ name }) => name.endsWith('-gdb.gdb'),
  'local-gdbinit': ({ module }) => !module,
};

function loadCommand(path: string): string {
  return `source ${/^\/?[\w.][\w./+-]*$/.test(path) ? path : quoteWord(path)}`;
}

export const autoLoadCommand: Command = {
  name: 'info auto-load',
  usage: '[python-scripts|gdb-scripts|local-gdbinit] [REGEX]',
  summary: 'List the scripts that GDB would have run unasked, each with the command that loads it.',
  details: 'None is ever loaded for you: a script can do all that you can, and a dump chooses which are named.',
  examples: ['info auto-load'],
  run({ session, out }, args) {
    const kind = Object.keys(KINDS).find((name) => args.startsWith(name));
    const all = autoLoadScripts(session).filter((script) => !kind || KINDS[kind](script));
    const found = SafeRegex.posix(args.slice(kind?.length).trim()).filter(all, ({ name }) => name);
    const scripts = [...found].map(({ module, name, path, isEmbedded }) => {
      const command = path === undefined ? undefined : loadCommand(path);
      out.line(...(module ? ['For ', styled('file', module.displayName), ':'] : ['At its start:']));
      const problem = isEmbedded
        ? 'is inside that file, and cannot be loaded'
        : 'was not found; "source" a copy that you trust';
      out.line('  ', styled('file', command ?? `${name} ${problem}.`));
      return { module: module?.displayName, name, path, command };
    });
    out.line(
      scripts.length ? 'GDB would load these. tsdbg-core loads only what you ask for.' : 'No auto-load scripts.',
    );
    out.data(() => ({ scripts }));
  },
};
