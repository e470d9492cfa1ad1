import type { Options } from 'yargs';
import { renderText } from '../../commands/interpreter/text-output.js';
import { DebuggerError } from '../../util/errors.js';
import type { SymbolFileOptions } from '../../session/open-options.js';
import { parseJobs } from './options.js';
import { StreamWriter } from './stream-writer.js';
import type { Subcommand } from './subcommand.js';

const HELP_WIDTH = 100;

/** The operands and flags of a subcommand. */
export class Flags {
  constructor(
    readonly operands: readonly string[],
    private readonly values: Readonly<Record<string, unknown>>,
  ) {}

  isOn(name: string): boolean {
    return this.values[name] === true;
  }

  /** Each value of a flag that may be repeated. */
  texts(name: string): string[] {
    return [this.values[name] ?? []].flat().map(String);
  }

  text(name: string): string | undefined {
    const [first, ...others] = this.texts(name);
    if (others.length) throw new DebuggerError(`--${name} is given more than once`);
    return first;
  }
}

export type FlagTable = Readonly<Record<string, Options>>;

export function textFlag(describe: string): Options {
  return { type: 'string', nargs: 1, describe };
}

export function switchFlag(describe: string): Options {
  return { type: 'boolean', describe };
}

/** Undefined if help was asked for, which has then been printed. */
export async function parseFlags(
  { name, usage, summary }: Subcommand,
  table: FlagTable,
  argv: readonly string[],
  stdout: StreamWriter,
): Promise<Flags | undefined> {
  const { default: yargs } = await import('yargs');
  const parser = yargs([...argv])
    .parserConfiguration({
      'boolean-negation': false,
      'camel-case-expansion': false,
      'dot-notation': false,
      'nargs-eats-options': true,
      'parse-numbers': false,
      'parse-positional-numbers': false,
    })
    .detectLocale(false)
    .help(false)
    .version(false)
    .usage(`Usage: tsdbg-core ${name} ${usage}\n\n${summary}`)
    .options({ ...table, help: { ...switchFlag('Show this text'), alias: 'h' } })
    .strictOptions()
    .wrap(HELP_WIDTH)
    .fail((message) => {
      throw new DebuggerError(`${message}. Try "tsdbg-core ${name} --help".`);
    });
  const values = parser.parseSync();
  if (!values.help) return new Flags(values._.map(String), values);
  stdout.write(`${(await parser.getHelp()).replace(/ *\[(string|boolean)\]/g, '').replace(/\n+(?=\n +-|$)/g, '')}\n`);
  return undefined;
}

export const FILE_FLAGS: FlagTable = {
  'debug-file-directory': textFlag('Look for debug files here, not in /usr/lib/debug; may be repeated'),
  jobs: textFlag('Threads that scan debug information'),
  'no-cache': switchFlag('Neither read nor write the cache of indexes'),
};

/** Prints a line on standard error at once. */
export function note(text: string): void {
  const stderr = new StreamWriter(2);
  stderr.write(`${renderText(text)}\n`);
  stderr.flush();
}

export function fileOptionsOf(flags: Flags): SymbolFileOptions {
  const directories = flags.texts('debug-file-directory').flatMap((list) => list.split(':'));
  const jobs = flags.text('jobs');
  const warned = new Set<string>();
  return {
    debugFileDirectories: directories.length ? directories.filter(Boolean) : undefined,
    jobs: jobs === undefined ? undefined : parseJobs(jobs),
    useCache: !flags.isOn('no-cache'),
    warn(message) {
      if (!warned.has(message)) note(`warning: ${message}`);
      warned.add(message);
    },
  };
}
