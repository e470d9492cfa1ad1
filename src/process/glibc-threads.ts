import { attempt } from '../util/errors.js';
import type { AddressSpace } from '../unwind/address-space.js';
import type { Thread } from '../unwind/thread.js';

const MAX_THREADS = 2 ** 20;

function glibcSymbol({ program }: AddressSpace, name: string): bigint | undefined {
  for (const module of program.modules) {
    const mayHold = module.kind === 'executable' || /(^|\/)lib(c|pthread)[.-]/.test(module.name);
    const found = mayHold ? module.object?.minimalSymbols.named(name).at(0) : undefined;
    if (found) return module.runtime(found.address);
  }
  return undefined;
}

/** glibc tells debuggers where the fields of its private structures are, in descriptors of three 32-bit words. */
export function glibcOffset(space: AddressSpace, field: string): bigint | undefined {
  const descriptor = glibcSymbol(space, `_thread_db_${field}`);
  return descriptor === undefined ? undefined : space.memory.unsigned(descriptor + 8n, 4);
}

export function descriptorSize(space: AddressSpace): bigint | undefined {
  const size = glibcSymbol(space, '_thread_db_sizeof_pthread');
  return size === undefined ? undefined : space.memory.unsigned(size, 4);
}

/** A list is in the dynamic linker's state since glibc 2.33, and otherwise a variable. */
function listHead(space: AddressSpace, name: string, olderName: string): bigint | undefined {
  const [state, offset] = [glibcSymbol(space, '__nptl_rtld_global'), glibcOffset(space, `rtld_global_${name}`)];
  if (state !== undefined && offset !== undefined) return space.memory.pointer(state) + offset;
  return glibcSymbol(space, name) ?? glibcSymbol(space, olderName);
}

function descriptorOf({ space, id }: Thread): bigint | undefined {
  const { memory } = space;
  const [link, tid] = [glibcOffset(space, 'pthread_list'), glibcOffset(space, 'pthread_tid')];
  if (link === undefined || tid === undefined) return undefined;
  for (const head of [
    listHead(space, '_dl_stack_user', '__stack_user'),
    listHead(space, '_dl_stack_used', 'stack_used'),
  ]) {
    if (head === undefined) continue;
    const seen = new Set([head]);
    for (let node = memory.pointer(head); !seen.has(node) && seen.size < MAX_THREADS; node = memory.pointer(node)) {
      if (memory.unsigned(node - link + tid, 4) === BigInt(id)) return node - link;
      seen.add(node);
    }
  }
  return undefined;
}

/**
 * The thread pointer by way of glibc's lists of threads, for the dumps that lack it: all from 32-bit ARM kernels, and
 * QEMU's. It points at the thread's descriptor, or in variant 1 just past it.
 */
export function listedThreadPointer(thread: Thread): bigint | undefined {
  const { space } = thread;
  return attempt(() => {
    const descriptor = descriptorOf(thread);
    if (descriptor === undefined || space.program.arch.threadLocal.variant === 2) return descriptor;
    const size = descriptorSize(space);
    return size === undefined ? undefined : descriptor + size;
  });
}
