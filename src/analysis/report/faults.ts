import type { ProcessCore } from '../../corefile/process-core.js';
import type { LoadSegment } from '../../corefile/segment-memory.js';
import { PF } from '../../elf/constants.js';
import { hex } from '../../io/bytes.js';
import type { Frame } from '../../unwind/frame.js';
import { stackPointerOf } from '../../unwind/register-value.js';
import { pendingUse, type PendingUse } from './instruction.js';
import { SI_KERNEL, SIGNAL, signalName, type SignalInfo } from './signal-info.js';
import type { CrashCause } from './types.js';

/** Linux maps nothing below this, unless vm.mmap_min_addr is lowered. */
const NULL_AREA = 0x10000n;
/** How far below the stack pointer code reaches: a red zone, a probe, or a store that also moves the pointer. */
const STACK_REACH = 0x10000n;
/** How far past the end of its stack the stack pointer may be, when no caller says where the stack is. */
const STACK_GAP = 0x100000n;
const FRAMES_TO_FIND_STACK = 8;
const PAGE_MASK = 0xfffn;
const SEGV = { MAPERR: 1, ACCERR: 2, PKUERR: 4, CPERR: 10 } as const;

/** By si_code, from 1. */
const BUS_CODES = [
  'a misaligned access',
  'an access to a page with nothing behind it, such as one past the end of a mapped file,',
  'a hardware error',
  'a hardware memory error',
  'a hardware memory error',
];
const FPE_CODES = [
  'integer division by zero, or of the most negative number by -1',
  'integer overflow',
  'floating-point division by zero',
  'floating-point overflow',
  'floating-point underflow',
  'an inexact floating-point result',
  'an invalid floating-point operation',
];

function isMapped(core: ProcessCore, address: bigint): boolean {
  return Boolean(core.memory.segments.find(address) ?? core.mappings.find(address));
}

function isCode({ machine }: Frame, address: bigint): boolean {
  return machine.space.mayHoldCode?.(address) ?? true;
}

/** Of a null pointer or of one near it, in words; undefined for any other address. */
export function nullDereference(address: bigint, access: CrashCause['access']): CrashCause | undefined {
  if (address >= NULL_AREA) return undefined;
  const offset = address ? `, ${address} bytes past null` : '';
  const summary = `Null pointer dereference: ${accessWords(access)} address ${hex(address)}${offset}.`;
  return { kind: 'null-dereference', summary, address: hex(address), access };
}

function accessWords(access: CrashCause['access']): string {
  return access === 'read' ? 'a read of' : access === 'write' ? 'a write to' : 'an access to';
}

/** The mapping that the thread's stack is in, even if the stack pointer has left it. */
function stackMapping(core: ProcessCore, frame: Frame, sp: bigint): LoadSegment | undefined {
  const { segments } = core.memory;
  const isWritable = (load: LoadSegment | undefined): boolean => Boolean(load && load.segment.flags & PF.W);
  // The caller first: a very large frame can put the stack pointer in some other mapping.
  for (let level = frame.level; level < frame.level + FRAMES_TO_FIND_STACK; level++) {
    const step = frame.thread.stack.at(level)?.machine.step;
    if (!step || step.interruption) break;
    const load = segments.find(step.cfa);
    if (isWritable(load)) return load;
  }
  const load = isWritable(segments.find(sp)) ? segments.find(sp) : segments.after(sp);
  return load && isWritable(load) && load.start - sp < STACK_GAP ? load : undefined;
}

