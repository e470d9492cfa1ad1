import type { HeapGroup, HeapObjects, HeapPlace, HeapSummary } from '../../analysis/heap/types.js';
import { counted } from '../../util/counted.js';
import { oneLine } from '../../util/escape.js';
import { styled, type Output } from '../interpreter/output.js';

const COUNT_WIDTH = 9;
const BYTES_WIDTH = 12;
const MAX_NAME_WIDTH = 60;

/** As count, name and bytes. */
function printGroups(out: Output, title: string, groups: readonly HeapGroup[]): void {
  const longest = groups.reduce((width, { name }) => Math.max(width, name.length), title.length);
  const row = (count: string, name: string, bytes: string): string =>
    `${count.padStart(COUNT_WIDTH)} ${name.padEnd(Math.min(longest, MAX_NAME_WIDTH))} ${bytes.padStart(BYTES_WIDTH)}`;
  out.line(styled('title', row('COUNT', title.toUpperCase(), 'BYTES')));
  for (const { count, name, bytes, isPartial } of groups)
    out.line(row(String(count), oneLine(name), String(bytes)), isPartial ? '  (not exact)' : '');
}

export function printSummary(out: Output, summary: HeapSummary): void {
  const { allocator, arenas, inUseCount, cachedBytes, mappedCount, groupedBy, groups } = summary;
  const unit = groupedBy === 'size' ? 'chunk' : 'object';
  const total = (title: string, bytes: number | undefined, remark = ''): void => {
    if (bytes !== undefined) out.line(`${title}:`.padEnd(17), String(bytes).padStart(BYTES_WIDTH), ` bytes${remark}`);
  };
  const within = (count: number | undefined): string => (count ? ` in ${counted(count, unit)}` : '');
  out.line(styled('title', arenas ? `${allocator}, ${counted(arenas.length, 'arena')}` : allocator));
  total('From the system', summary.systemBytes);
  total('  In use', summary.inUseBytes, within(inUseCount));
  total('  Free', summary.freeBytes, cachedBytes ? `, ${cachedBytes} of them cached` : '');
  total('Mapped apart', summary.mappedBytes, within(mappedCount));
  if (arenas) {
    const cells = (...values: (string | number)[]): string =>
      values.map((value) => String(value).padStart(BYTES_WIDTH + 1)).join('');
    out.line();
    out.line(styled('title', 'ARENA'.padEnd(18) + cells('SYSTEM', 'IN USE', 'FREE')));
    for (const { address, systemBytes, inUseBytes, freeBytes } of arenas)
      out.line(styled('address', address.padEnd(18)), cells(systemBytes, inUseBytes, freeBytes));
  }
  if (groups.length) {
    out.line();
    printGroups(out, groupedBy, groups);
  }
  for (const problem of summary.problems) out.warn(problem);
}

export function printObjects(out: Output, { groupedBy, groups, addresses = [], problems }: HeapObjects): void {
  for (const address of addresses) out.line(styled('address', address));
  if (groups.length) printGroups(out, groupedBy, groups);
  else out.line(groupedBy === 'class' ? 'No chunk in use holds an object with a virtual table.' : 'No objects.');
  for (const problem of problems) out.warn(problem);
}

export function printPlace(out: Output, place: HeapPlace): void {
  const { address, kind, state, start, size, offset, name, physicalAddress, note } = place;
  const what = [
    kind === undefined ? 'not in the heap' : start === undefined ? kind : `${kind} ${start}`,
    name,
    size === undefined ? undefined : counted(size, 'byte'),
    offset === undefined ? undefined : `offset ${offset}`,
    state,
  ];
  const text = what.filter((part) => part !== undefined).join(', ');
  out.line(styled('address', address), oneLine(`: ${text}${note === undefined ? '' : ` (${note})`}`));
  if (physicalAddress !== undefined) out.line('Physical address: ', styled('address', physicalAddress));
}

export function heapLine({ systemBytes, inUseBytes, mappedBytes }: HeapSummary): string {
  return `${inUseBytes} of ${systemBytes} bytes in use${mappedBytes ? `, and ${mappedBytes} mapped apart` : ''}`;
}
