import { batch } from './inputs.js';

const DRGN_SLABS = `import drgn, sys
from drgn.helpers.linux.slab import for_each_slab_cache, slab_cache_for_each_allocated_object
prog = drgn.Program()
prog.set_core_dump(sys.argv[2])
prog.load_debug_info([sys.argv[1]])
for cache in for_each_slab_cache(prog):
    print(sum(1 for _ in slab_cache_for_each_allocated_object(cache, "char")), cache.name.string_().decode())`;

const COMMAND = batch('info heap objects');

/** The fullest caches, by name. The counts differ: drgn takes the free objects of CPUs that are offline to be in use. */
function fullestCaches(output) {
  const rows = [...output.matchAll(/^ *(\d+) (\S+)/gm)].sort((a, b) => b[1] - a[1]);
  return rows
    .slice(0, 4)
    .map((row) => row[2])
    .sort()
    .join();
}

export function slabRows({ vmlinux, vmcore, drgn }) {
  if (!vmlinux || !vmcore) return [];
  const peers = drgn ? { drgn: [...drgn.split(' '), '-c', DRGN_SLABS, vmlinux, vmcore] } : {};
  return [
    {
      title: 'Kernel dump: the objects of all slabs',
      args: [...COMMAND, vmlinux, vmcore],
      peers,
      answer: fullestCaches,
    },
  ];
}

/** The dumps are those of test/programs/kernel-guest/dump.sh with scenario=oom, at two sizes of MEMORY. */
export function slabScalingRows({ 'oom-dumps': dumps }) {
  const variant = (dump) => ({
    label: dump.split('/').at(-2),
    args: [...COMMAND, dump],
    isRight: (output) => /^ *\d{6,} trouble_entry +\d+$/m.test(output),
  });
  return dumps ? [{ title: 'Slabs in `info heap objects`', prepare: () => dumps.split(',').map(variant) }] : [];
}
