import type { Section } from '../../elf/headers.js';
import type { Note } from '../../elf/notes.js';
import type { ChainInput } from '../fallback/return-addresses.js';
import { attempt } from '../../util/errors.js';
import type { Memory } from '../../io/memory.js';
import { bits, matches } from '../fallback/instructions.js';
import { endsWithDecodedCall, frameRecord, type FrameConventions } from '../fallback/unwinders.js';
import { linuxNote } from '../notes.js';
import type { PltEntry } from '../plt.js';
import { instructionWord, type SignalFrameLayout, type Trampoline } from '../signal-frames.js';
import { slots } from '../slots.js';
import { unwindByExidx } from './exidx.js';
import { ARM_FP, decodeArm, decodeThumb, LR, rotatedImmediate, SP, THUMB_FP } from './instructions.js';

export const NT_ARM_VFP = 0x400;
const VFP_SIZE = 260;
export const CPSR_THUMB = 0x20;

const [SIGRETURN, RT_SIGRETURN] = [119, 173];
const SIGINFO_SIZE = 128n;
/** Past the start of the ucontext, trap_no, error_code and oldmask. */
const UC_REGISTERS = 32n;
const COPROCESSORS_FROM_REGISTERS = 200n;
const VFP_MAGIC = 0x56465001n;
const MAX_COPROCESSOR_RECORDS = 4;

function isThumb({ isInterrupted, registers, storedPc }: ChainInput): boolean {
  return isInterrupted ? ((registers.raw('cpsr')?.[0] ?? 0) & CPSR_THUMB) !== 0 : (storedPc & 1n) === 1n;
}

export function armFrames(preserved: ReadonlySet<number>): FrameConventions {
  return {
    stackPointer: SP,
    frameBases: [SP, THUMB_FP, ARM_FP],
    linkRegister: LR,
    cfaOffset: 0,
    preserved,
    decoder: (input) => (isThumb(input) ? decodeThumb : decodeArm),
    endsWithCall: (code, address) => endsWithDecodedCall(code, address & 1n ? decodeThumb : decodeArm),
    tables: unwindByExidx,
    chain(input) {
      const fp = isThumb(input) ? THUMB_FP : ARM_FP;
      const base = input.register(fp);
      if (base === undefined) return [];
      // Clang's record; GCC's in ARM code; and the old APCS one. GCC's Thumb code has none at a fixed place.
      const layouts = [
        { link: 0, returnAddress: 4, cfa: 8 },
        { link: -4, returnAddress: 0, cfa: 4 },
        { link: -12, returnAddress: -4, cfa: 4 },
      ];
      return layouts
        .flatMap((layout) => attempt(() => frameRecord(input, fp, base, layout)) ?? [])
        .filter(({ pc }) => pc);
    },
  };
}

function savedNotes(base: bigint, memory: Memory): Note[] {
  let at = base + COPROCESSORS_FROM_REGISTERS;
  for (let count = 0; count < MAX_COPROCESSOR_RECORDS && memory.unsigned(at, 4); count++) {
    if (memory.unsigned(at, 4) === VFP_MAGIC) return [linuxNote(NT_ARM_VFP, memory.read(at + 8n, VFP_SIZE))];
    at += memory.unsigned(at + 4n, 4);
  }
  return [];
}

/** The call number goes in r7, by an ARM, a Thumb or a Thumb-2 move. The kernel's own ARM code repeats it in the svc. */
function trampolines(call: number, offset: bigint): Trampoline[] {
  const byte = call.toString(16);
  const codes = [
    [instructionWord(0xe3a07000 + call), instructionWord(0xef000000)],
    [instructionWord(0xe3a07000 + call), instructionWord(0xef900000 + call)],
    [`${byte}27`, '00df'],
    [`4ff0${byte}07`, '00df'],
  ];
  const isOnStack = (sp: bigint, memory: Memory): boolean =>
    memory.unsigned(sp + offset + COPROCESSORS_FROM_REGISTERS, 4) === VFP_MAGIC;
  return codes.map((code) => ({ code, locate: (sp) => sp + offset, isOnStack, notes: savedNotes }));
}

export function armSignals(general: readonly string[]): SignalFrameLayout {
  return {
    trampolines: [...trampolines(SIGRETURN, UC_REGISTERS), ...trampolines(RT_SIGRETURN, SIGINFO_SIZE + UC_REGISTERS)],
    slots: slots([4, [...general, 'cpsr']]),
    numbered: general,
    stackPointer: SP,
    pcRegister: 'pc',
  };
}

/** An entry is `[bx pc; nop] add ip, pc, #A; add ip, ip, #B; [add ip, ip, #C;] ldr pc, [ip, #D]!`. */
export function* decodeArmPlt(code: Buffer, section: Section): Generator<PltEntry> {
  const wordAt = (at: number): number => (at >= 0 && at + 4 <= code.length ? code.readUInt32LE(at) : 0);
  for (let start = 0; start < code.length; start += 4) {
    if (!matches(wordAt(start), 0xfffff000, 0xe28fc000)) continue;
    let distance = start + 8 + rotatedImmediate(wordAt(start));
    let at = start + 4;
    for (; matches(wordAt(at), 0xfffff000, 0xe28cc000); at += 4) distance += rotatedImmediate(wordAt(at));
    if (!matches(wordAt(at), 0xfffff000, 0xe5bcf000)) continue;
    const offset = (wordAt(start - 4) & 0xffff) === 0x4778 ? start - 4 : start;
    yield {
      offset,
      size: at + 4 - offset,
      slot: BigInt.asUintN(32, section.address + BigInt(distance + bits(wordAt(at), 0, 12))),
    };
  }
}
