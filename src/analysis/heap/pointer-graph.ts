import { isLive, type ChunkTable } from '../../process/heap/chunk-table.js';
import type { Words } from '../../process/heap/words.js';
import { IntList } from '../../util/int-list.js';
import type { Roots } from './roots.js';

export const UNREACHED = -2;
const FROM_ROOT = -1;
const NOT_LIVE = -3;
const CHUNKS_BETWEEN_REPORTS = 2 ** 16;

/**
 * Which live chunks point into which, and how each is reached. Any word that looks like a pointer counts as one. The
 * links are gathered in address order, so that the core is read once from end to end however the pointers run.
 */
export class PointerGraph {
  /** For each chunk: the one before it on a shortest path, FROM_ROOT, UNREACHED or NOT_LIVE. */
  readonly parents: Int32Array;
  /** The chunks that are reached, the nearest to a root first. */
  order = new Int32Array(0);
  private readonly firstLinks: Int32Array;
  private readonly links = new IntList();

  constructor(
    private readonly words: Words,
    private readonly chunks: ChunkTable,
    roots: Roots,
    progress: (fraction: number) => void,
  ) {
    this.firstLinks = new Int32Array(chunks.count + 1);
    for (let index = 0; index < chunks.count; index++) {
      if (isLive(chunks.states[index])) this.addLinks(index);
      this.firstLinks[index + 1] = this.links.length;
      if (index % CHUNKS_BETWEEN_REPORTS === CHUNKS_BETWEEN_REPORTS - 1) progress(index / chunks.count);
    }
    this.parents = this.searchFrom(roots);
  }

  /** A flag for each chunk that one which is not reached points at. */
  heldByUnreached(): Uint8Array {
    const { parents, firstLinks, links } = this;
    const held = new Uint8Array(parents.length);
    for (let index = 0; index < parents.length; index++) {
      if (parents[index] !== UNREACHED) continue;
      for (let link = firstLinks[index]; link < firstLinks[index + 1]; link++) held[links.values[link]] = 1;
    }
    return held;
  }

  /** The chunks from the one that a root points at to this one. */
  pathTo(index: number): Int32Array {
    const path = new Int32Array(this.depthOf(index));
    for (let [at, step] = [index, path.length]; at >= 0; at = this.parents[at]) path[--step] = at;
    return path;
  }

  private depthOf(index: number): number {
    let depth = 0;
    for (let at = index; at >= 0; at = this.parents[at]) depth++;
    return depth;
  }

  private addLinks(index: number): void {
    const { words, chunks, links } = this;
    const end = chunks.starts[index] + chunks.sizes[index];
    let last = index;
    for (let at = chunks.starts[index]; at < end; at += words.size) {
      const value = words.pointerAt(at);
      // A damaged size can claim far more than the core holds.
      if (value < 0) at = words.nextDumped(at + words.size) - words.size;
      const target = chunks.holding(value);
      if (target < 0 || target === index || target === last) continue;
      const slot = links.extend(1);
      links.values[slot] = last = target;
    }
  }

  private searchFrom(roots: Roots): Int32Array {
    const { chunks, firstLinks } = this;
    const links = this.links.values;
    const parents = new Int32Array(chunks.count);
    for (let index = 0; index < chunks.count; index++)
      parents[index] = isLive(chunks.states[index]) ? UNREACHED : NOT_LIVE;
    const queue = new Int32Array(chunks.count);
    let length = 0;
    const reach = (index: number, parent: number): void => {
      if (index < 0 || parents[index] !== UNREACHED) return;
      parents[index] = parent;
      queue[length++] = index;
    };
    roots.forEach((value) => reach(chunks.holding(value), FROM_ROOT));
    for (let next = 0; next < length; next++) {
      const index = queue[next];
      for (let link = firstLinks[index]; link < firstLinks[index + 1]; link++) reach(links[link], index);
    }
    this.order = queue.subarray(0, length);
    return parents;
  }
}
