import { PF } from '../../elf/constants.js';
import { hex } from '../../io/bytes.js';
import { counted } from '../../util/counted.js';
import type { HeapModel } from './heap-model.js';
import type { HeapLeaks, LeakGroup } from './process-types.js';

interface Tally {
  count: number;
  bytes: number;
  indirect: number;
  example: number;
}

/** Memory that the core lacks may hold the only pointer to a chunk. */
function blindSpots({ process: { core }, problems }: HeapModel): string[] {
  if (core.missingBytes > 0 || problems.length > 0)
    return ['Not all memory could be searched, so some of these chunks may be reachable.'];
  // A core does not tell memory that was never touched from memory that the program asked to have left out.
  const leftOut = core.memory.segments.ranges
    .filter(({ segment }) => segment.flags & PF.W)
    .reduce((sum, { start, end, segment }) => sum + Math.max(0, Number(end - start) - segment.fileSize), 0);
  return leftOut
    ? [`The core leaves out ${leftOut} bytes of writable memory. If those were in use, they may point at these chunks.`]
    : [];
}

export function findLeaks(model: HeapModel): HeapLeaks {
  const { chunks, classes } = model;
  const graph = model.graph();
  const isHeld = graph.heldByLeaks();
  const tallies = new Map<string | number, Tally>();
  for (let index = 0; index < chunks.count; index++) {
    if (!graph.isLeaked(index)) continue;
    const size = chunks.sizes[index];
    const key = classes.objectIn(chunks.starts[index], size)?.className ?? size;
    let tally = tallies.get(key);
    if (!tally) tallies.set(key, (tally = { count: 0, bytes: 0, indirect: 0, example: index }));
    if (isHeld[tally.example] && !isHeld[index]) tally.example = index;
    tally.count++;
    tally.bytes += size;
    tally.indirect += isHeld[index];
  }
  const groups = Array.from(tallies, ([key, tally]): LeakGroup => {
    const name = typeof key === 'number' ? counted(key, 'byte') : key;
    return { name, ...tally, example: hex(chunks.starts[tally.example]) };
  }).sort((a, b) => b.bytes - a.bytes);
  const sum = (field: 'count' | 'bytes'): number => groups.reduce((total, group) => total + group[field], 0);
  const problems = [...model.problems, ...(groups.length ? blindSpots(model) : [])];
  return { count: sum('count'), bytes: sum('bytes'), groups, problems };
}
