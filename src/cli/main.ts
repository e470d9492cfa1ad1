import { renderText } from '../commands/text-output.js';
import { DebuggerError, messageOf } from '../io/errors.js';
import { packageVersion } from '../io/package-files.js';
import { describeFlags, parseOptions } from './options.js';
import { runSession } from './run-session.js';
import { OutputClosed, StreamWriter } from './stream-writer.js';
import { SUBCOMMANDS } from './subcommands.js';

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

async function main(argv: readonly string[], stdout: StreamWriter): Promise<number> {
  const subcommand = SUBCOMMANDS.find(({ name }) => name === argv[0]);
  if (subcommand) return subcommand.run(argv.slice(1), stdout);
  const options = parseOptions(argv);
  if (!options.help && !options.version) return runSession(options, stdout);
  stdout.write(`${options.help ? usage().join('\n') : `tsdbg-core ${packageVersion()}`}\n`);
  return 0;
}

const stdout = new StreamWriter(1);
let status: number;
try {
  status = await main(process.argv.slice(2), stdout);
  stdout.flush();
} catch (error) {
  status = error instanceof OutputClosed ? 0 : 1;
  const problem = error instanceof DebuggerError ? error.message : `internal error: ${messageOf(error)}`;
  if (status) process.stderr.write(`tsdbg-core: ${renderText(problem)}\n`);
}
// Output is written synchronously, and tearing down idle workers one by one would only cost time.
process.exit(status);
