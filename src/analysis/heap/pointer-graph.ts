import { isLive, type ChunkTable } from '../../process/heap/chunk-table.js';
import type { Words } from '../../process/heap/words.js';
import { IntList } from '../../util/int-list.js';
import type { Roots } from './roots.js';

const [FROM_ROOT, UNREACHED, NOT_LIVE] = [-1, -2, -3];
const NO_LINKS = -1;
const CHUNKS_BETWEEN_REPORTS = 2 ** 16;

/**
 * Which live chunks point into which, and how each is reached. Any word that looks like a pointer counts as one. The
 * links are gathered in address order, so that the core is read once from end to end however the pointers run.
 */
export class PointerGraph {
  /** The chunks that are reached, the nearest to a root first. */
  readonly order: Int32Array;
  /**
   * Two numbers for each chunk: the one before it on a shortest path, and the only one that it points at. Side by
   * side, they cost a long list one cache miss for each step. For several links, the second is -2 - a place in `lists`.
   */
  private readonly nodes: Int32Array;
  /** Each ends with NO_LINKS. */
  private readonly lists = new IntList();

  constructor(
    private readonly words: Words,
    private readonly chunks: ChunkTable,
    roots: Roots,
    progress: (fraction: number) => void,
  ) {
    const nodes = (this.nodes = new Int32Array(2 * chunks.count));
    for (let index = 0; index < chunks.count; index++) {
      const isNode = isLive(chunks.states[index]);
      nodes[2 * index] = isNode ? UNREACHED : NOT_LIVE;
      nodes[2 * index + 1] = isNode ? this.gatherLinks(index) : NO_LINKS;
      if (index % CHUNKS_BETWEEN_REPORTS === CHUNKS_BETWEEN_REPORTS - 1) progress(index / chunks.count);
    }
    this.order = this.searchFrom(roots);
  }

  isLeaked(index: number): boolean {
    return this.nodes[2 * index] === UNREACHED;
  }

  /** A flag for each chunk that a leaked one points at. */
  heldByLeaks(): Uint8Array {
    const held = new Uint8Array(this.chunks.count);
    const mark = (target: number): void => void (held[target] = 1);
    for (let index = 0; index < held.length; index++) if (this.isLeaked(index)) this.forEachLink(index, mark);
    return held;
  }

  /** The chunks from the one that a root points at to this one. */
  pathTo(index: number): Int32Array {
    const path = new IntList();
    for (let at = index; at >= 0; at = this.nodes[2 * at]) append(path, at);
    return path.filled.reverse();
  }

  private forEachLink(index: number, visit: (target: number, holder: number) => void): void {
    const link = this.nodes[2 * index + 1];
    if (link >= 0) return visit(link, index);
    const { values } = this.lists;
    for (let at = -2 - link; at >= 0 && values[at] !== NO_LINKS; at++) visit(values[at], index);
  }

  private gatherLinks(index: number): number {
    const { words, chunks, lists } = this;
    const first = lists.length;
    const end = chunks.starts[index] + chunks.sizes[index];
    let last = index;
    for (let at = chunks.starts[index]; at < end; at += words.size) {
      const value = words.pointerAt(at);
      // A damaged size can claim far more than the core holds.
      if (value < 0) at = words.nextDumped(at + words.size) - words.size;
      const target = chunks.holding(value);
      if (target >= 0 && target !== index && target !== last) append(lists, (last = target));
    }
    if (lists.length > first + 1) {
      append(lists, NO_LINKS);
      return -2 - first;
    }
    lists.length = first;
    return last === index ? NO_LINKS : last;
  }

  private searchFrom(roots: Roots): Int32Array {
    const { chunks, nodes } = this;
    const queue = new Int32Array(chunks.count);
    let length = 0;
    const reach = (index: number, parent: number): void => {
      if (index < 0 || nodes[2 * index] !== UNREACHED) return;
      nodes[2 * index] = parent;
      queue[length++] = index;
    };
    roots.forEach((value) => reach(chunks.holding(value), FROM_ROOT));
    for (let next = 0; next < length; next++) this.forEachLink(queue[next], reach);
    return queue.subarray(0, length);
  }
}

function append(list: IntList, value: number): void {
  const slot = list.extend(1);
  list.values[slot] = value;
}