/** Without an address, the stack pointer itself must have reached the end. */
function stackOverflow(core: ProcessCore, frame: Frame, address: bigint | undefined): CrashCause | undefined {
  const sp = stackPointerOf(frame);
  const stack = sp === undefined ? undefined : stackMapping(core, frame, sp);
  if (sp === undefined || !stack) return undefined;
  const isPastEnd = address === undefined ? sp <= stack.start : address < stack.start && address >= sp - STACK_REACH;
  if (!isPastEnd) return undefined;
  const size = (stack.end - stack.start) / 1024n;
  const what = address === undefined ? `the stack pointer, ${hex(sp)}, has reached` : `address ${hex(address)} is past`;
  const summary = `Stack overflow: ${what} the end of the thread's stack, which has ${size} KiB mapped.`;
  return { kind: 'stack-overflow', summary, address: address === undefined ? undefined : hex(address) };
}

function badJump(core: ProcessCore, target: bigint, how: string): CrashCause {
  const why = isMapped(core, target) ? 'which is not executable' : 'where nothing is mapped';
  const summary = target
    ? `Jump to a bad address: a ${how} to ${hex(target)}, ${why}.`
    : `Jump to a bad address: a ${how} to address 0x0, as through a null function pointer.`;
  return { kind: 'bad-jump', summary, address: hex(target) };
}

function badReturn(target: bigint): CrashCause {
  const summary = `Return to a bad address: the return address on the stack, ${hex(target)}, is not in any code.`;
  return { kind: 'bad-return', summary, address: hex(target) };
}

/** The thread got to an address that holds no code, or was stopped on its way there. */
function badTransfer(core: ProcessCore, frame: Frame, use: PendingUse): CrashCause | undefined {
  const caller = frame.thread.stack.at(frame.level + (frame.machine.site.scopes().length || 1));
  if (!isCode(frame, frame.pc)) return badJump(core, frame.pc, caller?.module ? 'call or jump' : 'jump or return');
  if (use.isReturn && caller && !isCode(frame, caller.pc)) return badReturn(caller.pc);
  const { jumpTarget } = use;
  return jumpTarget === undefined || isCode(frame, jumpTarget) ? undefined : badJump(core, jumpTarget, 'call or jump');
}

function badAccess(core: ProcessCore, frame: Frame, address: bigint, use: PendingUse, code?: number): CrashCause {
  const { access } = use;
  const isUnmapped = code === undefined ? !isMapped(core, address) : code === SEGV.MAPERR;
  const special = (isUnmapped ? nullDereference(address, access) : undefined) ?? stackOverflow(core, frame, address);
  if (special) return special;
  const flags = core.memory.segments.find(address)?.segment.flags ?? 0;
  const isReadOnly = (flags & (PF.R | PF.W)) === PF.R && access !== 'read';
  const protection = isReadOnly ? 'which is read-only' : 'whose protection does not allow it';
  const why = isUnmapped
    ? 'where nothing is mapped'
    : code === SEGV.PKUERR
      ? 'which a protection key forbids'
      : protection;
  const summary = `Invalid memory access: ${accessWords(access)} address ${hex(address)}, ${why}.`;
  return { kind: 'invalid-access', summary, address: hex(address), access };
}

/**
 * The fault that the frame's instruction cannot avoid, judged by its registers and the mappings alone. This is all that
 * is left of a fault whose handler took no siginfo.
 */
export function inevitableFault(core: ProcessCore, frame: Frame, use = pendingUse(frame)): CrashCause | undefined {
  const transfer = badTransfer(core, frame, use);
  if (transfer) return transfer;
  if (use.address === undefined) return stackOverflow(core, frame, undefined);
  const address = frame.thread.space.masks.data(use.address);
  const flags = core.memory.segments.find(address)?.segment.flags;
  const isAllowed =
    flags === undefined ? isMapped(core, address) : flags & (use.access === 'write' ? PF.W : PF.R | PF.W);
  return isAllowed ? undefined : badAccess(core, frame, address, use);
}

