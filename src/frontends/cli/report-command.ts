import { ReportPrinter } from '../../commands/report/report-text.js';
import { TextOutput } from '../../commands/interpreter/text-output.js';
import { DebuggerError } from '../../util/errors.js';
import { patternsIn } from '../../analysis/report/blame.js';
import type { ReportOptions } from '../../analysis/report/types.js';
import { safeJson } from './json-output.js';
import { commandHooks } from './report-hooks.js';
import { checkPagePath, makeReport, writePage } from './report-output.js';
import {
  FILE_FLAGS,
  fileOptionsOf,
  parseFlags,
  switchFlag,
  textFlag,
  type Flags,
  type FlagTable,
} from './subcommand-flags.js';
import { StreamWriter } from './stream-writer.js';
import type { Subcommand } from './subcommand.js';
import { openProgressLine, wantsColour } from './terminal.js';

const flagTable = (): FlagTable => ({
  json: switchFlag('Print the report as JSON'),
  html: textFlag('Also write the report to this file as one web page; - is standard output'),
  full: switchFlag('Leave nothing out to fit the screen'),
  'skip-frames': textFlag('Do not blame these functions, source files or libraries; * is any text; may be repeated'),
  sysroot: textFlag("The folder that stands for the crashed machine's root"),
  'solib-search-path': textFlag('Also look for libraries and kernel modules here; may be repeated'),
  directory: { ...textFlag('Look for source files here; may be repeated'), alias: 'd' },
  iex: textFlag('Run a "set" command before opening the files; may be repeated'),
  ...FILE_FLAGS,
});

/** As for the main command, a long flag may have one dash. yargs would take `-iex` for three flags. */
function withTwoDashes(argv: readonly string[], table: FlagTable): string[] {
  const end = argv.includes('--') ? argv.indexOf('--') : argv.length;
  const isLong = (word: string): boolean => Object.hasOwn(table, /^-([a-z-]+)(=|$)/.exec(word)?.[1] ?? '');
  return argv.map((word, index) => (index < end && isLong(word) ? `-${word}` : word));
}

function optionsOf(flags: Flags, executable: string | undefined): ReportOptions {
  const { debugFileDirectories, jobs, useCache } = fileOptionsOf(flags);
  return {
    executable,
    sysroot: flags.text('sysroot'),
    solibSearchPath: flags.texts('solib-search-path').flatMap((list) => list.split(':').filter(Boolean)),
    sourceDirectories: flags.texts('directory').toReversed(),
    skipFrames: flags.texts('skip-frames').flatMap(patternsIn),
    debugFileDirectories,
    jobs,
    useCache,
  };
}

export const reportSubcommand: Subcommand = {
  name: 'report',
  usage: '[OPTIONS] [PROGRAM] CORE|FOLDER|JSON',
  summary: 'Say on one screen what crashed and why, or group a folder of cores by signature.',
  async run(argv, stdout) {
    const table = flagTable();
    const flags = await parseFlags(this, table, withTwoDashes(argv, table), stdout);
    if (!flags) return 0;
    const [path, executable, extra] = flags.operands.toReversed();
    if (path === undefined || extra !== undefined) throw new DebuggerError(`Usage: tsdbg-core report ${this.usage}`);
    const stderr = new StreamWriter(2);
    const hooks = { ...commandHooks(flags.texts('iex'), stderr), progress: openProgressLine(stderr)?.report };
    const pagePath = flags.text('html');
    if (pagePath === '-' && flags.isOn('json')) throw new DebuggerError('--json and --html - cannot share the output');
    if (pagePath !== undefined && pagePath !== '-') checkPagePath(pagePath);
    const { report, page } = makeReport(path, optionsOf(flags, executable), hooks, pagePath !== undefined);
    if (pagePath !== undefined && pagePath !== '-') writePage(pagePath, page(), flags.operands);
    const printer = new ReportPrinter(new TextOutput(stdout, stderr, wantsColour()), flags.isOn('full'));
    if (pagePath === '-') stdout.write(page());
    else if (flags.isOn('json')) stdout.write(`${safeJson(JSON.stringify(report, undefined, 2))}\n`);
    else if (report.type === 'folder') printer.folder(report);
    else printer.crash(report);
    return report.type === 'folder' && !report.groups.length ? 1 : 0;
  },
};
