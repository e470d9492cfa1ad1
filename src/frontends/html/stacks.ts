import { basename } from 'node:path';
import type { DetailedReport, FrameDetails, ShownVariable } from '../../analysis/report/details.js';
import {
  mergeStacks,
  rowsOf,
  type CountedGroup,
  type StackRow,
  type StackTree,
} from '../../analysis/report/stack-tree.js';
import type { ReportFrame, ReportStack, ReportThread } from '../../analysis/report/types.js';
import { countOf, disclosure, element, tag, type Content, type Markup } from './markup.js';

/** A tree starts with about this many lines showing, besides those that lead to the reported thread. */
const OPEN_LINES = 70;
const THREADS_IN_A_LINE = 8;
const MAX_SUMMARY_NAME = 90;

function nameOf(frame: ReportFrame): string {
  return frame.kind === 'signal' ? '<signal handler called>' : (frame.function ?? frame.pc);
}

export function placeOf(frame: ReportFrame): Content {
  const { file, line, module, kind, foundBy, isRuntime } = frame;
  const where = file !== undefined ? ` at ${file}:${line}` : module === undefined ? '' : ` in ${basename(module)}`;
  const note = foundBy === 'guess' ? ' (a guess)' : kind === 'inline' ? ' (inlined)' : '';
  return [tag(isRuntime ? 'span.runtime' : 'b', nameOf(frame)), kind !== 'signal' && tag('span.dim', where, note)];
}

function rowText(row: StackRow): Content {
  if (!('count' in row)) return placeOf(row);
  const what = row.period === undefined ? 'left out' : `that repeat a run of ${row.period}`;
  return tag('span.dim', `… ${countOf(row.count, 'frame')} ${what}`);
}

/** What an interpreter's frame runs, innermost first. */
function interpretedRows(row: StackRow): Markup[] {
  return ('count' in row ? [] : (row.interpreted ?? [])).map(({ language, function: name, file, line, count }) =>
    tag(
      'div.frame',
      tag('span.dim', `${language}: `),
      tag('b', name),
      tag('span.dim', ` at ${file}${line === undefined ? '' : `:${line}`}`, count !== undefined && ` (${count} times)`),
    ),
  );
}

function variableView({ name, type, value, children, isCut }: ShownVariable): Markup {
  const line = [tag('b', name), ' = ', value, type !== undefined && tag('span.dim', `  · ${type}`)];
  if (!children.length) return tag('div.leaf', line);
  return disclosure('details', false, line, children.map(variableView), isCut && tag('div.leaf.dim', '… and more'));
}

function sourceView({ firstLine, lines }: NonNullable<FrameDetails['source']>, current: number | undefined): Markup {
  const numbered = (text: string, number: number): Markup =>
    tag(number === current ? 'mark' : 'span', tag('i', number), text);
  return tag(
    'pre',
    lines.map((text, index) => numbered(text, firstLine + index)),
  );
}

export function crashingStack({ report: { location }, details }: DetailedReport, stack: ReportStack): Content {
  const rows = rowsOf(stack).map((row) => {
    const line = [
      'count' in row
        ? tag('span.level')
        : tag(row.level === location?.level ? 'span.level.alarm' : 'span.level', `#${row.level}`),
      rowText(row),
    ];
    const { source, variables = [] } = details?.frames.find(({ level }) => level === row.level) ?? {};
    if ('count' in row || (!source && !variables.length)) return [interpretedRows(row), tag('div.frame', line)];
    const inside = tag(
      'div.inside',
      source && sourceView(source, row.line),
      variables.length > 0 && tag('div.variables', variables.map(variableView)),
    );
    return [interpretedRows(row), disclosure('details.frame', row.level === location?.level, line, inside)];
  });
  return [rows, stack.stopReason !== undefined && tag('p.dim', `The stack stops here: ${stack.stopReason}`)];
}

