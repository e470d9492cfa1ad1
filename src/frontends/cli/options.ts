import { DebuggerError } from '../../util/errors.js';

/** A command given with -ex, or a file of them given with -x. */
export interface Step {
  readonly kind: 'command' | 'file';
  readonly text: string;
}

export interface SessionOptions {
  executable?: string;
  core?: string;
  /** Run before the files are opened. */
  readonly initSteps: Step[];
  readonly steps: Step[];
  readonly sourceDirectories: string[];
  workingDirectory?: string;
  /** Nothing but warnings and errors is printed. */
  isSilent?: boolean;
  /** Every library is indexed at the start. */
  readsNow?: boolean;
  /** Set if an editor is at the other end of standard input and output. */
  protocol?: 'dap' | 'mi';
  jobs?: number;
  useCache: boolean;
  batch: boolean;
  quiet: boolean;
  json: boolean;
  help: boolean;
  version: boolean;
}

interface Flag {
  /** The first is the one that `--help` shows. */
  readonly names: readonly string[];
  readonly value?: string;
  readonly summary: string;
  apply(options: SessionOptions, value: string): unknown;
}

const MAX_JOBS = 256;

export function parseJobs(text: string): number {
  const jobs = Number(text);
  if (!Number.isInteger(jobs) || jobs < 1 || jobs > MAX_JOBS)
    throw new DebuggerError(`--jobs needs a number from 1 to ${MAX_JOBS}, not "${text}"`);
  return jobs;
}

function parseInterpreter(name: string): SessionOptions['protocol'] {
  if (/^mi[234]?$/.test(name)) return 'mi';
  if (name === 'dap') return name;
  if (name === 'console') return undefined;
  throw new DebuggerError(`Interpreter \`${name}' unrecognized: it must be dap, mi, mi2, mi3, mi4 or console`);
}

const FLAGS: readonly Flag[] = [
  {
    names: ['batch'],
    summary: 'Run the commands and exit; the status is that of the last one',
    apply: (o) => (o.batch = o.quiet = true),
  },
  {
    names: ['batch-silent'],
    summary: 'As -batch, and print only warnings and errors',
    apply: (o) => (o.batch = o.quiet = o.isSilent = true),
  },
  {
    names: ['ex', 'eval-command'],
    value: 'COMMAND',
    summary: 'Run a command',
    apply: (o, text) => o.steps.push({ kind: 'command', text }),
  },
  {
    names: ['x', 'command'],
    value: 'FILE',
    summary: 'Run a file of commands',
    apply: (o, text) => o.steps.push({ kind: 'file', text }),
  },
  {
    names: ['iex', 'init-eval-command'],
    value: 'COMMAND',
    summary: 'Run a command before opening the files',
    apply: (o, text) => o.initSteps.push({ kind: 'command', text }),
  },
  {
    names: ['ix', 'init-command'],
    value: 'FILE',
    summary: 'Run a file of commands before opening the files',
    apply: (o, text) => o.initSteps.push({ kind: 'file', text }),
  },
  { names: ['c', 'core'], value: 'CORE', summary: 'The core file or kernel dump', apply: (o, path) => (o.core = path) },
  {
    names: ['se', 'e', 'exec', 's', 'symbols'],
    value: 'PROGRAM',
    summary: 'The executable or vmlinux',
    apply: (o, path) => (o.executable = path),
  },
  {
    names: ['d', 'directory'],
    value: 'DIR',
    summary: 'Look for source files in DIR',
    apply: (o, path) => o.sourceDirectories.push(path),
  },
  { names: ['cd'], value: 'DIR', summary: 'Change to DIR first', apply: (o, path) => (o.workingDirectory = path) },
  { names: ['readnow', 'r'], summary: 'Index every library at the start', apply: (o) => (o.readsNow = true) },
  {
    names: ['json'],
    summary: "Print each command's result as one line of JSON",
    apply: (o) => (o.json = true),
  },
  {
    names: ['i', 'interpreter', 'ui'],
    value: 'dap|mi',
    summary: 'Serve an editor on standard input and output; also --interpreter',
    apply: (o, name) => (o.protocol = parseInterpreter(name)),
  },
  {
    names: ['tty', 't'],
    value: 'DEVICE',
    summary: 'Accepted for editors; no program is ever run',
    apply: () => undefined,
  },
  {
    names: ['jobs'],
    value: 'N',
    summary: 'Index debug information with N threads',
    apply: (o, text) => (o.jobs = parseJobs(text)),
  },
  { names: ['no-cache'], summary: 'Neither read nor write the index cache', apply: (o) => (o.useCache = false) },
  { names: ['q', 'quiet', 'silent'], summary: 'Do not print the greeting', apply: (o) => (o.quiet = true) },
  {
    names: ['nx', 'n', 'nh', 'nw'],
    summary: 'Accepted for GDB scripts; no start-up file is ever read',
    apply: () => undefined,
  },
  { names: ['help', 'h'], summary: 'Print this text', apply: (o) => (o.help = true) },
  { names: ['version'], summary: 'Print the version', apply: (o) => (o.version = true) },
];

export function describeFlags(): string[] {
  return FLAGS.map(
    ({ names: [name], value, summary }) =>
      `  ${`${name.length > 3 && name !== 'batch' ? '--' : '-'}${name} ${value ?? ''}`.padEnd(14)}  ${summary}`,
  );
}

function findFlag(name: string, typed: string): Flag {
  const exact = FLAGS.find(({ names }) => names.includes(name));
  const matches = exact ? [exact] : FLAGS.filter(({ names }) => names.some((full) => full.startsWith(name)));
  // `-bat` is short for -batch, although -batch-silent also starts with it.
  if (matches.length > 1 && matches.every(({ names }) => names[0].startsWith(matches[0].names[0]))) return matches[0];
  if (matches.length !== 1)
    throw new DebuggerError(`${matches.length ? 'ambiguous' : 'unrecognized'} option '${typed}'`);
  return matches[0];
}

/**
 * GDB's flags: long names with one dash or two, cut short at will, where the order of -ex and -x matters and a value
 * may start with a dash. yargs, which parses the subcommands, can do none of that.
 */
export function parseOptions(argv: readonly string[]): SessionOptions {
  const options: SessionOptions = {
    initSteps: [],
    steps: [],
    sourceDirectories: [],
    useCache: true,
    batch: false,
    quiet: false,
    json: false,
    help: false,
    version: false,
  };
  const files: string[] = [];
  const rest = argv.toReversed();
  for (let word = rest.pop(); word !== undefined; word = rest.pop()) {
    const parts = /^--?([^-=][^=]*)(?:=(.*))?$/s.exec(word);
    if (word === '--') files.push(...rest.splice(0).reverse());
    else if (!parts) files.push(word);
    else {
      const flag = findFlag(parts[1], word);
      const value = flag.value ? (parts.at(2) ?? rest.pop()) : '';
      if (value === undefined) throw new DebuggerError(`option '${word}' requires an argument`);
      if (!flag.value && parts.at(2) !== undefined)
        throw new DebuggerError(`option '${word}' does not take an argument`);
      flag.apply(options, value);
    }
  }
  options.executable ??= files.shift();
  options.core ??= files.shift();
  if (files.length) throw new DebuggerError(`too many files: '${files[0]}' comes after the program and the core`);
  return options;
}
