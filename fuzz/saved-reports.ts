import { describeCrash } from '../src/analysis/report/report.js';
import { parseSavedReports } from '../src/api/saved-reports.js';
import { TextOutput } from '../src/commands/interpreter/text-output.js';
import { ReportPrinter } from '../src/commands/report/report-text.js';
import { crashPage, folderPage } from '../src/frontends/html/page.js';
import { lazy } from '../src/util/lazy.js';
import { mutateText, type Random } from './mutate.js';
import type { Workspace } from './workspace.js';

const ODD_NUMBERS = [-1, 0, 1, 2 ** 31, 2 ** 53, 0.5];
const NOWHERE = { write: () => undefined };

/** Mostly a change that the schema allows, which is the kind that reaches the text and the page. */
function changed(value: unknown, random: Random): unknown {
  if (!random.below(3)) return random.pick([undefined, undefined, null, [], {}]);
  if (typeof value === 'number') return random.pick(ODD_NUMBERS);
  if (typeof value === 'string') return random.pick(['', '<svg onload=x>', mutateText([value], random)]);
  return Array.isArray(value) ? value.slice(random.below(value.length + 1)).reverse() : undefined;
}

export function fuzzSavedReports(workspace: Workspace): (random: Random) => void {
  const reportOn = ([program, core]: string[]): string => {
    const session = workspace.open(program, core);
    const json = JSON.stringify(describeCrash(session));
    session.close();
    return json;
  };
  const samples = lazy(() => [
    ...workspace
      .bytesOf('reports-v1.json')
      .toString()
      .split(/\n(?=\{)/),
    ...[
      ['hangs', 'hangs-rwlock.core'],
      ['heaps', 'heaps-leak.core'],
      ['causes-O0', 'causes-O0-ping.core'],
    ].map(reportOn),
  ]);
  return (random) => {
    const sample = JSON.parse(random.pick(samples()));
    const json = JSON.stringify(sample, (key, value) => (!key || random.below(100) ? value : changed(value, random)));
    for (const report of parseSavedReports(random.below(10) ? json : mutateText([json], random), () => undefined)) {
      const printer = new ReportPrinter(new TextOutput(NOWHERE, NOWHERE), random.below(2) === 0);
      if (report.type === 'folder') printer.folder(report);
      else printer.crash(report);
      const page = report.type === 'folder' ? folderPage(report, []) : crashPage({ report });
      if (page.includes('<svg onload')) throw new Error('text became markup');
    }
  };
}