/** Linux gives no address for a general protection fault, nor when it finds no room on the stack to call a handler. */
function faultWithoutAddress(core: ProcessCore, frame: Frame, use: PendingUse): CrashCause {
  const inevitable = inevitableFault(core, frame, use);
  if (inevitable && inevitable.kind !== 'invalid-access') return inevitable;
  const { address, access } = inevitable ?? {};
  const what = address
    ? `${accessWords(access)} ${address}, which is not a valid address`
    : 'the kernel gives no address, as for an invalid pointer, a misaligned vector or a privileged instruction';
  return { kind: 'protection-fault', summary: `General protection fault: ${what}.`, address, access };
}

/** Whether the fault is on the page of the instruction itself. */
function isFetch({ pc, thread }: Frame, address: bigint): boolean {
  return (thread.space.masks.code(address) ^ pc) <= PAGE_MASK;
}

function segmentationFault(core: ProcessCore, frame: Frame, { code, address }: SignalInfo): CrashCause {
  const use = pendingUse(frame);
  if (code === SI_KERNEL) return faultWithoutAddress(core, frame, use);
  if (code === SEGV.CPERR)
    return { kind: 'protection-fault', summary: 'Control protection fault: the processor refused a jump or a return.' };
  if (address === undefined) {
    const summary = 'Segmentation fault: the dump does not tell at which address.';
    return inevitableFault(core, frame, use) ?? { kind: 'invalid-access', summary };
  }
  const transfer = isFetch(frame, address) ? badTransfer(core, frame, {}) : undefined;
  if (transfer) return transfer;
  // s390 tells only the page.
  const exact = use.address !== undefined && (use.address & ~PAGE_MASK) === address ? use.address : address;
  // A call or a push also touches the stack, so the direction holds only if the fault is on the operand.
  const distance = use.address === undefined ? 0n : exact - frame.thread.space.masks.data(use.address);
  return badAccess(core, frame, exact, distance >= 0n && distance <= PAGE_MASK ? use : {}, code);
}

function busError(core: ProcessCore, frame: Frame, { code = 0, address: given }: SignalInfo): CrashCause {
  const use = pendingUse(frame);
  // x86 reports an invalid address this way if it is based on the stack or frame pointer.
  if (code === SI_KERNEL) return faultWithoutAddress(core, frame, use);
  // AArch64 checks the alignment of a jump's target before its mapping.
  const transfer = given !== undefined && isFetch(frame, given) ? badTransfer(core, frame, {}) : undefined;
  if (transfer) return transfer;
  // x86 gives 0 for a misaligned access.
  const address = given || use.address;
  const what = BUS_CODES[code - 1] ?? 'an access';
  if (address === undefined)
    return { kind: 'bus-error', summary: `Bus error: ${what} at an address that the dump does not tell.` };
  const file = core.mappings.find(address)?.path;
  const summary = `Bus error: ${what} at address ${hex(address)}${file === undefined ? '' : `, in ${file}`}.`;
  return { kind: 'bus-error', summary, address: hex(address), access: use.access };
}

function explain(core: ProcessCore, frame: Frame, info: SignalInfo): CrashCause {
  const address = info.address === undefined ? undefined : hex(info.address);
  switch (info.number) {
    case SIGNAL.SEGV:
      return segmentationFault(core, frame, info);
    case SIGNAL.BUS:
      return busError(core, frame, info);
    case SIGNAL.FPE: {
      const what = FPE_CODES[(info.code ?? 0) - 1] ?? 'the dump does not tell which';
      return { kind: 'arithmetic-error', summary: `Arithmetic error: ${what}.`, address };
    }
    case SIGNAL.ILL: {
      const summary = 'Illegal instruction: a deliberate trap, an instruction that this processor lacks, or not code.';
      return { kind: 'illegal-instruction', summary, address };
    }
    default:
      return { kind: 'trap', summary: 'Trap: the thread reached a breakpoint or a trap instruction.', address };
  }
}

/** Why the processor stopped `frame` with one of the FAULT_SIGNALS. */
export function explainFault(core: ProcessCore, frame: Frame, info: SignalInfo): CrashCause {
  return { ...explain(core, frame, info), signal: signalName(info.number) };
}
