import { basename } from 'node:path';
import { threadName } from '../../analysis/locks/wording.js';
import type { DetailedReport } from '../../analysis/report/details.js';
import type { CrashGroup, CrashReport, FolderReport, ReportModule } from '../../analysis/report/types.js';
import { documentOf } from './document.js';
import { locksView } from './locks.js';
import { countOf, disclosure, element, list, table, tag, type Content, type Markup } from './markup.js';
import { bar, memoryView } from './memory.js';
import { crashingStack, placeOf, threadTree } from './stacks.js';

type Section = readonly [id: string, title: string, content: Content];

const MODULES_SHOWN_AT_ONCE = 12;
const STATUS_WORDS: Readonly<Record<ReportModule['status'], string>> = {
  ok: 'debug information',
  'no-debug-info': 'no debug information',
  missing: 'missing',
  mismatched: 'mismatched',
};

function facts(entries: Readonly<Record<string, Content>>): Markup {
  return tag(
    'dl',
    Object.entries(entries).map(([name, value]) => Boolean(value) && [tag('dt', name), tag('dd', value)]),
  );
}

function sharedFacts({ location, signature }: Pick<CrashReport, 'location' | 'signature'>): Record<string, Content> {
  return {
    Where: location && tag('code', placeOf(location)),
    Source: location?.sourceLine && tag('code', location.sourceLine.trim()),
    Signature: tag('code', signature.id, ' ', tag('span.dim', signature.text)),
  };
}

function crashFacts(report: CrashReport): Markup {
  const { core, type, kernelRelease, commandLine, executable, pid, architecture, cause, instruction } = report;
  const subject = type === 'kernel' ? `Linux ${kernelRelease ?? ''}` : (commandLine ?? executable);
  const about = [subject, pid !== undefined && `pid ${pid}`, architecture, cause.signal].filter(Boolean).join(', ');
  return facts({
    Then: report.followedBy?.summary,
    Dump: [tag('code', core), ' ', tag('span.dim', `(${about})`)],
    ...sharedFacts(report),
    Instruction: instruction && tag('code', `${instruction.address}: ${instruction.text}`),
  });
}

function modulesView(modules: readonly ReportModule[]): Content {
  const lacksFile = ({ status }: ReportModule): boolean => status === 'missing' || status === 'mismatched';
  const rank = (module: ReportModule): number => (module.isOnCrashingStack ? 0 : lacksFile(module) ? 1 : 2);
  const rows = modules
    .toSorted((a, b) => rank(a) - rank(b))
    .map((module) => [
      tag(module.isOnCrashingStack ? 'b' : 'span', module.kind === 'vdso' ? 'vDSO' : module.name),
      tag('code', module.buildId),
      [
        tag(lacksFile(module) ? 'span.alarm' : 'span.dim', STATUS_WORDS[module.status]),
        module.status === 'mismatched' && tag('div.dim', module.problem),
      ],
    ]);
  const headings = ['Module', 'Build ID', 'Status'];
  const rest = rows.splice(MODULES_SHOWN_AT_ONCE);
  const advice = new Set(modules.flatMap((module) => (rank(module) < 2 && module.advice) || []));
  return (
    rows.length > 0 && [
      table(headings, rows),
      rest.length > 0 && disclosure('details', false, countOf(rest.length, 'more module'), table(headings, rest)),
      list([...advice]),
    ]
  );
}

function crashSections(detailed: DetailedReport): Section[] {
  const { thread, stack, locks, modules, warnings, type } = detailed.report;
  const who = thread && threadName(thread);
  const sections: Section[] = [
    ['locks', 'Locks', locks && locksView(locks)],
    ['stack', `Stack of ${who}`, stack && crashingStack(detailed, stack)],
    ['threads', 'All threads', threadTree(detailed)],
    ['memory', type === 'kernel' ? 'Memory' : 'Heap', memoryView(detailed)],
    ['modules', 'Modules', modulesView(modules)],
    ['warnings', 'Warnings', list(warnings)],
  ];
  return sections.filter(([, , content]) => content);
}

export function crashPage(detailed: DetailedReport): string {
  const { cause, core } = detailed.report;
  const sections = crashSections(detailed);
  const links = sections.map(([id, title]) => element('a', { href: `#${id}` }, id === 'stack' ? 'Stack' : title));
  return documentOf(`${cause.kind}: ${basename(core)}`, [
    tag(
      'header',
      tag('span.badge', cause.kind),
      tag('h1', cause.summary),
      crashFacts(detailed.report),
      tag('nav', links),
    ),
    sections.map(([id, title, content]) => element('section', { id }, tag('h2', title), content)),
  ]);
}

function groupView(group: CrashGroup, example: DetailedReport | undefined, largest: number): Markup {
  const { count, cause, location, executable, cores } = group;
  const summary = [
    tag('b', countOf(count, 'dump')),
    ' ',
    tag('span.badge', cause.kind),
    executable !== undefined && ` ${basename(executable)}:`,
    ' ',
    location && tag('code', placeOf(location)),
    tag('div', cause.summary),
    bar(count, largest),
  ];
  return disclosure(
    'details.group',
    false,
    summary,
    example ? crashFacts(example.report) : facts(sharedFacts(group)),
    disclosure('details', false, `The ${count === 1 ? 'file' : 'files'}`, list(cores.map((core) => tag('code', core)))),
    example && crashSections(example).map(([, title, content]) => tag('section', tag('h3', title), content)),
  );
}

/** `examples` go with the groups. */
export function folderPage(report: FolderReport, examples: readonly (DetailedReport | undefined)[]): string {
  const { folder, groups, skipped, warnings } = report;
  const total = groups.reduce((sum, { count }) => sum + count, 0);
  const title = `${countOf(total, 'dump')} with ${countOf(groups.length, 'signature')} in ${folder}`;
  const reasons = skipped.map(({ path, reason }) => [tag('code', path), `: ${reason}`]);
  const aside = (heading: string, noun: string, items: readonly Content[]): Content =>
    items.length > 0 && [tag('h2', heading), disclosure('details', false, countOf(items.length, noun), list(items))];
  return documentOf(title, [
    tag('h1', title),
    groups.length > 0 && tag('h2', 'By signature'),
    groups.map((group, index) => groupView(group, examples.at(index), groups[0].count)),
    aside('Skipped', 'file', reasons),
    aside('Warnings', 'warning', warnings),
  ]);
}
