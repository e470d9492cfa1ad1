import { DebuggerError } from '../../util/errors.js';
import type { KernelArchitecture } from '../kernel-architecture.js';
import type { KernelImage } from '../kernel-image.js';
import type { KernelObject } from '../kernel-object.js';
import { bitMask, type PageTableFormat } from '../page-tables.js';
import type { VmcoreInfo } from '../vmcoreinfo.js';
import { x86Unwinders } from './unwinders.js';

/** __START_KERNEL_map: the virtual address that the physical address `phys_base` has in the image's mapping. */
const IMAGE_MAPPING = 0xffffffff80000000n;
const PRESENT = 0x1n;
const HUGE = 0x80n;
const USER_CODE_SEGMENT = 0x33n;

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

function switchedOutRegisters(kernel: KernelImage, task: KernelObject): Record<string, bigint> {
  if (kernel.findSymbol('__switch_to_asm') === undefined) {
    throw new DebuggerError('before Linux 4.9, a task that is not running does not record where it will go on');
  }
  const frame = kernel.object('inactive_task_frame', task.bigint('thread.sp'));
  const saved = Object.entries(SWITCH_FRAME).map(([name, member]) => [name, frame.bigint(member)] as const);
  return { ...Object.fromEntries(saved), sp: frame.address + BigInt(frame.value.size) };
}

/** They are at the top of the stack, below 16 bytes of padding in a kernel that supports FRED. */
function userRegisters(kernel: KernelImage, task: KernelObject, stackEnd: bigint): Record<string, bigint> {
  const saved = [0n, 16n]
    .map((padding) => kernel.object('pt_regs', stackEnd - padding - BigInt(kernel.sizeOf('pt_regs'))))
    .find((each) => (each.bigint('cs') & 0xffffn) === USER_CODE_SEGMENT && (each.bigint('ss') & 3n) === 3n);
  if (!saved) throw new DebuggerError('The task saved no registers of a 64-bit program.');
  return {
    ...Object.fromEntries('ax bx cx dx si di bp sp ip'.split(' ').map((name) => [`r${name}`, saved.bigint(name)])),
    ...Object.fromEntries([8, 9, 10, 11, 12, 13, 14, 15].map((n) => [`r${n}`, saved.bigint(`r${n}`)])),
    ...Object.fromEntries(['cs', 'ss'].map((name) => [name, saved.bigint(name) & 0xffffn])),
    eflags: saved.bigint('flags'),
    orig_rax: saved.bigint('orig_ax'),
    fs_base: task.bigint('thread.fsbase'),
  };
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
  userRegisters,
  // Tracers note where on the stack the return address was.
  tracedFrameKeys: (_input, { cfa }) => [cfa - 8n],
  unwinders: x86Unwinders,
};
