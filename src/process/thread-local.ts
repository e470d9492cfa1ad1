import { threadPointer } from '../arch/index.js';
import { PT } from '../elf/constants.js';
import type { Segment } from '../elf/headers.js';
import { alignUp } from '../io/bytes.js';
import { DebuggerError } from '../util/errors.js';
import type { Module } from '../symbols/module.js';
import { glibcOffset, listedThreadPointer } from './glibc-threads.js';
import type { Thread } from '../unwind/thread.js';

/** glibc numbers modules from 1 without gaps, except after dlclose; no process has this many. */
const MAX_MODULE_ID = 65536n;

export function tlsSegmentOf(module: Module): Segment | undefined {
  return (module.options.segments ?? module.object?.elf.segments)?.find(({ type }) => type === PT.TLS);
}

/** The executable's block is at a distance from the thread pointer that the ABI fixes. */
function executableBlock({ space }: Thread, pointer: bigint, segment: Segment): bigint {
  const { variant, tcbSize, pointerBias } = space.program.arch.threadLocal;
  const alignment = BigInt(segment.alignment || 1);
  if (variant === 1) return pointer + BigInt(alignUp(tcbSize, Number(alignment)) - pointerBias);
  const misalignment = segment.address % alignment;
  return pointer - (((segment.memorySize + misalignment + alignment - 1n) / alignment) * alignment - misalignment);
}

function linkMapField({ space }: Thread, module: Module, field: string): bigint | undefined {
  const { linkMap } = module.options;
  const offset = glibcOffset(space, `link_map_${field}`);
  return linkMap === undefined || offset === undefined ? undefined : space.memory.pointer(linkMap + offset);
}

/** Modules with thread-local storage are numbered in the order in which they were loaded. */
function countedModuleId({ space }: Thread, module: Module): bigint {
  const loaded = space.program.modules.filter(
    (other) => other.kind === 'executable' || other.options.linkMap !== undefined,
  );
  return BigInt(loaded.filter(tlsSegmentOf).indexOf(module) + 1);
}

function libraryBlock(thread: Thread, pointer: bigint, module: Module): bigint | undefined {
  const { memory, program } = thread.space;
  const { variant, pointerBias, dtvOffset, muslDtvBias } = program.arch.threadLocal;
  const word = BigInt(memory.pointerSize);
  const isMusl = program.modules.some(({ name }) => /ld-musl|libc\.musl/.test(name));
  const vector = memory.pointer(pointer + BigInt(isMusl ? dtvOffset.musl : dtvOffset.glibc));
  if (isMusl) {
    const id = countedModuleId(thread, module);
    return id > 0n && id <= memory.pointer(vector)
      ? memory.pointer(vector + id * word) - BigInt(muslDtvBias)
      : undefined;
  }
  // A block in static storage is at a fixed distance, and is not entered in the vector until it is asked for.
  const distance = BigInt.asIntN(memory.pointerSize * 8, linkMapField(thread, module, 'l_tls_offset') ?? 0n);
  if (distance > 0n) return variant === 2 ? pointer - distance : pointer - BigInt(pointerBias) + distance;
  const id = linkMapField(thread, module, 'l_tls_modid') ?? countedModuleId(thread, module);
  if (id < 1n || id > MAX_MODULE_ID || id > memory.pointer(vector - 2n * word)) return undefined;
  const block = memory.pointer(vector + id * 2n * word);
  return block === 0n || BigInt.asIntN(memory.pointerSize * 8, block) === -1n ? undefined : block;
}

/** The address of a thread-local variable, found from the thread's registers and the C library's own tables. */
export function findThreadLocal(thread: Thread, module: Module, offset: bigint): bigint {
  const where = `for ${thread.label}, in ${module.displayName}`;
  const pointer = threadPointer(thread.space.program.arch, thread.registers) ?? listedThreadPointer(thread);
  if (!pointer) throw new DebuggerError(`Cannot find thread-local storage ${where}: the dump has no thread pointer.`);
  const segment = tlsSegmentOf(module);
  const block =
    module.kind === 'executable' && segment
      ? executableBlock(thread, pointer, segment)
      : libraryBlock(thread, pointer, module);
  if (block === undefined) throw new DebuggerError(`The program had not yet allocated thread-local storage ${where}.`);
  return BigInt.asUintN(thread.space.memory.pointerSize * 8, block + offset);
}
