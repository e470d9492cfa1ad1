import { attempt, type Warn } from '../../util/errors.js';
import type { AddressRange } from '../../util/sorted.js';
import { walkMapleTree } from '../containers/maple-tree.js';
import { pathOf } from '../fs/paths.js';
import type { KernelImage } from '../kernel-image.js';
import type { KernelObject } from '../kernel-object.js';
import { walkTree } from '../walks.js';

export const VM = { read: 0x1, write: 0x2, execute: 0x4, mayShare: 0x80 } as const;

/** A `struct vm_area_struct`. */
export interface Mapping extends AddressRange {
  readonly area: KernelObject;
  /** The low bits of vm_flags. */
  readonly flags: number;
  readonly file: KernelObject | undefined;
  /** In the file. */
  readonly offset: number;
}

/** A maple tree since Linux 6.1, and a red-black tree before. */
function* areasOf(kernel: KernelImage, mm: KernelObject): Generator<KernelObject> {
  if (mm.has('mm_mt')) {
    for (const { entry } of walkMapleTree(kernel, mm.get('mm_mt'))) yield kernel.object('vm_area_struct', entry);
  } else {
    for (const node of walkTree(kernel.memory, mm.get('mm_rb').address))
      yield kernel.container('vm_area_struct', 'vm_rb', node);
  }
}

/** In the order of their addresses. Damage ends the list where it is met. */
export function listMappings(kernel: KernelImage, mm: KernelObject, warn: Warn): Mapping[] {
  const mappings: Mapping[] = [];
  const incomplete = (problem: string): void => warn(`some mappings may be missing. ${problem}`);
  const add = (area: KernelObject): number => {
    const file = area.follow('vm_file');
    const offset = file ? area.number('vm_pgoff') * kernel.pageSize : 0;
    const flags = Number(area.bigint('vm_flags', 'flags') & 0xffn);
    return mappings.push({ area, start: area.bigint('vm_start'), end: area.bigint('vm_end'), flags, file, offset });
  };
  attempt(() => {
    for (const area of areasOf(kernel, mm)) attempt(() => add(area), incomplete);
  }, incomplete);
  return mappings;
}

/** The last column of /proc/PID/maps. `root` is the `struct path` that paths start at. */
export function mappingName(
  kernel: KernelImage,
  mm: KernelObject,
  { area, file, start, end }: Mapping,
  root?: KernelObject,
): string {
  if (file) return pathOf(kernel, file.get('f_path'), root);
  const operations = area.bigint('vm_ops');
  const isSpecial =
    operations &&
    kernel.memory.pointer(operations + kernel.offsetOf('vm_operations_struct', 'name')) ===
      kernel.findSymbol('special_mapping_name');
  if (isSpecial) return kernel.object('vm_special_mapping', area.bigint('vm_private_data')).string('name');
  if (start < mm.bigint('brk') && end > mm.bigint('start_brk')) return '[heap]';
  if (start <= mm.bigint('start_stack') && end >= mm.bigint('start_stack')) return '[stack]';
  const given = area.follow('anon_name');
  return given ? `[anon:${given.string('name')}]` : '';
}
