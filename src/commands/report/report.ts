import { DebuggerError } from '../../util/errors.js';
import { patternsIn, skippedFrames } from '../../analysis/report/blame.js';
import { describeCrash } from '../../analysis/report/report.js';
import type { Command } from '../interpreter/command.js';
import { settingCommands } from '../interpreter/setting.js';
import { ReportPrinter } from './report-text.js';

export const reportCommands: readonly Command[] = [
  {
    name: 'report',
    usage: '[-full]',
    summary: 'Say on one screen what crashed, why and where.',
    details: 'It is about the thread that crashed, whichever is selected. -full leaves nothing out to save room.',
    examples: ['report', 'report -full'],
    repeat: 'never',
    run({ session, out }, args) {
      if (!/^(-{0,2}full)?$/.test(args)) throw new DebuggerError('Usage: report [-full]');
      const report = describeCrash(session);
      new ReportPrinter(out, args !== '').crash(report);
      out.data(() => report);
    },
  },
  ...settingCommands<readonly string[]>({
    name: 'report skip-frames',
    summary: 'the functions, source files and libraries that a report does not blame',
    kind: { usage: '[PATTERN,...]', example: 'give_up,app::log::*', parse: patternsIn, show: (list) => list.join(',') },
    get: (session) => [...skippedFrames(session)],
    set: (session, patterns) => void skippedFrames(session).splice(0, Infinity, ...patterns),
    describe: (shown) => (shown ? `A report does not blame: ${shown}.` : 'A report is given no more frames to skip.'),
  }),
];
