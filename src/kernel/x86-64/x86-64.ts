import { DebuggerError } from '../../util/errors.js';
import type { Value } from '../../values/value.js';
import type { KernelArchitecture } from '../kernel-architecture.js';
import type { Kernel } from '../kernel.js';
import { bitMask, type PageTableFormat } from '../page-tables.js';
import type { VmcoreInfo } from '../vmcoreinfo.js';
import { x86Unwinders } from './unwinders.js';

/** __START_KERNEL_map: the virtual address that the physical address `phys_base` has in the image's mapping. */
const IMAGE_MAPPING = 0xffffffff80000000n;
const PRESENT = 0x1n;
const HUGE = 0x80n;

/** The members of struct inactive_task_frame, by register. */
const SWITCH_FRAME = { r15: 'r15', r14: 'r14', r13: 'r13', r12: 'r12', rbx: 'bx', rbp: 'bp', pc: 'ret_addr' };

function pageTableFormats(info: VmcoreInfo): PageTableFormat[] {
  // With memory encryption, one of the address bits says that the page is encrypted.
  const addressMask = bitMask(51, 12) & ~(info.number('sme_mask') ?? 0n);
  const fiveLevels = info.number('pgtable_l5_enabled');
  const widths = fiveLevels === undefined ? [48, 57] : [fiveLevels ? 57 : 48];
  return widths.map((addressBits) => ({
    pageShift: 12,
    addressBits,
    decode: (entry, level) =>
      entry & PRESENT
        ? { physical: entry & addressMask, isLeaf: level === 0 || (level <= 2 && (entry & HUGE) !== 0n) }
        : undefined,
  }));
}

function switchedOutRegisters(kernel: Kernel, task: Value): Record<string, bigint> {
  if (kernel.findSymbol('__switch_to_asm') === undefined) {
    throw new DebuggerError('before Linux 4.9, a task that is not running does not record where it will go on');
  }
  const frame = kernel.object('inactive_task_frame', task.member('thread').member('sp').toBigInt());
  const saved = Object.entries(SWITCH_FRAME).map(([name, member]) => [name, frame.member(member).toBigInt()] as const);
  return { ...Object.fromEntries(saved), sp: frame.requireAddress() + BigInt(frame.size) };
}

export const x86_64Kernel: KernelArchitecture = {
  rootTableSymbols: ['init_top_pgt', 'init_level4_pgt'],
  // From Linux 6.2 to 6.14 it is the first member of pcpu_hot.
  currentTaskSymbols: ['current_task', 'pcpu_hot'],
  imageOffset(info, physicalBase) {
    const base = info.number('phys_base') ?? physicalBase;
    return base === undefined ? undefined : IMAGE_MAPPING - BigInt.asIntN(64, base);
  },
  pageTableFormats,
  canonical: (pointer) => pointer,
  switchedOutRegisters,
  unwinders: x86Unwinders,
};
