import type { HeapGroup, HeapSummary } from '../../analysis/heap/types.js';
import type { DetailedReport } from '../../analysis/report/details.js';
import { element, list, number, table, tag, type Content, type Markup } from './markup.js';

const MAX_BARS = 15;
const UNITS = ['KiB', 'MiB', 'GiB', 'TiB'];

function sizeText(bytes: number): string {
  const power = Math.min(UNITS.length, Math.floor(Math.log2(Math.max(bytes, 1)) / 10));
  return power ? `${(bytes / 1024 ** power).toFixed(1)} ${UNITS[power - 1]}` : `${bytes} B`;
}

/** The number beside it says the same, so it is hidden from screen readers. */
export function bar(value: number, largest: number): Markup {
  const width = `${(value > 0 ? Math.max(0.4, (100 * value) / largest) : 0).toFixed(1)}%`;
  return element('svg.bar', { 'aria-hidden': 'true' }, element('rect', { width, height: '100%', rx: 2 }));
}

function bars(heading: string, groups: readonly (Omit<HeapGroup, 'count'> & { count?: number })[]): Content {
  const shown = groups.toSorted((a, b) => b.bytes - a.bytes).slice(0, MAX_BARS);
  const hasCounts = shown.some(({ count }) => count !== undefined);
  const rows = shown.map(({ name, count = 0, bytes, isPartial }) => [
    name,
    ...(hasCounts ? [(isPartial ? 'about ' : '') + number(count)] : []),
    sizeText(bytes),
    bar(bytes, shown[0].bytes),
  ]);
  return (
    rows.length > 0 &&
    tag('div.bars', table([heading, ...(hasCounts ? ['Count'] : []), 'Size', 'Against the largest'], rows))
  );
}

function heapView(heap: HeapSummary, classes: readonly HeapGroup[] = []): Content {
  const totals = {
    'from the system': heap.systemBytes,
    'in use': heap.inUseBytes,
    free: heap.freeBytes,
    'in mappings of their own': heap.mappedBytes || undefined,
  };
  const facts = Object.entries(totals).flatMap(([what, bytes]) =>
    bytes === undefined ? [] : `${sizeText(bytes)} ${what}`,
  );
  return [
    tag('p', `${heap.allocator}: ${facts.join(', ')}.`),
    bars(heap.groupedBy === 'cache' ? 'Slab cache' : 'Chunks of', heap.groups),
    bars('C++ class', classes),
    list(heap.problems),
  ];
}

/** Undefined if nothing is known of the heap or the slabs. */
export function memoryView({ report: { heap, memory }, details }: DetailedReport): Content {
  const summary = heap ?? details?.slabs;
  const tasks = memory?.largestTasks.map(({ pid, name, rssKilobytes }) => ({
    name: `${name} (${pid})`,
    bytes: rssKilobytes * 1024,
  }));
  return (
    (summary ?? tasks) && [tasks && bars('Resident in task', tasks), summary && heapView(summary, details?.classes)]
  );
}
