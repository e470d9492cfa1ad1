import type { CrashReport } from '../../analysis/report/types.js';
import { counted } from '../../util/counted.js';

const TOTALS: readonly (readonly string[])[] = [
  ['MemTotal', 'MemFree', 'SwapTotal', 'SwapFree'],
  ['AnonPages', 'Cached', 'Shmem', 'Unevictable', 'Hugetlb'],
  ['SReclaimable', 'SUnreclaim', 'VmallocUsed', 'PageTables', 'KernelStack'],
];

function sized(kilobytes: number, what: string): string {
  return `${String(kilobytes).padStart(10)} kB  ${what}`;
}

/** What a report says of a kernel that ran out of memory. */
export function memorySections({ memory, heap }: CrashReport): { title: string; lines: string[] }[] {
  if (!memory) return [];
  const { kilobytes, largestTasks, problems } = memory;
  const totals = TOTALS.map((names) =>
    names.flatMap((name) => (name in kilobytes ? `${name} ${kilobytes[name]}` : [])).join(', '),
  );
  const caches = (heap?.groups ?? []).map(({ name, count, bytes, isPartial }) =>
    sized(bytes / 1024, `${name}, ${counted(count, 'object')}${isPartial ? ' (not exact)' : ''}`),
  );
  return [
    { title: 'Memory in kB', lines: [...totals.filter(Boolean), ...problems] },
    {
      title: 'Largest tasks',
      lines: largestTasks.map(({ pid, name, rssKilobytes }) => sized(rssKilobytes, `${name} (${pid})`)),
    },
    { title: 'Largest slab caches', lines: caches },
  ];
}
