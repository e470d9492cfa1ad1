import { hex } from '../../io/bytes.js';
import { isLive } from '../../process/heap/chunk-table.js';
import type { Span } from '../../process/heap/words.js';
import type { HeapModel } from './heap-model.js';
import type { HeapReference, HeapReferences } from './process-types.js';

const MAX_LISTED = 1000;
const STEPS_AT_EACH_END = 16;

function spanOf({ chunks }: HeapModel, index: number): Span {
  return { start: chunks.starts[index], end: chunks.starts[index] + chunks.sizes[index] };
}

function forEachPointer(model: HeapModel, holder: number, target: Span, visit: (address: number) => void): void {
  const { words, chunks } = model;
  const end = chunks.starts[holder] + chunks.sizes[holder];
  for (let at = chunks.starts[holder]; at < end; at += words.size) {
    const value = words.pointerAt(at);
    if (value < 0) at = words.nextDumped(at + words.size) - words.size;
    else if (value >= target.start && value < target.end) visit(at);
  }
}

function inChunk(model: HeapModel, holder: number, address: number): HeapReference {
  const start = model.chunks.starts[holder];
  const name = `chunk ${hex(start)}${address > start ? `+${address - start}` : ''} (${model.labelOf(holder)})`;
  return { from: 'chunk', address: hex(address), name, value: hex(model.words.pointerAt(address)) };
}

function fromRoots(model: HeapModel, { start, end }: Span, limit: number): { listed: HeapReference[]; count: number } {
  const listed: HeapReference[] = [];
  let count = 0;
  model.roots().forEach((value, root) => {
    if (value >= start && value < end && count++ < limit) listed.push(model.roots().describe(root, value));
  });
  return { listed, count };
}

/** The pointers from a root, through `holder`, to the target. */
function pathThrough(model: HeapModel, holder: number, target: Span): Pick<HeapReferences, 'path' | 'pathLength'> {
  const chain = model.graph().pathTo(holder);
  const path = fromRoots(model, spanOf(model, chain[0]), 1).listed;
  chain.forEach((index, step) => {
    if (step >= STEPS_AT_EACH_END - 1 && step < chain.length - STEPS_AT_EACH_END) return;
    let first: number | undefined;
    forEachPointer(
      model,
      index,
      step + 1 < chain.length ? spanOf(model, chain[step + 1]) : target,
      (at) => (first ??= at),
    );
    if (first !== undefined) path.push(inChunk(model, index, first));
  });
  return { path, pathLength: chain.length + 1 };
}

/** What points into the chunk at an address, be it free or not; or, outside any chunk, at just that address. */
export function findReferences(model: HeapModel, address: bigint): HeapReferences {
  const { chunks } = model;
  const place = model.locate(address);
  const start = Number(place.start ?? model.untagged(address));
  const target = { start, end: start + (place.size ?? 1) };
  const { listed: references, count: rootCount } = fromRoots(model, target, MAX_LISTED);
  const holders = new Uint8Array(chunks.count);
  let [count, holder] = [rootCount, 0];
  const note = (at: number): void => {
    holders[holder] = 1;
    if (count++ < MAX_LISTED) references.push(inChunk(model, holder, at));
  };
  for (; holder < chunks.count; holder++) {
    if (isLive(chunks.states[holder]) && chunks.starts[holder] !== start) forEachPointer(model, holder, target, note);
  }
  const nearest = rootCount || !count ? undefined : model.graph().order.find((index) => holders[index] > 0);
  const path = rootCount
    ? { path: [references[0]], pathLength: 1 }
    : nearest === undefined
      ? {}
      : pathThrough(model, nearest, target);
  return { target: place, count, references, ...path, problems: model.problems };
}
