import type { KernelImage } from '../kernel-image.js';
import type { KernelObject } from '../kernel-object.js';
import { walkList } from '../walks.js';

/** A red-black tree is at most twice as deep as a balanced one. */
const MAX_DEPTH = 128;
const MAX_TREES = 128;

/** One tree, or since Linux 6.9 one for each "vmap node". */
function treesOf(kernel: KernelImage): KernelObject[] {
  if (kernel.findSymbol('vmap_nodes') === undefined) return [kernel.object('rb_root', kernel.symbol('vmap_area_root'))];
  const stated = kernel.findSymbol('nr_vmap_nodes');
  const count = stated === undefined ? 1 : Math.min(Number(kernel.memory.unsigned(stated, 4)), MAX_TREES);
  const [first, size] = [kernel.word('vmap_nodes'), kernel.sizeOf('vmap_node')];
  return Array.from({ length: count }, (_, i) => kernel.object('vmap_node', first + BigInt(i * size)).get('busy.root'));
}

/** The `struct vmap_area` in use that holds an address. */
export function vmapAreaAt(kernel: KernelImage, address: bigint): KernelObject | undefined {
  if (kernel.symbols.lacksData && kernel.findSymbol('vmap_area_list') !== undefined) {
    const nodes = walkList(kernel.memory, kernel.symbol('vmap_area_list'), kernel.warn);
    const areas = Array.from(nodes, (node) => kernel.container('vmap_area', 'list', node));
    return areas.find((area) => area.bigint('va_start') <= address && address < area.bigint('va_end'));
  }
  for (const tree of treesOf(kernel)) {
    for (let node = tree.bigint('rb_node'), depth = 0; node && depth < MAX_DEPTH; depth++) {
      const area = kernel.container('vmap_area', 'rb_node', node);
      if (address < area.bigint('va_start')) node = area.bigint('rb_node.rb_left');
      else if (address >= area.bigint('va_end')) node = area.bigint('rb_node.rb_right');
      else return area;
    }
  }
  return undefined;
}
