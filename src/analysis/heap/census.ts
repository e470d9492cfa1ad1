import { hex } from '../../io/bytes.js';
import { isFree, isLive, State } from '../../process/heap/chunk-table.js';
import type { Span } from '../../process/heap/words.js';
import { counted } from '../../util/counted.js';
import { DebuggerError } from '../../util/errors.js';
import type { HeapModel } from './heap-model.js';
import type { HeapArena, HeapGroup, HeapObjects, HeapSummary } from './types.js';

const COMMONEST_SIZES = 10;

function tally(
  { chunks, walked }: HeapModel,
  regions: readonly Span[],
  countsBySize: Map<number, number>,
): { inUseBytes: number; inUseCount: number; freeBytes: number; cachedBytes: number } {
  const totals = { inUseBytes: 0, inUseCount: 0, freeBytes: 0, cachedBytes: 0 };
  for (const { start, end } of regions) {
    for (let index = chunks.atOrBefore(start) + 1; index < chunks.count && chunks.starts[index] < end; index++) {
      const state = chunks.states[index];
      const size = chunks.sizes[index];
      if (state === State.DAMAGED) continue;
      if (state === State.CACHED) totals.cachedBytes += size + walked.headerSize;
      if (isFree(state)) {
        totals.freeBytes += size + walked.headerSize;
      } else {
        totals.inUseBytes += size + walked.headerSize;
        totals.inUseCount++;
        countsBySize.set(size, (countsBySize.get(size) ?? 0) + 1);
      }
    }
  }
  return totals;
}

/** The totals take in each chunk's header, so that they add up; a chunk's own size is what the program may use. */
export function summarise(model: HeapModel): HeapSummary {
  const { chunks, walked } = model;
  const countsBySize = new Map<number, number>();
  const arenas = walked.arenas.map((arena) => ({ ...arena, ...tally(model, arena.regions, countsBySize) }));
  const sum = (field: 'systemBytes' | keyof ReturnType<typeof tally>): number =>
    arenas.reduce((total, arena) => total + arena[field], 0);
  let mappedCount = 0;
  for (
    let index = chunks.states.indexOf(State.MAPPED);
    index >= 0;
    index = chunks.states.indexOf(State.MAPPED, index + 1)
  )
    mappedCount++;
  const commonest = [...countsBySize].sort((a, b) => b[1] - a[1] || b[0] - a[0]).slice(0, COMMONEST_SIZES);
  return {
    allocator: model.found.allocator,
    systemBytes: sum('systemBytes'),
    inUseBytes: sum('inUseBytes'),
    inUseCount: sum('inUseCount'),
    freeBytes: sum('freeBytes'),
    cachedBytes: sum('cachedBytes'),
    mappedBytes: walked.mappedBytes,
    mappedCount,
    arenas: arenas.map(({ address, systemBytes, inUseBytes, freeBytes }): HeapArena => ({
      address: hex(address),
      systemBytes,
      inUseBytes,
      freeBytes,
    })),
    groupedBy: 'size',
    groups: commonest.map(([size, count]) => ({ name: counted(size, 'byte'), count, bytes: size * count })),
    problems: model.problems,
  };
}

function withoutSpaces(name: string): string {
  return name.replaceAll(' ', '');
}

/** The class that was asked for: by its whole name, or by the end of it if only one ends so. */
function classMeant(wanted: string, names: readonly string[]): string {
  const plain = withoutSpaces(wanted.replace(/^'(.*)'$/, '$1'));
  const exact = names.find((name) => withoutSpaces(name) === plain);
  const near = names.filter((name) => withoutSpaces(name).endsWith(`::${plain}`));
  if (exact === undefined && near.length > 1) throw new DebuggerError(`"${wanted}" may be any of: ${near.join(', ')}.`);
  const found = exact ?? near.at(0);
  if (found === undefined)
    throw new DebuggerError(`No chunk in use starts with an object of class "${wanted}" that has a virtual table.`);
  return found;
}

export function countObjects({ chunks, classes, problems }: HeapModel, wanted: string | undefined): HeapObjects {
  const forEachObject = (visit: (className: string, address: number, size: number) => void): void => {
    for (let index = 0; index < chunks.count; index++) {
      const object = isLive(chunks.states[index]) && classes.objectIn(chunks.starts[index], chunks.sizes[index]);
      if (object) visit(object.className, object.address, chunks.sizes[index]);
    }
  };
  const byClass = new Map<string, { name: string; count: number; bytes: number }>();
  forEachObject((name, _, size) => {
    let group = byClass.get(name);
    if (!group) byClass.set(name, (group = { name, count: 0, bytes: 0 }));
    group.count++;
    group.bytes += size;
  });
  const groups: HeapGroup[] = [...byClass.values()].sort((a, b) => b.count - a.count || b.bytes - a.bytes);
  if (wanted === undefined) return { groupedBy: 'class', groups, problems };
  const meant = classMeant(wanted, [...byClass.keys()]);
  const addresses: string[] = [];
  forEachObject((name, address) => name === meant && addresses.push(hex(address)));
  return { groupedBy: 'class', groups: groups.filter(({ name }) => name === meant), addresses, problems };
}
