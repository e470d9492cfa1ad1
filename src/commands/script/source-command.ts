import { join } from 'node:path';
import { DebuggerError, FormatError } from '../../util/errors.js';
import { isRegularFile } from '../../io/source.js';
import { readLines } from '../../io/text-file.js';
import { loadPrinterModule } from '../../session/printer-modules.js';
import { sourceFiles } from '../../session/source-files.js';
import { pathArgument, takeFlags } from '../interpreter/arguments.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { sourceOf, statementsOf } from '../interpreter/statements.js';
import type { Steps } from '../interpreter/steps.js';
import { runPythonFile } from '../python/python.js';

/** As in GDB, the first error ends the file. */
function* runCommandFile({ commands, out, runAndWait }: CommandContext, path: string, echoes: boolean): Steps {
  const lines = readLines(path);
  let linesRead = 0;
  function* counted(): Generator<string> {
    while (linesRead < lines.length) yield lines[linesRead++];
  }
  try {
    for (const statement of statementsOf(commands, counted())) {
      if (echoes) out.line(`+${statement.line.trim()}`);
      const [, ...block] = sourceOf([statement], '');
      if (block.some((line) => line.includes('\ufffd')))
        out.warn(`${path}:${linesRead}: the block has bytes that are not UTF-8 or UTF-16, and they were replaced.`);
      yield runAndWait(statement);
    }
  } catch (error) {
    if (!(error instanceof DebuggerError)) throw error;
    throw new FormatError(`${path}:${linesRead}`, `Error in sourced command file:\n${error.message}`);
  }
}

export const sourceCommand: Command = {
  name: 'source',
  usage: '[-v] [-s] FILE',
  summary: 'Run a file of commands or of Python (.py), or load printers from a JavaScript module (.mjs or .js).',
  details: '-v prints each command. A file that is not found, or with -s any, is looked for in the source folders.',
  examples: ['source triage.gdb', 'source printers.py', 'source printers.mjs'],
  completes: 'file',
  repeat: 'never',
  run(context, args) {
    const { flags, rest } = takeFlags(args, ['-v', '-s']);
    if (!rest) throw new DebuggerError('source command requires file name of file to source.');
    const name = pathArgument(rest);
    const folders = flags.has('-s') || !name.includes('/') ? sourceFiles(context.session).directories : [];
    const path = [name, ...folders.map((folder) => join(folder, name))].find(isRegularFile) ?? name;
    if (/\.py$/i.test(path)) return runPythonFile(context, path);
    if (/\.m?js$/.test(path)) return loadPrinterModule(context.session, path);
    return runCommandFile(context, path, flags.has('-v'));
  },
};
