import { attempt } from '../../util/errors.js';
import { perKernel, type KernelImage } from '../kernel-image.js';
import { pagesOf } from './pages.js';

/** The most that CONFIG_KFENCE_NUM_OBJECTS allows. */
const MAX_OBJECTS = 65535n;

const poolOf = perKernel(
  (kernel: KernelImage): { firstPfn: bigint; records: bigint; freed: number | undefined } | undefined =>
    attempt(() => {
      const pool = kernel.findSymbol('__kfence_pool') && kernel.word('__kfence_pool');
      if (!pool) return undefined;
      // The array became a pointer in Linux 6.6.
      const isPointer = kernel.findSymbol('kfence_metadata_init') !== undefined;
      return {
        firstPfn: (pool - pagesOf(kernel).directAddressOf(0n)) >> pagesOf(kernel).shift,
        records: isPointer ? kernel.word('kfence_metadata') : kernel.symbol('kfence_metadata'),
        freed: kernel.enumerator('kfence_object_state', 'KFENCE_OBJECT_FREED'),
      };
    }),
);

/** KFENCE gives a few objects of any cache a page each, which looks like a slab but whose counters mean nothing. */
export function guardedObjectAt(kernel: KernelImage, pfn: bigint): { start: bigint; isAllocated: boolean } | undefined {
  const pool = poolOf(kernel);
  // Each object has a guard page after it, and two pages come before the first.
  const index = pool ? (pfn - pool.firstPfn) / 2n - 1n : -1n;
  if (!pool || index < 0n || index >= MAX_OBJECTS) return undefined;
  return attempt(() => {
    const pages = pagesOf(kernel);
    const record = kernel.object('kfence_metadata', pool.records + index * BigInt(kernel.sizeOf('kfence_metadata')));
    const [start, state] = [record.bigint('addr'), record.number('state')];
    // Only this tells a page of the pool from one after it.
    if (start >> pages.shift !== pages.directAddressOf(pfn) >> pages.shift) return undefined;
    return { start, isAllocated: state !== 0 && state !== pool.freed };
  });
}
