import { attempt } from '../../util/errors.js';
import { perKernel, type KernelImage } from '../kernel-image.js';

/** The kernel's data starts about at `init_task`, and takes a few megabytes. */
const MAX_DATA_SIZE = 2 ** 23;

/** The pairs of words in the kernel's data that look like the head of a list whose nodes are elsewhere. */
const possibleHeads = perKernel((kernel: KernelImage): { head: bigint; first: bigint }[] => {
  const start = kernel.symbol('init_task');
  const heads: { head: bigint; first: bigint }[] = [];
  const [low, high] = [kernel.symbol('_stext'), start + BigInt(MAX_DATA_SIZE)];
  for (let done = 0; done < MAX_DATA_SIZE;) {
    const bytes = attempt(() => kernel.memory.readSome(start + BigInt(done), MAX_DATA_SIZE - done));
    if (!bytes) break;
    for (let at = 0; at + 8 <= bytes.length; at += 8) {
      if (bytes[at + 7] !== 0xff || bytes[at] & 7 || (bytes[at + 15] ?? 0xff) !== 0xff) continue;
      const first = bytes.readBigUInt64LE(at);
      if (first < low || first >= high) heads.push({ head: start + BigInt(done + at), first });
    }
    done += bytes.length;
  }
  return heads;
});

/** A variable that is a list_head. If the dump has no symbol for it, it is the one whose first node `fits`. */
export function findListHead(kernel: KernelImage, name: string, fits: (node: bigint) => boolean): bigint | undefined {
  const named = kernel.findSymbol(name);
  if (named !== undefined || !kernel.symbols.lacksData || kernel.findSymbol('init_task') === undefined) return named;
  return possibleHeads(kernel).find(({ head, first }) =>
    attempt(() => kernel.memory.pointer(first + 8n) === head && fits(first)),
  )?.head;
}
