import type { KernelDump, LinearMapping } from '../corefile/kdump/kernel-dump.js';
import { attempt, type Warn } from '../util/errors.js';
import { contains } from '../util/sorted.js';
import type { ObjectFile } from '../symbols/object-file.js';
import type { KernelArchitecture } from './kernel-architecture.js';
import { KernelMemory, type PageTables } from './kernel-memory.js';
import { translate } from './page-tables.js';
import { findInDump } from './scan.js';
import { VmcoreInfo } from './vmcoreinfo.js';
import { bannerOf, isInMemory, linkedAddress } from './vmlinux.js';

/** Where the kernel is in a dump. */
export interface Placement {
  readonly info: VmcoreInfo;
  readonly memory: KernelMemory;
  /** What KASLR added to the addresses in vmlinux. Undefined if that could not be found out. */
  readonly bias: bigint | undefined;
}

interface Inputs {
  readonly dump: KernelDump;
  readonly arch: KernelArchitecture | undefined;
  readonly vmlinux: ObjectFile | undefined;
}

/** A placement, and whether the page tables bear it out. */
type Candidate = Placement & { readonly isVerified: boolean };

const MAX_VMCOREINFO_SIZE = 2 ** 16;
/** KASLR moves the image by a multiple of this. */
const IMAGE_ALIGNMENT = 0x10000n;
const MAX_TASK_SIZE = 2 ** 15;
const MAX_MATCHES = 256;

function* firstMatches(dump: KernelDump, text: string): Generator<bigint> {
  let count = 0;
  for (const address of findInDump(dump, Buffer.from(text))) {
    yield address;
    if (++count === MAX_MATCHES) return;
  }
}

/** Per-CPU variables that are offsets from zero are not part of the image's addresses. */
function imageMappings({ vmlinux }: Inputs, bias: bigint, imageOffset: bigint): LinearMapping[] {
  return (vmlinux?.ranges ?? [])
    .filter(({ start }) => start !== 0n)
    .map(({ start, end }) => ({ start: start + bias, end: end + bias, physicalStart: start + bias - imageOffset }));
}

function place(inputs: Inputs, info: VmcoreInfo, bias: bigint | undefined, imageOffset: bigint | undefined): Candidate {
  const { dump, arch, vmlinux } = inputs;
  const rootInFile = (): bigint | undefined => {
    const linked = vmlinux && arch?.rootTableSymbols.map((name) => linkedAddress(vmlinux, name)).find(Boolean);
    return linked && bias !== undefined ? linked + bias : undefined;
  };
  const rootAddress = info.symbol('swapper_pg_dir') ?? rootInFile();
  let tables: PageTables | undefined;
  let isVerified = false;
  if (arch && rootAddress !== undefined && imageOffset !== undefined) {
    const root = BigInt.asUintN(64, rootAddress - imageOffset);
    const formats = arch.pageTableFormats(info);
    // The top table lies in the image, so the right format leads from its virtual address back to it.
    const proven = formats.find(
      (format) => attempt(() => translate(format, dump.memory, root, rootAddress))?.physical === root,
    );
    isVerified = proven !== undefined;
    tables = proven || formats.length === 1 ? { format: proven ?? formats[0], root } : undefined;
  }
  const image = bias === undefined || imageOffset === undefined ? [] : imageMappings(inputs, bias, imageOffset);
  const withoutTag = arch && ((address: bigint): bigint => arch.canonical(address, info, 'data'));
  return { info, bias, isVerified, memory: new KernelMemory(dump, tables, [...dump.mappings, ...image], withoutTag) };
}

function placeByInfo(inputs: Inputs, info: VmcoreInfo): Candidate {
  const { dump, arch, vmlinux } = inputs;
  const text = info.symbol('_stext');
  const linkedText = vmlinux && linkedAddress(vmlinux, '_stext');
  const mapping = text === undefined ? undefined : dump.mappings.find((range) => contains(range, text));
  const imageOffset = arch?.imageOffset(info, dump.physicalBase) ?? (mapping && mapping.start - mapping.physicalStart);
  return place(
    inputs,
    info,
    text === undefined || linkedText === undefined ? undefined : text - linkedText,
    imageOffset,
  );
}

/** The kernel keeps the text in memory from boot on, whether or not a dump's writer was told where. */
function placeByInfoInMemory(inputs: Inputs): Candidate | undefined {
  const { dump, arch } = inputs;
  for (const address of firstMatches(dump, 'OSRELEASE=')) {
    const info = new VmcoreInfo(attempt(() => dump.memory.string(address, MAX_VMCOREINFO_SIZE)));
    if (!info.pageSize || info.symbol('_stext') === undefined) continue;
    // Memory may also hold the text of an earlier boot.
    const candidate = placeByInfo(inputs, info);
    if (candidate.isVerified || !arch) return candidate;
  }
  return undefined;
}

/** init_task is its own parent, so it holds the address that it had at run time. */
function biasesInFirstTask({ dump }: Inputs, vmlinux: ObjectFile, physicalBias: bigint): Set<bigint> {
  const task = vmlinux.minimalSymbols.named('init_task').at(0);
  const biases = new Set<bigint>();
  const { pointerSize } = dump.memory;
  for (let offset = 0; task && offset < Math.min(task.size, MAX_TASK_SIZE); offset += pointerSize) {
    const word = attempt(() => dump.memory.pointer(task.address + physicalBias + BigInt(offset)));
    if (word && (word - task.address) % IMAGE_ALIGNMENT === 0n) biases.add(word - task.address);
  }
  return biases;
}

/** The banner shows where the image is in physical memory. */
function placeByImage(inputs: Inputs, info: VmcoreInfo): Candidate | undefined {
  const { dump, vmlinux } = inputs;
  const banner = vmlinux && bannerOf(vmlinux);
  if (!vmlinux || !banner) return undefined;
  for (const address of firstMatches(dump, banner.text)) {
    const physicalBias = address - banner.address;
    if (!isInMemory(vmlinux, dump.memory, physicalBias)) continue;
    for (const bias of biasesInFirstTask(inputs, vmlinux, physicalBias)) {
      const candidate = place(inputs, info, bias, bias - physicalBias);
      if (candidate.isVerified) return candidate;
    }
  }
  return undefined;
}

/** Finds the page tables and the KASLR offset: from VMCOREINFO, from its copy in memory, or from the image itself. */
export function locateKernel(inputs: Inputs, warn: Warn): Placement {
  const { dump, arch, vmlinux } = inputs;
  const info = new VmcoreInfo(dump.vmcoreinfo);
  const stated = placeByInfo(inputs, info);
  if (info.symbol('_stext') !== undefined) {
    // Old kernels leave the image's physical address to the dump's writer, which may only have guessed it.
    const isSettled = stated.isVerified || !arch || arch.imageOffset(info, undefined) !== undefined;
    const found = isSettled ? stated : (placeByImage(inputs, info) ?? stated);
    if (arch && !found.isVerified) {
      warn(`${dump.name}: the kernel's page tables are missing or damaged, so most of its memory cannot be read.`);
    }
    return found;
  }
  const inMemory = placeByInfoInMemory(inputs);
  const found = inMemory ?? placeByImage(inputs, info);
  const outcome = inMemory
    ? "the copy in the kernel's memory is used"
    : found
      ? 'the kernel was found by searching for its banner'
      : `${vmlinux ? `the kernel in "${vmlinux.path}" is not in it` : 'no vmlinux was given'}, so only the registers of its CPUs can be shown`;
  warn(`${dump.name}: the dump has no VMCOREINFO note; ${outcome}.`);
  return found ?? stated;
}
