import { hex } from '../../io/bytes.js';
import { attempt, DebuggerError, type Warn } from '../../util/errors.js';
import { lazy } from '../../util/lazy.js';
import { wordsOf } from '../containers/words.js';
import type { KernelObject } from '../kernel-object.js';
import type { Kernel } from '../kernel.js';
import { salvageList, walkList } from '../walks.js';
import { memoryNodes, pagesOf } from './pages.js';
import { findListHead } from '../symbols/list-heads.js';

/** A slab's counters have 15 bits for its objects. */
const MAX_OBJECTS = 2 ** 15;

/** The objects of one slab, by the address of the first. */
export interface SlabExtent {
  readonly first: bigint;
  readonly objects: number;
}

/** One `struct kmem_cache` of SLUB. */
export class SlabCache {
  readonly name: string;
  /** From one object to the next. */
  readonly stride: number;
  readonly objectSize: number;

  constructor(
    private readonly kernel: Kernel,
    readonly object: KernelObject,
  ) {
    this.name = object.string('name');
    this.stride = object.number('size');
    this.objectSize = object.number('object_size');
    if (this.objectSize <= 0 || this.stride < this.objectSize)
      throw new DebuggerError(`The slab cache at ${hex(object.address)} is damaged.`);
  }

  /** What a debugging cache leaves before a slab's first object. */
  get padding(): bigint {
    return this.object.bigint('red_left_pad');
  }

  /** Of a slab with this many objects. A cache takes smaller slabs when memory is short. */
  slabBytes(objects: number): number {
    let bytes = this.kernel.pageSize;
    while (bytes < objects * this.stride) bytes *= 2;
    return bytes;
  }

  /** The objects on a free list, which with an `extent` must all be in that slab. */
  freeList(head: bigint, extent?: SlabExtent): Set<bigint> {
    const free = new Set<bigint>();
    const stride = BigInt(this.stride);
    for (let object = head; object; object = this.nextFree(object)) {
      const distance = object - (extent?.first ?? head);
      const isObject = distance % stride === 0n && (!extent || (distance >= 0n && distance / stride < extent.objects));
      if (!isObject || free.has(object) || free.size >= MAX_OBJECTS)
        throw new DebuggerError(
          `A free list of ${this.name} is damaged: after ${free.size} objects it leads to ${hex(object)}.`,
        );
      free.add(object);
    }
    return free;
  }

  /** Free objects that their slabs count as in use, since a CPU or a node keeps them at hand. */
  readonly cached = lazy((): Set<bigint> => {
    const { kernel, object } = this;
    const onCpus = (member: string, struct: string): KernelObject[] => {
      const template = object.has(member) ? object.bigint(member) : 0n;
      return template
        ? kernel.cpus.possible.map((cpu) => kernel.object(struct, kernel.cpus.perCpu(template, cpu)))
        : [];
    };
    const listed = onCpus('cpu_slab', 'kmem_cache_cpu').flatMap((own) => [...this.freeList(own.bigint('freelist'))]);
    // Sheaves came with Linux 6.18. Those for kfree_rcu() are left out: their objects may still be read.
    const sheaves = onCpus('cpu_sheaves', 'slub_percpu_sheaves').flatMap((own) =>
      ['main', 'spare'].flatMap((name) => own.follow(name) ?? []),
    );
    return new Set([...listed, ...[...sheaves, ...this.sheavesInBarns()].flatMap((sheaf) => this.objectsIn(sheaf))]);
  });

  /** As the nodes count them. Undefined without CONFIG_SLUB_DEBUG. */
  get statedSlabCount(): number | undefined {
    const nodes = this.perNode('node');
    return nodes.every((node) => node.has('nr_slabs'))
      ? nodes.reduce((sum, node) => sum + node.number('nr_slabs'), 0)
      : undefined;
  }

  private perNode(member: 'node' | 'barn'): KernelObject[] {
    const { object } = this;
    return memoryNodes(this.kernel).flatMap((node) => {
      const entry = object.get('per_node', 'node').at(node.number('node_id'));
      if (object.has('per_node')) return entry.follow(member) ?? [];
      return (member === 'node' ? entry.follow() : entry.follow()?.follow(member)) ?? [];
    });
  }

  private sheavesInBarns(): KernelObject[] {
    const { kernel } = this;
    const barns = this.object.has('cpu_sheaves') ? this.perNode('barn') : [];
    const nodes = barns.flatMap((barn) => [...walkList(kernel.memory, barn.get('sheaves_full').address, kernel.warn)]);
    return nodes.map((node) => kernel.container('slab_sheaf', 'barn_list', node));
  }

  private objectsIn(sheaf: KernelObject): bigint[] {
    const count = sheaf.number('size');
    if (count > MAX_OBJECTS) throw new DebuggerError(`A sheaf of ${this.name} is damaged: it claims ${count} objects.`);
    return wordsOf(this.kernel.memory.read(sheaf.get('objects').address, count * 8));
  }

  private readonly link = lazy(() => ({
    offset: this.object.bigint('offset'),
    secret: this.object.has('random') ? this.object.bigint('random') : undefined,
  }));

  /** A hardened pointer is mixed with the cache's secret, and with its own address in the other byte order. */
  private nextFree(object: bigint): bigint {
    const { offset, secret } = this.link();
    const stored = this.kernel.memory.pointer(object + offset);
    if (secret === undefined) return stored;
    const place = Buffer.alloc(8);
    place.writeBigUInt64LE(BigInt.asUintN(64, object + offset));
    return stored ^ secret ^ place.readBigUInt64BE();
  }
}

export function requireSlub(kernel: Kernel): void {
  if (!kernel.object('kmem_cache', 0n).has('oo'))
    throw new DebuggerError('This kernel allocates with SLAB or SLOB; only SLUB is read.');
}

/** Every cache is itself an object of the cache of caches. */
function isNodeOfCache(kernel: Kernel, node: bigint): boolean {
  const pages = pagesOf(kernel);
  const pfn = pages.headOf(kernel.memory.translate(node).physical >> pages.shift);
  const owner = kernel.object(kernel.types.find('slab') ? 'slab' : 'page', pages.addressOf(pfn)).get('slab_cache');
  if (owner.string('name') !== 'kmem_cache' || !owner.bigint('size')) return false;
  const offset = (node - pages.directAddressOf(pfn) - owner.bigint('red_left_pad')) % owner.bigint('size');
  return offset === kernel.offsetOf('kmem_cache', 'list');
}

export function listSlabCaches(kernel: Kernel, warn: Warn): SlabCache[] {
  requireSlub(kernel);
  const head =
    findListHead(kernel, 'slab_caches', (node) => isNodeOfCache(kernel, node)) ?? kernel.symbol('slab_caches');
  return salvageList(kernel.memory, head, 'slab caches', warn).flatMap(
    (node) => attempt(() => new SlabCache(kernel, kernel.container('kmem_cache', 'list', node)), warn) ?? [],
  );
}
