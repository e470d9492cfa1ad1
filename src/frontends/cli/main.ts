import { renderText } from '../../commands/interpreter/text-output.js';
import { DebuggerError, messageOf } from '../../util/errors.js';
import { packageVersion } from '../../util/package-files.js';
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

async function exitStatus(): Promise<number> {
  const stdout = new StreamWriter(1);
  try {
    const status = await main(process.argv.slice(2), stdout);
    stdout.flush();
    return status;
  } catch (error) {
    if (error instanceof OutputClosed && !error.problem) return 0;
    const isExpected = error instanceof DebuggerError || error instanceof OutputClosed;
    const problem = isExpected ? error.message : `internal error: ${messageOf(error)}`;
    process.stderr.write(`tsdbg-core: ${renderText(problem)}\n`);
    return 1;
  }
}

// Output is written synchronously, and tearing down idle workers one by one would only cost time.
void exitStatus().then((status) => process.exit(status));
