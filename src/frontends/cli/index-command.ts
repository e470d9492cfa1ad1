import { statSync } from 'node:fs';
import { renderText } from '../../commands/interpreter/text-output.js';
import { DebuggerError, systemError } from '../../util/errors.js';
import { indexFiles } from '../../api/search.js';
import type { IndexOutcome } from '../../search/plain-data.js';
import { safeJson } from './json-output.js';
import { FILE_FLAGS, fileOptionsOf, parseFlags, switchFlag, textFlag, type FlagTable } from './subcommand-flags.js';
import type { Subcommand } from './subcommand.js';

const STATUSES: readonly IndexOutcome['status'][] = ['added', 'replaced', 'known', 'skipped'];
const STATUS_WIDTH = 8;

const FLAGS: FlagTable = {
  db: textFlag('The database, which is made if there is none'),
  json: switchFlag('Write a line of JSON for each file'),
  ...FILE_FLAGS,
};

function textOf({ path, status, key, symbols, reason }: IndexOutcome): string {
  return renderText(`${status.padEnd(STATUS_WIDTH)} ${path}: ${reason ?? `${key}, ${symbols} symbols`}`);
}

function summaryOf(outcomes: readonly IndexOutcome[]): string {
  return STATUSES.map((status) => `${outcomes.filter((outcome) => outcome.status === status).length} ${status}`).join(
    ', ',
  );
}

/** A mistyped path should stop the run before it starts, and not be one note among thousands. */
function checkExists(path: string): void {
  try {
    statSync(path);
  } catch (error) {
    throw systemError(path, error);
  }
}

export const indexSubcommand: Subcommand = {
  name: 'index',
  usage: 'PATH... --db DB [OPTIONS]',
  summary: 'Store the symbols and lines of files and folders in an SQLite database, by build ID.',
  async run(argv, stdout) {
    const flags = await parseFlags(this, FLAGS, argv, stdout);
    if (!flags) return 0;
    const database = flags.text('db');
    if (database === undefined || !flags.operands.length)
      throw new DebuggerError('index needs files or folders, and --db');
    flags.operands.forEach(checkExists);
    const isJson = flags.isOn('json');
    const onFile = (outcome: IndexOutcome): void => {
      stdout.write(`${isJson ? safeJson(JSON.stringify(outcome)) : textOf(outcome)}\n`);
      stdout.flush();
    };
    const outcomes = indexFiles(database, flags.operands, { ...fileOptionsOf(flags), onFile });
    if (!isJson) stdout.write(`${summaryOf(outcomes)}\n`);
    return outcomes.some(({ status }) => status !== 'skipped') ? 0 : 1;
  },
};
