import { State } from '../../process/heap/chunk-table.js';
import type { HeapModel } from './heap-model.js';
import type { HeapCheck, HeapDamage } from './process-types.js';
import type { HeapPlace } from './types.js';

const MAX_LISTED = 1000;

function previousOf(model: HeapModel, index: number): HeapPlace | undefined {
  const { starts, sizes } = model.chunks;
  const isAdjacent = index > 0 && starts[index - 1] + sizes[index - 1] + model.walked.headerSize === starts[index];
  return isAdjacent ? model.placeOf(index - 1) : undefined;
}

export function checkHeap(model: HeapModel): HeapCheck {
  const { chunks } = model;
  const { damage: found, caveats } = model.walked.check();
  const first = found.toSorted((a, b) => (a.chunk ?? Infinity) - (b.chunk ?? Infinity) || 0).slice(0, MAX_LISTED);
  const damage = first.map(({ chunk, problem }): HeapDamage => {
    const index = chunk === undefined ? -1 : chunks.startingAt(chunk);
    if (index < 0)
      return { problem: chunk === undefined ? problem : `The header at the end of a heap is damaged: its ${problem}` };
    const place = model.placeOf(index);
    // What stands in for a chunk without a header has no size of its own.
    const known = chunks.states[index] === State.DAMAGED ? { ...place, size: undefined, note: undefined } : place;
    return { problem: `its ${problem}`, chunk: known, previous: previousOf(model, index) };
  });
  const problems = [...model.found.caveats, ...model.walked.gaps, ...(found.length ? caveats : [])];
  return { chunkCount: chunks.count, damageCount: found.length, damage, problems };
}
