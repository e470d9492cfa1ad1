import type { Btf } from '../../btf/btf.js';
import { perKernel, type KernelImage } from '../kernel-image.js';
import type { KernelObject } from '../kernel-object.js';
import { salvageList } from '../walks.js';
import { readBtf } from './image-symbols.js';
import { findListHead } from './list-heads.js';

/** Each `struct btf_module` by the address of its module. A module's own pointer to its BTF is cleared once it is loaded. */
const registered = perKernel((kernel: KernelImage): Map<bigint, KernelObject> => {
  const fits = (node: bigint): boolean => {
    const entry = kernel.container('btf_module', 'list', node);
    return (
      entry.bigint('module.mkobj.mod') === entry.bigint('module') &&
      entry.string('btf.name') === entry.string('module.name')
    );
  };
  const head = kernel.types.find('btf_module') && findListHead(kernel, 'btf_modules', fits);
  const nodes = head === undefined ? [] : salvageList(kernel.memory, head, "modules' types", kernel.warn);
  const entries = nodes.map((node) => kernel.container('btf_module', 'list', node));
  return new Map(entries.map((entry) => [entry.bigint('module'), entry]));
});

/** Modules have had BTF since Linux 5.11. */
export function readModuleBtf(kernel: KernelImage, module: bigint, name: string): Btf | undefined {
  const base = kernel.symbols.btf();
  const held = base && registered(kernel).get(module)?.follow('btf');
  return held && readBtf(kernel.memory, held.bigint('data'), held.number('data_size'), name, base);
}