function threadList(threads: readonly ReportThread[]): Content {
  const names = threads.map(({ number, label }) => (number ? `${number} (${label})` : label)).join(', ');
  if (threads.length <= THREADS_IN_A_LINE) return threads.length > 0 && tag('div.dim', `Innermost frame of ${names}`);
  return disclosure('details.dim', false, `Innermost frame of ${countOf(threads.length, 'thread')}`, names);
}

/** What a closed branch is known by: its first call in the program's own code. */
function headline({ rows }: StackTree): string {
  const frames = rows.filter((row) => 'pc' in row);
  const frame = frames.find(({ isRuntime }) => !isRuntime) ?? frames.at(-1);
  const name = frame ? (frame.interpreted?.at(0)?.function ?? nameOf(frame)) : rows.length ? '…' : 'no stack';
  return name.length > MAX_SUMMARY_NAME ? `${name.slice(0, MAX_SUMMARY_NAME)}…` : name;
}

/** The largest branches, for as long as they fit a screen or two. */
function openAtFirst(tops: readonly StackTree[]): Set<StackTree> {
  const open = new Set<StackTree>();
  const visible = [...tops];
  for (let room = OPEN_LINES - tops.length; room > 0 && visible.length;) {
    const [largest] = visible.sort((a, b) => b.count - a.count).splice(0, 1);
    const lines = largest.rows.length + largest.branches.length + 1;
    if (lines > room) continue;
    room -= lines;
    open.add(largest);
    visible.push(...largest.branches);
  }
  return open;
}

/** The tasks or goroutines that were on no processor. A saved report names only some of them. */
function sleepersOf({ report, details }: DetailedReport): CountedGroup[] {
  const { thread, blockedTasks = [], goroutines = [] } = report;
  const others = (details?.sleepers ?? blockedTasks)
    .map(({ threads, stack }) => ({ threads: threads.filter(({ label }) => label !== thread?.label), stack }))
    .filter(({ threads }) => threads.length);
  const parked = (details ? [] : goroutines)
    .filter(({ state }) => state !== 'running' && state !== 'syscall')
    .map(({ count, ids, stack }) => ({
      count,
      stack,
      threads: ids.map((id) => ({ number: 0, id, label: `goroutine ${id}` })),
    }));
  return [...others, ...parked];
}

export function threadTree(detailed: DetailedReport): Content {
  const { thread, stack, otherThreads } = detailed.report;
  const marked = thread && stack && { threads: [thread], stack };
  const root = mergeStacks([...otherThreads, ...sleepersOf(detailed)], marked);
  if (!root.count) return undefined;
  // With no frame in common, the root is no branch.
  const stackless = root.threads.length ? [{ ...root, count: root.threads.length, branches: [], isMarked: false }] : [];
  const tops = root.rows.length ? [root] : [...root.branches, ...stackless];
  const open = openAtFirst(tops);
  const branch = (tree: StackTree): Markup => {
    const { rows, count, threads, branches, isMarked } = tree;
    const endsMarked = isMarked && !branches.some((each) => each.isMarked);
    const frames = rows.map((row) => [tag('div.frame', rowText(row)), interpretedRows(row).reverse()]);
    return element(
      isMarked ? 'details.branch.marked' : 'details.branch',
      { open: isMarked || open.has(tree), 'data-count': count },
      tag(
        'summary',
        tag('b', countOf(count, 'thread')),
        ' ',
        tag('code', headline(tree)),
        ' ',
        endsMarked && tag('span.badge', 'reported above'),
      ),
      tag('div.own', frames, threadList(threads)),
      branches.map(branch),
    );
  };
  const search = tag('label', 'Find a function or a thread', element('input', { type: 'search' }));
  return tag(
    'div.tree',
    tag('p.dim', `${countOf(root.count, 'thread')}, merged where they make the same calls. Callers come first.`),
    element('p.search', { hidden: true }, search, tag('output.dim')),
    tops.map(branch),
  );
}
