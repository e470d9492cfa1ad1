import { DebuggerError } from '../../util/errors.js';
import { describeCrash } from '../../analysis/report/report.js';
import type { Command } from '../interpreter/command.js';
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
];
