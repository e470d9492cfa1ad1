import { hex } from '../../io/bytes.js';
import { DebuggerError } from '../../util/errors.js';
import type { KernelImage } from '../kernel-image.js';
import type { KernelObject } from '../kernel-object.js';
import { wordsOf } from './words.js';
import { isMarker, isNodeEntry, type IndexedEntry } from './xarray.js';

const LAST_INDEX = 2n ** 64n - 1n;
const MAX_HEIGHT = 31;
/** A pointer to a node has the node's type in its low byte. */
const NODE_MASK = ~0xffn;
/** By `enum maple_type`. The kernel makes no dense nodes. */
const NODE_STRUCTS: readonly (string | undefined)[] = [
  undefined,
  'maple_range_64',
  'maple_range_64',
  'maple_arange_64',
];
const LEAF = 1;

function damaged(node: bigint, problem: string): never {
  throw new DebuggerError(`The maple tree is damaged: the node ${hex(node & NODE_MASK)} ${problem}.`);
}

/** In the order of their indexes. A slot covers those after the pivot before it, up to its own. */
export function* walkMapleTree(kernel: KernelImage, tree: KernelObject): Generator<IndexedEntry> {
  const seen = new Set<bigint>();
  function* under(pointer: bigint, min: bigint, max: bigint, depth: number): Generator<IndexedEntry> {
    const type = Number((pointer >> 3n) & 0xfn);
    if (seen.has(pointer) || depth > MAX_HEIGHT) damaged(pointer, 'is reached twice');
    seen.add(pointer);
    const node = kernel.object(
      NODE_STRUCTS[type] ?? damaged(pointer, `has the unknown type ${type}`),
      pointer & NODE_MASK,
    );
    if ((node.bigint('parent') & NODE_MASK) === node.address) damaged(pointer, 'has been replaced');
    const pivots = wordsOf(node.get('pivot').value.bytes());
    let first = min;
    for (const [slot, entry] of wordsOf(node.get('slot').value.bytes()).entries()) {
      // Only the first pivot can be 0 and mean it.
      const last = slot < pivots.length && (pivots[slot] || slot === 0) ? pivots[slot] : max;
      if (last < first || last > max) damaged(pointer, 'has its pivots out of order');
      if (type !== LEAF) yield* under(entry, first, last, depth + 1);
      else if (entry && !isMarker(entry)) yield { first, last, entry };
      if (last === max) return;
      first = last + 1n;
    }
  }
  const root = tree.bigint('ma_root');
  if (isNodeEntry(root)) yield* under(root, 0n, LAST_INDEX, 0);
  else if (root && !isMarker(root)) yield { first: 0n, last: 0n, entry: root };
}
