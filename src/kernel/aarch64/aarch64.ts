import { DebuggerError } from '../../util/errors.js';
import type { KernelArchitecture } from '../kernel-architecture.js';
import type { KernelImage } from '../kernel-image.js';
import type { KernelObject } from '../kernel-object.js';
import { bitMask, type PageTableFormat } from '../page-tables.js';
import type { VmcoreInfo } from '../vmcoreinfo.js';
import { aarch64Unwinders, tracedFrameKeys } from './unwinders.js';

const VALID = 0x1n;
/** Set in an entry for a table or for a page; clear in one for a block. */
const NOT_BLOCK = 0x2n;
const TOP_BYTE = bitMask(63, 56);
/** The bit that says which half of the address space a tagged or signed pointer is in. */
const UPPER_HALF = 1n << 55n;
/** The bits of PSTATE for the exception level, the stack pointer and AArch32. */
const NOT_64_BIT_USER = 0x1fn;
const PAGE_SHIFTS = [12, 14, 16];
const ADDRESS_WIDTHS = [48, 52, 47, 42, 39, 36];

/** Physical addresses of 52 bits keep their top bits in fields that are otherwise zero or mean something else. */
function addressDecoder(pageShift: number, addressBits: number): (entry: bigint) => bigint {
  const isLpa2 = pageShift < 16 && addressBits === 52;
  const low = bitMask(isLpa2 ? 49 : 47, pageShift);
  if (pageShift === 16) return (entry) => (entry & low) | ((entry & 0xf000n) << 36n);
  return isLpa2 ? (entry) => (entry & low) | ((entry & 0x300n) << 42n) : (entry) => entry & low;
}

function formatOf(pageShift: number, addressBits: number): PageTableFormat {
  const addressIn = addressDecoder(pageShift, addressBits);
  return {
    pageShift,
    addressBits,
    decode(entry, level) {
      const isBlock = !(entry & NOT_BLOCK);
      return entry & VALID && !(isBlock && level === 0)
        ? { physical: addressIn(entry), isLeaf: isBlock || level === 0 }
        : undefined;
    },
  };
}

function pageTableFormats(info: VmcoreInfo): PageTableFormat[] {
  const [built, unused] = [info.number('VA_BITS'), info.number('TCR_EL1_T1SZ')].map(Number);
  const shifts = PAGE_SHIFTS.filter((shift) => 2 ** shift === (info.pageSize ?? 2 ** shift));
  return shifts.flatMap((shift) => {
    // A kernel built for 52 bits may run with fewer. With 64 KiB pages it keeps the layout of its top table; with others it drops a level.
    const stated = shift === 16 || !unused ? built : 64 - unused;
    // With 52 bits for user space alone, as in RHEL 8, the kernel's 48 take the last entries of a top table made for 52.
    const widths = shift === 16 && stated === 48 ? [48, 52] : [stated];
    return (ADDRESS_WIDTHS.includes(stated) ? widths : ADDRESS_WIDTHS).map((bits) => formatOf(shift, bits));
  });
}

function switchedOutRegisters(_kernel: KernelImage, task: KernelObject): Record<string, bigint> {
  const context = task.get('thread.cpu_context');
  const saved = (member: string): bigint => context.bigint(member);
  const preserved = Array.from({ length: 10 }, (_, i) => [`x${19 + i}`, saved(`x${19 + i}`)] as const);
  return { ...Object.fromEntries(preserved), x29: saved('fp'), sp: saved('sp'), pc: saved('pc') };
}

function userRegisters(kernel: KernelImage, task: KernelObject, stackEnd: bigint): Record<string, bigint> {
  const saved = kernel.object('pt_regs', stackEnd - BigInt(kernel.sizeOf('pt_regs')));
  if (saved.bigint('pstate') & NOT_64_BIT_USER)
    throw new DebuggerError('The task saved no registers of a 64-bit program.');
  return {
    ...Object.fromEntries(Array.from({ length: 31 }, (_, i) => [`x${i}`, saved.get('regs').at(i).bigint()])),
    sp: saved.bigint('sp'),
    pc: saved.bigint('pc'),
    cpsr: saved.bigint('pstate'),
    tpidr: task.bigint('thread.uw.tp_value', 'thread.tp_value'),
  };
}

export const aarch64Kernel: KernelArchitecture = {
  rootTableSymbols: ['swapper_pg_dir'],
  // The running task is in a register, sp_el0, that dumps do not have.
  currentTaskSymbols: [],
  imageOffset: (info) => info.number('kimage_voffset'),
  pageTableFormats,
  canonical(pointer, info, use) {
    if (!(pointer & UPPER_HALF)) return pointer;
    if (use === 'data') return pointer | TOP_BYTE;
    // The image and the modules are always within the top 48 bits' worth of addresses.
    return pointer | bitMask(63, 48) | (info.number('KERNELPACMASK') ?? 0n);
  },
  switchedOutRegisters,
  userRegisters,
  tracedFrameKeys,
  unwinders: aarch64Unwinders,
};
