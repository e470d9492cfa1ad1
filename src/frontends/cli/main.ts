import { exitStatus } from './exit-status.js';
import { describeFlags, parseOptions, type SessionOptions } from './options.js';
import { runSession } from './run-session.js';
import type { StreamWriter } from './stream-writer.js';
import { SUBCOMMANDS } from './subcommands.js';
import { tuneEngine } from './tune-engine.js';
import { versionLine } from './version.js';

function usage(): string[] {
  return [
    'A postmortem debugger and symbol index for Linux programs and kernels.',
    '',
    'Usage:',
    '  tsdbg-core [OPTIONS] [PROGRAM] [CORE]',
    "      Open a crash, with GDB's commands.",
    ...SUBCOMMANDS.flatMap(({ name, usage: line, summary }) => [`  tsdbg-core ${name} ${line}`, `      ${summary}`]),
    '',
    'Options, with one dash or two:',
    ...describeFlags(),
    '',
    'Example:',
    "  tsdbg-core -batch -ex bt -ex 'p errno' ./server core.1234",
  ];
}

/** The editors' protocols are a bundle of their own, so that no other use has to load them. */
async function serveEditor(options: SessionOptions): Promise<number> {
  const editors: typeof import('../editors.js') = await import(new URL('editors.js', import.meta.url).href);
  return editors.serve(options);
}

async function main(argv: readonly string[], stdout: StreamWriter): Promise<number> {
  const subcommand = SUBCOMMANDS.find(({ name }) => name === argv[0]);
  if (subcommand) return subcommand.run(argv.slice(1), stdout);
  const options = parseOptions(argv);
  if (!options.help && !options.version) return options.protocol ? serveEditor(options) : runSession(options, stdout);
  stdout.write(`${options.help ? usage().join('\n') : versionLine()}\n`);
  return 0;
}

tuneEngine();
// Output is written synchronously, and tearing down idle workers one by one would only cost time.
void exitStatus((stdout) => main(process.argv.slice(2), stdout)).then((status) => process.exit(status));
