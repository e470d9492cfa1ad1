import { hex } from '../../io/bytes.js';
import { rootOf } from '../../kernel/fs/files.js';
import type { Kernel } from '../../kernel/kernel.js';
import { mappingName } from '../../kernel/mm/mappings.js';
import { pagesOf } from '../../kernel/mm/pages.js';
import { slabObjectAt } from '../../kernel/mm/slabs.js';
import { vmapAreaAt } from '../../kernel/mm/vmalloc.js';
import { listTasks, type Task } from '../../kernel/tasks.js';
import { isKernelAddress } from '../../kernel/unwinding.js';
import { userMemoryOf } from '../../kernel/user/user-memory.js';
import { attempt, MemoryError } from '../../util/errors.js';
import { contains, type AddressRange } from '../../util/sorted.js';
import type { HeapPlace } from '../heap/types.js';

type Place = Omit<HeapPlace, 'address' | 'physicalAddress'>;
type Finder = (kernel: Kernel, address: bigint, physical: bigint | undefined) => Place | undefined;

function within({ start, end }: AddressRange, address: bigint): Place {
  return { start: hex(start), size: Number(end - start), offset: Number(address - start) };
}

function symbolText({ program }: Kernel, address: bigint): string | undefined {
  const symbol = program.symbolAt(address);
  return symbol && symbol.name + (address > symbol.address ? `+${address - symbol.address}` : '');
}

const inStack: Finder = (kernel, address) => {
  const task = listTasks(kernel).find((each) => attempt(() => each.stack && contains(each.stack, address)));
  return task?.stack && { kind: 'stack', ...within(task.stack, address), name: `task ${task.pid} (${task.fullName})` };
};

const inModule: Finder = (kernel, address) => {
  const module = kernel.program.moduleAt(address);
  const note = module && symbolText(kernel, address);
  return (
    module && (module === kernel.image ? { kind: 'kernel image', note } : { kind: 'module', name: module.name, note })
  );
};

/** The physical address, if this is in the direct mapping. Debugging allocators unmap what is free, so no page table is asked. */
function inDirectMapping(kernel: Kernel, address: bigint): bigint | undefined {
  const pages = pagesOf(kernel);
  const physical = address - pages.directAddressOf(0n);
  return pages.spans().some((span) => contains(span, physical >> pages.shift)) ? physical : undefined;
}

const inSlab: Finder = (kernel, address) => {
  const physical = inDirectMapping(kernel, address);
  const object = physical === undefined ? undefined : slabObjectAt(kernel, physical);
  if (!object) return undefined;
  const { cache, start } = object;
  if (start === undefined) return { kind: 'slab', name: cache.name, note: 'past its last object' };
  let note: string | undefined;
  const state = attempt(object.state, (problem) => (note = `whether it is free is not known. ${problem}`));
  if (state === 'cached') note = 'kept at hand for a CPU';
  const extent = within({ start, end: start + BigInt(cache.objectSize) }, address);
  return { kind: 'slab object', ...extent, name: cache.name, state: state === 'cached' ? 'free' : state, note };
};

const inPage: Finder = (kernel, address) => {
  const physical = inDirectMapping(kernel, address);
  if (physical === undefined) return undefined;
  const pages = pagesOf(kernel);
  const pfn = physical >> pages.shift;
  const first = pages.headOf(pfn);
  const head = pages.at(first);
  const isFree = pages.isInFreeBlock(pfn);
  const isUsed = !isFree && (head.number('_refcount') > 0 || pages.hasType(first, 'large_kmalloc'));
  const start = pages.directAddressOf(first);
  const notes = [
    `struct page ${hex(head.address)}`,
    first !== pfn && `the head of a compound page`,
    !isFree && !isUsed && "it has no references: it is on a CPU's free list, or inside a larger allocation",
  ];
  const state = isFree ? 'free' : isUsed ? 'in use' : undefined;
  return {
    kind: 'page',
    start: hex(start),
    offset: Number(address - start),
    state,
    note: notes.filter(Boolean).join(', '),
  };
};

const inVmalloc: Finder = (kernel, address, physical) => {
  const area = inDirectMapping(kernel, address) === undefined ? vmapAreaAt(kernel, address) : undefined;
  if (!area) return undefined;
  const caller = attempt(() => symbolText(kernel, area.bigint('vm.caller')));
  const notes = [
    caller && `allocated by ${caller}`,
    physical === undefined && 'this page is not mapped, as a guard page is not',
  ];
  const extent = within({ start: area.bigint('va_start'), end: area.bigint('va_end') }, address);
  return { kind: 'vmalloc area', ...extent, state: 'in use', note: notes.filter(Boolean).join('; ') || undefined };
};

const inPageArray: Finder = (kernel, address) => {
  const pages = pagesOf(kernel);
  const pfn = pages.pfnOf(address);
  if (!pages.spans().some((span) => contains(span, pfn))) return undefined;
  const extent = within({ start: pages.addressOf(pfn), end: pages.addressOf(pfn + 1n) }, address);
  return { kind: 'struct page', ...extent, note: `of the page at ${hex(pages.directAddressOf(pfn))}` };
};

/** A stack is also in the image, a vmalloc area or a page, and a module in a vmalloc area. */
const FINDERS: readonly Finder[] = [inSlab, inStack, inModule, inVmalloc, inPage, inPageArray];

function inUserSpace(kernel: Kernel, task: Task | undefined, address: bigint): HeapPlace {
  const memory = task && userMemoryOf(kernel, task);
  const mapping = memory?.mappings().find(address);
  if (!task || !memory || !mapping) return { address: hex(address), note: 'the selected task has not mapped it' };
  const name = attempt(() => mappingName(kernel, memory.mm, mapping, rootOf(task.object))) || undefined;
  const physical = attempt(() => hex(memory.translate(address).physical));
  return { address: hex(address), kind: 'user mapping', ...within(mapping, address), name, physicalAddress: physical };
}

export function locateInKernel(kernel: Kernel, task: Task | undefined, pointer: bigint): HeapPlace {
  const address = kernel.arch?.canonical(pointer, kernel.info, 'data') ?? pointer;
  if (!isKernelAddress(address)) return inUserSpace(kernel, task, address);
  let physical: bigint | undefined;
  try {
    physical = kernel.memory.translate(address).physical;
  } catch (error) {
    if (!(error instanceof MemoryError) || error.reason) throw error;
  }
  const where = { address: hex(address), physicalAddress: physical === undefined ? undefined : hex(physical) };
  const problems: string[] = [];
  for (const find of FINDERS) {
    const place = attempt(
      () => find(kernel, address, physical),
      (problem) => problems.push(problem),
    );
    // A page whose slab could not be read must not pass for a plain one.
    if (place)
      return {
        ...where,
        ...place,
        ...(find === inPage && problems.length ? { state: undefined, note: problems[0] } : {}),
      };
  }
  return {
    ...where,
    kind: problems.length ? 'unknown' : undefined,
    note: problems.at(0) ?? (physical === undefined ? 'it is not mapped' : undefined),
  };
}
