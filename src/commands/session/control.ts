import { DebuggerError, FormatError } from '../../util/errors.js';
import { readLines } from '../../io/text-file.js';
import { loadPrinterModule } from '../../session/printer-modules.js';
import { pathArgument } from '../interpreter/arguments.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { styled } from '../interpreter/output.js';

/** Thrown by `quit`, for whoever runs the commands to end the process. */
export class QuitRequest extends Error {
  constructor(readonly status: number) {
    super('quit');
  }
}

const ESCAPES: Readonly<Record<string, string | undefined>> = {
  a: '\x07',
  b: '\b',
  e: '\x1b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
};

function unescape(text: string): string {
  const replace = (_all: string, code: string): string =>
    /^[0-7]/.test(code) ? String.fromCharCode(parseInt(code, 8)) : (ESCAPES[code] ?? code);
  return text.replace(/\\([0-7]{1,3}|.|$)/g, replace);
}

/** As in GDB, a backslash joins a line to the next, and the first error ends the file. Only a script makes it wait. */
function runCommandFile(
  context: CommandContext,
  path: string,
  lines = readLines(path),
  first = 0,
): void | Promise<void> {
  let next = first;
  const fail = (error: unknown): never => {
    if (!(error instanceof DebuggerError)) throw error;
    throw new FormatError(`${path}:${next}`, `Error in sourced command file:\n${error.message}`);
  };
  while (next < lines.length) {
    let line = lines[next++];
    while (line.endsWith('\\') && next < lines.length) line = line.slice(0, -1) + lines[next++];
    try {
      const pending = context.runAndWait(line);
      if (pending) return pending.then(() => runCommandFile(context, path, lines, next), fail);
    } catch (error) {
      fail(error);
    }
  }
}

/** Settings that scripts written for GDB often start with. Each is either how we always behave, or has no meaning here. */
const ACCEPTED_SETTINGS = [
  'pagination',
  'confirm',
  'height',
  'width',
  'verbose',
  'auto-load',
  'editing',
  'print asm-demangle',
  'print demangle',
  'print vtbl',
  'print thread-events',
  'print inferior-events',
  'print symbol-loading',
];

export const controlCommands: readonly Command[] = [
  {
    name: 'echo',
    usage: 'TEXT',
    summary: 'Print text, in which C escapes such as \\n work.',
    examples: ['echo == locals ==\\n'],
    run({ out }, args) {
      const text = unescape(args);
      out.write(styled('verbatim', text));
      out.data(() => ({ text }));
    },
  },
  {
    name: 'source',
    usage: 'FILE',
    summary: 'Run the commands in a file, or load printers from a JavaScript module (.mjs or .js).',
    examples: ['source triage.gdb', 'source printers.mjs'],
    completes: 'file',
    repeat: 'never',
    run(context, args) {
      if (!args) throw new DebuggerError('source command requires file name of file to source.');
      const path = pathArgument(args);
      if (path.endsWith('.py'))
        throw new DebuggerError(`${path}: Python scripts are not supported; printers are JavaScript modules.`);
      return /\.m?js$/.test(path) ? loadPrinterModule(context.session, path) : runCommandFile(context, path);
    },
  },
  {
    name: 'quit',
    aliases: ['q', 'exit'],
    usage: '[STATUS]',
    summary: 'Leave the debugger.',
    examples: ['quit'],
    run(_context, args) {
      if (!/^\d*$/.test(args)) throw new DebuggerError(`Invalid exit status "${args}".`);
      throw new QuitRequest(Number(args) % 256);
    },
  },
];

export const acceptedSettings: readonly Command[] = ACCEPTED_SETTINGS.map((name) => ({
  name: `set ${name}`,
  usage: 'VALUE',
  summary: 'Accepted so that scripts written for GDB run; it changes nothing.',
  examples: [],
  isUnavailable: true,
  run: () => undefined,
}));
