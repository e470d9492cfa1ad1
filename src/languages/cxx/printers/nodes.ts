import { hex } from '../../../io/bytes.js';
import { corrupt, type Subject } from './layout.js';

/** A red-black tree is at most twice as deep as the logarithm of its size. */
const MAX_TREE_DEPTH = 128;
/** The most that a set of visited nodes can hold. */
const MAX_NODES = 2 ** 24 - 1;

function visit(subject: Subject, seen: Set<bigint>, node: bigint): void {
  if (seen.has(node)) throw corrupt(subject, `its links form a cycle at ${hex(node)}`);
  if (seen.size >= MAX_NODES) throw corrupt(subject, `it has more than ${MAX_NODES} nodes`);
  seen.add(node);
}

/** The nodes from `first` up to `end`. The link to the next is `nextOffset` bytes into each. */
export function* chainNodes(subject: Subject, first: bigint, end: bigint, nextOffset = 0): Generator<bigint> {
  const { memory } = subject.value.space;
  const seen = new Set<bigint>();
  for (let node = first; node !== end;) {
    visit(subject, seen, node);
    const next = memory.pointer(node + BigInt(nextOffset));
    yield node;
    node = next;
  }
}

/** The nodes of a binary tree in order. In each, the link to the right follows that to the left. */
export function* treeNodes(subject: Subject, root: bigint, leftOffset: number): Generator<bigint> {
  const { memory } = subject.value.space;
  const seen = new Set<bigint>();
  const above: bigint[] = [];
  for (let node = root; ;) {
    for (; node !== 0n; node = memory.pointer(node + BigInt(leftOffset))) {
      visit(subject, seen, node);
      if (above.push(node) > MAX_TREE_DEPTH) throw corrupt(subject, 'its tree is not balanced');
    }
    const next = above.pop();
    if (next === undefined) return;
    yield next;
    node = memory.pointer(next + BigInt(leftOffset + memory.pointerSize));
  }
}

/** The same nodes, which must be as many as the container says. */
export function* exactly(subject: Subject, size: bigint, nodes: Iterable<bigint>): Generator<bigint> {
  let count = 0n;
  for (const node of nodes) {
    if (++count > size) throw corrupt(subject, `it has more nodes than its size, ${size}`);
    yield node;
  }
  if (count < size) throw corrupt(subject, `its size is ${size}, but it has ${count} nodes`);
}
