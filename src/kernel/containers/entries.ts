import { typeName } from '../../types/type-name.js';
import { bare } from '../../types/type.js';
import { DebuggerError, type Warn } from '../../util/errors.js';
import type { Memory } from '../../io/memory.js';
import type { Value } from '../../values/value.js';
import type { KernelImage } from '../kernel-image.js';
import type { KernelObject } from '../kernel-object.js';
import { walkHlist, walkList, walkTree } from '../walks.js';
import { walkMapleTree } from './maple-tree.js';
import { walkIdr, walkXarray, type IndexedEntry } from './xarray.js';

/** Containers whose nodes are members of their entries, by the struct that the head is. */
const LINKED = new Map<string | undefined, (memory: Memory, head: bigint, warn: Warn) => Iterable<bigint>>([
  ['list_head', walkList],
  ['hlist_head', walkHlist],
  ['hlist_nulls_head', walkHlist],
  ['llist_head', walkHlist],
  ['rb_root', walkTree],
  ['rb_root_cached', walkTree],
]);

/** Containers that hold pointers by index. */
const INDEXED = new Map<string | undefined, (kernel: KernelImage, head: KernelObject) => Iterable<IndexedEntry>>([
  ['xarray', walkXarray],
  ['maple_tree', walkMapleTree],
  ['idr', walkIdr],
]);

/** The head that goes with each kind of node. */
export const HEADS_BY_NODE: Readonly<Partial<Record<string, string>>> = {
  list_head: 'list_head',
  hlist_node: 'hlist_head',
  hlist_nulls_node: 'hlist_nulls_head',
  llist_node: 'llist_head',
  rb_node: 'rb_root',
};

export type ContainerEntry = IndexedEntry | { readonly entry: bigint };

export function isIndexed(head: Value): boolean {
  return INDEXED.has(bare(head.type).name);
}

/** The nodes or entries of any container that we know. Lists and trees need no kernel: programs copy them. */
export function* entriesOf(head: Value, kernel: () => KernelImage, warn: Warn): Generator<ContainerEntry> {
  const { name = '' } = bare(head.type);
  const [linked, indexed] = [LINKED.get(name), INDEXED.get(name)];
  if (indexed) return yield* indexed(kernel(), kernel().object(name, head.requireAddress()));
  if (!linked) {
    const known = [...LINKED.keys(), ...INDEXED.keys()].join(', ');
    throw new DebuggerError(`Cannot walk a ${typeName(head.type)}: the head must be one of ${known}.`);
  }
  for (const entry of linked(head.space.memory, head.requireAddress(), warn)) yield { entry };
}
