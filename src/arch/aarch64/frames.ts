import type { Section } from '../../elf/headers.js';
import {
  bits,
  clobber,
  matches,
  set,
  signedBits,
  transfer,
  type Behaviour,
  type Effect,
} from '../fallback/instructions.js';
import { CALL_WINDOW } from '../fallback/return-addresses.js';
import { frameRecord, type FrameConventions } from '../fallback/unwinders.js';
import type { PltEntry } from '../plt.js';

export const [FP, LR, SP, V0] = [29, 30, 31, 64];
const BTI_C = 0xd503245f;

function flowOf(word: number): Behaviour | undefined {
  if (matches(word, 0x7c000000, 0x14000000))
    return word >>> 31 ? { flow: 'call' } : { flow: 'jump', distance: signedBits(word, 0, 26) * 4 };
  // b.cond, cbz and cbnz; then tbz and tbnz
  if (matches(word, 0xff000000, 0x54000000) || matches(word, 0x7e000000, 0x34000000))
    return { flow: 'branch', distance: signedBits(word, 5, 19) * 4 };
  if (matches(word, 0x7e000000, 0x36000000)) return { flow: 'branch', distance: signedBits(word, 5, 14) * 4 };
  // br, blr and ret, with or without authentication
  if (matches(word, 0xfe9f0000, 0xd61f0000))
    return { flow: (['unknown', 'call', 'return', 'return'] as const)[bits(word, 21, 2)] };
  // brk and udf
  return matches(word, 0xffe0001f, 0xd4200000) || word >>> 16 === 0 ? { flow: 'return' } : undefined;
}

/** `mode` is 1 for post-index, 3 for pre-index, and otherwise a plain offset. */
function access(word: number, registers: readonly number[], width: number, offset: number, mode: number): Effect[] {
  if (bits(word, 5, 5) !== SP) return [];
  const isVector = bits(word, 26, 1) === 1;
  const moves = registers.flatMap((register, index) =>
    width >= 8 && (isVector || register !== 31)
      ? [
          transfer(
            bits(word, 22, 1) === 1,
            register + (isVector ? V0 : 0),
            SP,
            (mode === 1 ? 0 : offset) + index * width,
          ),
        ]
      : [],
  );
  return mode & 1 ? [...moves, set(SP, SP, offset)] : moves;
}

function effectsOf(word: number): Effect[] {
  const [rd, rn] = [bits(word, 0, 5), bits(word, 5, 5)];
  if (matches(word, 0xbf800000, 0x91000000) && (rd === SP || rd === FP)) {
    const amount = bits(word, 10, 12) << (12 * bits(word, 22, 1));
    return [set(rd, rn, bits(word, 30, 1) ? -amount : amount)];
  }
  // ldp and stp
  if (matches(word, 0x3a000000, 0x28000000)) {
    const width = 4 << (bits(word, 26, 1) ? word >>> 30 : word >>> 31);
    return access(word, [rd, bits(word, 10, 5)], width, signedBits(word, 15, 7) * width, bits(word, 23, 2));
  }
  // ldr and str of 64 bits, with a small signed offset and then with a scaled one
  if (matches(word, 0xfba00000, 0xf8000000)) return access(word, [rd], 8, signedBits(word, 12, 9), bits(word, 10, 2));
  if (matches(word, 0xfb800000, 0xf9000000)) return access(word, [rd], 8, bits(word, 10, 12) * 8, 0);
  // add and sub of a register, and, addvl and addpl
  const movesByUnknown =
    matches(word, 0xbfe00000, 0x8b200000) ||
    matches(word, 0xff800000, 0x92000000) ||
    matches(word, 0xffa0f000, 0x04205000);
  return movesByUnknown && rd === SP ? [clobber(SP)] : [];
}

export function aarch64Frames(preserved: ReadonlySet<number>): FrameConventions {
  return {
    stackPointer: SP,
    frameBases: [SP, FP],
    linkRegister: LR,
    cfaOffset: 0,
    preserved,
    decoder: () => (code, at) => ({
      size: 4,
      ...(flowOf(code.readUInt32LE(at)) ?? { effects: effectsOf(code.readUInt32LE(at)) }),
    }),
    endsWithCall: (code) => flowOf(code.readUInt32LE(CALL_WINDOW - 4))?.flow === 'call',
    chain(input) {
      const base = input.register(FP);
      if (base === 0n) return 'outermost';
      if (base === undefined) return [];
      // The record may be anywhere in its frame, so it does not give the caller's stack pointer. GCC puts the caller's
      // own record at that stack pointer, and Clang's call frame information does not need it.
      const outer = input.memory.pointer(base);
      const step = frameRecord(input, FP, base, { link: 0, returnAddress: 8, cfa: 16 });
      return [outer > base ? { ...step, saved: new Map([...step.saved, [SP, { value: outer }]]) } : step];
    },
  };
}

/** An entry is `[bti c] adrp x16, PAGE; ldr x17, [x16, #OFFSET]; add; [autia1716] br x17`. */
export function* decodeAarch64Plt(code: Buffer, section: Section): Generator<PltEntry> {
  for (let at = 0; at + 16 <= code.length; at += 4) {
    const [adrp, load] = [code.readUInt32LE(at), code.readUInt32LE(at + 4)];
    if (!matches(adrp, 0x9f00001f, 0x90000010) || !matches(load, 0xffc003ff, 0xf9400211)) continue;
    const pages = BigInt(signedBits(adrp, 5, 19) * 4 + bits(adrp, 29, 2));
    const slot = ((((section.address + BigInt(at)) >> 12n) + pages) << 12n) + BigInt(bits(load, 10, 12) * 8);
    const hasBti = at >= 4 && code.readUInt32LE(at - 4) === BTI_C;
    const isLong = hasBti || !flowOf(code.readUInt32LE(at + 12));
    yield { offset: hasBti ? at - 4 : at, size: isLong ? 24 : 16, slot };
  }
}
