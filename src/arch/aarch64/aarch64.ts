import type { Note } from '../../elf/notes.js';
import type { AddressMasks, Architecture, DwarfRegisters } from '../architecture.js';
import { DEFAULTS, isMappingSymbol, relocationRules } from '../defaults.js';
import { dwarfNumbers } from '../dwarf-numbers.js';
import { unwinders } from '../fallback/unwinders.js';
import { notePayload } from '../notes.js';
import { pltRules } from '../plt.js';
import { registerReader } from '../register-reader.js';
import { numbered, range, words } from '../register-table.js';
import { aarch64Frames, decodeAarch64Plt, FP, SP, V0 } from './frames.js';
import { aarch64Instructions } from './instruction-set.js';
import { hasMte, NT_ARM } from './notes.js';
import { aarch64Registers, generalNames } from './registers.js';
import { aarch64Signals } from './signal-frames.js';

const TOP_BYTE = 0xffn << 56n;
/** Where a signature is with 48-bit addresses, for dumps that do not say: QEMU's and the kernel's own. */
const USUAL_SIGNATURE = 0x7fn << 48n;
/** No mask that Linux writes reaches into the smallest address space that it can be built for. */
const ADDRESS_BITS = (1n << 36n) - 1n;
const KERNEL_HALF = 1n << 55n;
const VG = 46;

/** Bit 55 chooses the half of the address space, and the bits under the mask are copies of it. */
function stripper(signature: bigint): (address: bigint) => bigint {
  const mask = (signature | TOP_BYTE) & ~ADDRESS_BITS;
  return (address) => (address & KERNEL_HALF ? address | mask : address & ~mask);
}

function addressMasks(processNotes: readonly Note[]): AddressMasks {
  const masks = notePayload(processNotes, NT_ARM.PAC_MASK);
  if (!masks || masks.length < 16) return { data: stripper(0n), code: stripper(USUAL_SIGNATURE) };
  return { data: stripper(masks.readBigUInt64LE(0)), code: stripper(masks.readBigUInt64LE(8)) };
}

function dwarfRegisters(preserved: ReadonlySet<number>): DwarfRegisters {
  const { name, savedAs } = dwarfNumbers({
    0: generalNames(),
    36: ['tpidr'],
    [VG]: ['vg', 'ffr', ...numbered('p#', 16), ...numbered('v#', 32), ...numbered('z#', 32)],
  });
  return {
    stackPointer: SP,
    framePointer: FP,
    preserved: new Set([...preserved, VG]),
    valueOffset: () => 0,
    // GCC numbers an SVE vector by its v register.
    name: (number, registers) =>
      number >= V0 && number < V0 + 32 && registers.find('z0') ? `z${number - V0}` : name(number),
    // Calls preserve only the low half of a v register.
    savedAs: (register) =>
      /^[vz]\d+$/.test(register) ? { number: V0 + Number(register.slice(1)), size: 8 } : savedAs(register),
  };
}

export function aarch64(): Architecture {
  const preserved = new Set([...range(11, 19), SP, ...range(8, V0 + 8)]);
  return {
    ...DEFAULTS,
    name: 'aarch64',
    littleEndian: true,
    pointerSize: 8,
    abi: { charIsSigned: false, longDouble: { size: 16, format: 'quad' }, marksVirtualInAdjustment: true },
    dwarf: dwarfRegisters(preserved),
    instructionSet: aarch64Instructions,
    pcRegister: 'pc',
    sameInEveryFrame: new Set(
      words('tpidr svg fpcr pauth_dmask pauth_cmask tag_ctl gcs_features_enabled gcs_features_locked'),
    ),
    relocations: relocationRules({
      set: { 16: [259], 32: [258], 64: [257, 1028, 1029] },
      'pc-relative': { 32: [261], 64: [260] },
      ignore: { 8: [256] },
    }),
    symbols: { ...pltRules(decodeAarch64Plt), isMarker: isMappingSymbol },
    ...unwinders(aarch64Frames(preserved), aarch64Signals()),
    threadLocal: {
      variant: 1,
      pointerRegisters: ['tpidr'],
      tcbSize: 16,
      pointerBias: 0,
      dtvOffset: { glibc: 0, musl: -8 },
      muslDtvBias: 0,
    },
    memoryTags: {
      segmentType: 0x70000002,
      granule: 16,
      tagBits: 4,
      tagShift: 56,
      faultCodes: { asynchronous: 8, synchronous: 9 },
      isEnabled: hasMte,
    },
    readRegisters: registerReader(aarch64Registers()),
    addressMasks,
  };
}
