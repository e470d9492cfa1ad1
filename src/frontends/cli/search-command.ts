import { renderText } from '../../commands/interpreter/text-output.js';
import { hex } from '../../io/bytes.js';
import { DebuggerError } from '../../util/errors.js';
import { searchDatabase, searchFiles, type SymbolSearch } from '../../api/search.js';
import type { InlineFrame, SymbolQuery, SymbolResult } from '../../search/plain-data.js';
import { checkedKinds, checkOptions, SUBJECTS, SYMBOL_KINDS } from '../../search/query.js';
import { safeJson } from './json-output.js';
import { answerLines } from './search-batch.js';
import {
  FILE_FLAGS,
  fileOptionsOf,
  note,
  parseFlags,
  switchFlag,
  textFlag,
  type Flags,
  type FlagTable,
} from './subcommand-flags.js';
import type { StreamWriter } from './stream-writer.js';
import type { Subcommand } from './subcommand.js';

const ADDRESS_WIDTH = 18;
const KIND_WIDTH = 10;

const FLAGS: FlagTable = {
  name: textFlag('A plain, qualified or linkage name'),
  prefix: textFlag('The start of such a name'),
  regex: textFlag("A regular expression, in JavaScript's syntax, for the qualified name"),
  address: textFlag('0x and hex digits: gives the function, line and inline chain'),
  stdin: switchFlag('Read a query a line, and write a line of JSON for each'),
  db: textFlag('Search this database, made by "tsdbg-core index", instead of files'),
  kind: textFlag(`${SYMBOL_KINDS.join(', ')}; several with commas`),
  loose: switchFlag('Let a name leave out template arguments: f finds ns::f<int>'),
  bias: textFlag('What was added to the addresses when the file was loaded'),
  'build-id': textFlag('Search only the object with this build ID'),
  limit: textFlag('At most this many results for a query'),
  json: switchFlag('Write each result as a line of JSON'),
  ...FILE_FLAGS,
};

/** With --stdin these hold for each line that does not set its own. */
function queryOptionsOf(flags: Flags): SymbolQuery {
  const kinds = flags.texts('kind').flatMap((list) => list.split(','));
  const limit = flags.text('limit');
  if (limit !== undefined && !/^\d+$/.test(limit))
    throw new DebuggerError(`--limit needs a whole number, not "${limit}"`);
  const options: SymbolQuery = {
    kind: kinds.length ? checkedKinds(kinds) : undefined,
    limit: limit === undefined ? undefined : Number(limit),
    loose: flags.isOn('loose') || undefined,
    bias: flags.text('bias'),
    buildId: flags.text('build-id'),
  };
  checkOptions(options);
  return options;
}

function openSearch(flags: Flags): SymbolSearch {
  const database = flags.text('db');
  const hasFiles = flags.operands.length > 0;
  if (hasFiles === (database !== undefined)) throw new DebuggerError('search needs either files or --db');
  return database === undefined ? searchFiles(flags.operands, fileOptionsOf(flags)) : searchDatabase(database);
}

function placeOf({ file, line }: InlineFrame): string {
  return file === null ? '' : ` at ${file}${line === null ? '' : `:${line}`}`;
}

/** An address has a line for its function, and under it one for each inlined call on the way in. */
function textOf(result: SymbolResult, namesObject: boolean): string {
  const { name, kind, address, offset, inlineChain = [], object, buildId } = result;
  const [outermost = result, ...inlined] = inlineChain.toReversed();
  const columns = `${(address ?? '').padEnd(ADDRESS_WIDTH)} ${kind.padEnd(KIND_WIDTH)} `;
  const symbol = `${name ?? '??'}${offset ? `+${hex(offset)}` : ''}`;
  const origin = namesObject ? ` in ${object}${buildId === null ? '' : ` [${buildId}]`}` : '';
  const calls = inlined.map((frame) => `${'inlined '.padStart(columns.length)}${frame.name ?? '??'}${placeOf(frame)}`);
  return [`${columns}${symbol}${placeOf(outermost)}${origin}`, ...calls]
    .map((line) => renderText(line.replaceAll('\n', '\\n')))
    .join('\n');
}

function printResults(results: Iterable<SymbolResult>, flags: Flags, stdout: StreamWriter): void {
  const isJson = flags.isOn('json');
  let isEmpty = true;
  try {
    for (const result of results) {
      stdout.write(`${isJson ? safeJson(JSON.stringify(result)) : textOf(result, flags.operands.length !== 1)}\n`);
      isEmpty = false;
    }
  } finally {
    stdout.flush();
  }
  if (isEmpty && !isJson) note('No symbol matches.');
}

export const searchSubcommand: Subcommand = {
  name: 'search',
  usage: 'FILE...|--db DB --name N|--prefix P|--regex R|--address A|--stdin [OPTIONS]',
  summary: 'Find symbols by name, or the function, line and inline chain of an address.',
  async run(argv, stdout) {
    const flags = await parseFlags(this, FLAGS, argv, stdout);
    if (!flags) return 0;
    const subjects = SUBJECTS.filter((subject) => flags.text(subject) !== undefined);
    if (subjects.length + Number(flags.isOn('stdin')) !== 1)
      throw new DebuggerError('search needs exactly one of --name, --prefix, --regex, --address and --stdin');
    const options = queryOptionsOf(flags);
    const search = openSearch(flags);
    try {
      if (flags.isOn('stdin')) await answerLines(search, options, stdout);
      else printResults(search.find({ ...options, [subjects[0]]: flags.text(subjects[0]) }), flags, stdout);
      return 0;
    } finally {
      search.close();
    }
  },
};
