import { hex } from '../io/bytes.js';
import { counted } from '../util/counted.js';
import { attempt, DebuggerError, MemoryError, type Warn } from '../util/errors.js';
import type { Memory } from '../io/memory.js';

/** As many as there can be process IDs. */
const MAX_NODES = 2 ** 22;

/** The members of list_head, hlist_node and rb_node, by their place among the pointers. They have never moved. */
const SLOT = { next: 0n, prev: 1n, right: 1n, left: 2n } as const;

/** Follows links, and refuses those that lead nowhere or back. */
class Walk {
  private readonly seen = new Set<bigint>();

  constructor(
    private readonly memory: Memory,
    private readonly what: string,
  ) {}

  link(node: bigint, slot: keyof typeof SLOT): bigint {
    return this.memory.pointer(node + SLOT[slot] * BigInt(this.memory.pointerSize));
  }

  /** Checks the node that `from` links to. */
  enter(node: bigint, from: bigint): void {
    const place = (): string => `after ${counted(this.seen.size, 'entry', 'entries')}`;
    const link = (): string => `${hex(from)} points to ${hex(node)}`;
    if (this.seen.has(node)) throw new DebuggerError(`The ${this.what} has a cycle ${place()}: ${link()} again.`);
    if (this.seen.size >= MAX_NODES) throw new DebuggerError(`The ${this.what} has more than ${MAX_NODES} entries.`);
    try {
      this.link(node, 'next');
    } catch (error) {
      if (!(error instanceof MemoryError)) throw error;
      const reason = error.reason ?? 'it is not mapped';
      throw new DebuggerError(
        `The ${this.what} has a bad pointer ${place()}: ${link()}, which cannot be read (${reason}).`,
      );
    }
    this.seen.add(node);
  }
}

/** The nodes of a circular list, without its head. A node that does not point back is a warning. */
export function* walkList(memory: Memory, head: bigint, warn: Warn, backwards = false): Generator<bigint> {
  const walk = new Walk(memory, 'list');
  const [ahead, behind] = backwards ? (['prev', 'next'] as const) : (['next', 'prev'] as const);
  for (let from = head, node = walk.link(head, ahead); node !== head; from = node, node = walk.link(node, ahead)) {
    walk.enter(node, from);
    const back = walk.link(node, behind);
    if (back !== from) warn(`the list node at ${hex(node)} has ${behind} = ${hex(back)}, but follows ${hex(from)}.`);
    yield node;
  }
}

/** As much of a list as can be reached: if it is broken, the rest is looked for from its other end. */
export function salvageList(memory: Memory, head: bigint, name: string, warn: Warn): bigint[] {
  const collect = (backwards: boolean, onError?: Warn): { nodes: bigint[]; isWhole: boolean } => {
    const nodes: bigint[] = [];
    const walkAll = (): boolean => {
      for (const node of walkList(memory, head, () => undefined, backwards)) nodes.push(node);
      return true;
    };
    return { isWhole: attempt(walkAll, onError) ?? false, nodes };
  };
  const { nodes, isWhole } = collect(false, (problem) => warn(`some ${name} may be missing. ${problem}`));
  return isWhole ? nodes : [...new Set([...nodes, ...collect(true).nodes.reverse()])];
}

/** The nodes of a circular list that has no head, from one of them. */
export function* walkRing(memory: Memory, first: bigint, warn: Warn): Generator<bigint> {
  yield first;
  yield* walkList(memory, first, warn);
}

/** An hlist ends at null, and an hlist_nulls at an odd number. */
export function* walkHlist(memory: Memory, head: bigint): Generator<bigint> {
  const walk = new Walk(memory, 'hlist');
  for (
    let from = head, node = walk.link(head, 'next');
    node && !(node & 1n);
    from = node, node = walk.link(node, 'next')
  ) {
    walk.enter(node, from);
    yield node;
  }
}

/** The nodes under an rb_root, in order. */
export function* walkTree(memory: Memory, root: bigint): Generator<bigint> {
  const walk = new Walk(memory, 'tree');
  const pending: bigint[] = [];
  const descend = (top: bigint, parent: bigint): void => {
    for (let from = parent, node = top; node; from = node, node = walk.link(node, 'left')) {
      walk.enter(node, from);
      pending.push(node);
    }
  };
  descend(memory.pointer(root), root);
  for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
    yield node;
    descend(walk.link(node, 'right'), node);
  }
}
