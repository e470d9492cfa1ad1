import type { Note } from '../../elf/notes.js';
import type { Memory } from '../../io/memory.js';
import { linuxNote, notePayload, NT_FPREGSET } from '../notes.js';
import { instructionWord, type SignalFrameLayout } from '../signal-frames.js';
import { NT_ARM } from './notes.js';
import { generalNames, generalSlots } from './registers.js';
import { FPSIMD_STATUS_OFFSET, HEADER_SIZE, isVectorLength, sveDataSize, vectorNote } from './vector-state.js';

const MAGIC = {
  fpsimd: 0x46508001,
  extra: 0x45585401,
  sve: 0x53564501,
  za: 0x54366345,
  zt: 0x5a544e01,
  fpmr: 0x46504d52,
  tpidr2: 0x54504902,
} as const;

/** Past the siginfo, the start of the ucontext and the fault address. */
const REGISTERS_OFFSET = 128n + 176n + 8n;
const RECORDS_FROM_REGISTERS = 280n;
const RECORD_HEADER_SIZE = 8;
const MAX_RECORDS = 32;
const MAX_RECORD_SIZE = 2 ** 17;
const SVE_FLAG_STREAMING = 1;

/** The records that follow the general registers, by magic number and without their headers. */
function readRecords(start: bigint, memory: Memory): Map<number, Buffer> {
  const records = new Map<number, Buffer>();
  for (let at = start, count = 0; count < MAX_RECORDS; count++) {
    const [magic, size] = [Number(memory.unsigned(at, 4)), Number(memory.unsigned(at + 4n, 4))];
    if (!magic || size < 2 * RECORD_HEADER_SIZE || size > MAX_RECORD_SIZE) break;
    const body = memory.read(at + BigInt(RECORD_HEADER_SIZE), size - RECORD_HEADER_SIZE);
    records.set(magic, body);
    at = magic === MAGIC.extra ? body.readBigUInt64LE(0) : at + BigInt(size);
  }
  return records;
}

function vectorNotes(fpsimd: Buffer, sve: Buffer | undefined): Note[] {
  const [status, vectors] = [fpsimd.subarray(0, 8), fpsimd.subarray(8, 8 + FPSIMD_STATUS_OFFSET)];
  const plain = linuxNote(NT_FPREGSET, Buffer.concat([vectors, status]));
  const length = sve?.readUInt16LE(0) ?? 0;
  if (!sve || !isVectorLength(length)) return [plain];
  const data = sve.subarray(RECORD_HEADER_SIZE, RECORD_HEADER_SIZE + sveDataSize(length));
  const isLive = data.length === sveDataSize(length);
  const type = sve.readUInt16LE(2) & SVE_FLAG_STREAMING ? NT_ARM.SSVE : NT_ARM.SVE;
  return [plain, linuxNote(type, vectorNote(length, isLive, isLive ? Buffer.concat([data, status]) : Buffer.alloc(0)))];
}

function savedNotes(base: bigint, memory: Memory, current: readonly Note[]): Note[] {
  const records = readRecords(base + RECORDS_FROM_REGISTERS, memory);
  const [fpsimd, za, zt, fpmr, tpidr2] = [MAGIC.fpsimd, MAGIC.za, MAGIC.zt, MAGIC.fpmr, MAGIC.tpidr2].map((magic) =>
    records.get(magic),
  );
  const tpidr = notePayload(current, NT_ARM.TLS)?.subarray(0, 8);
  const dataOffset = HEADER_SIZE - RECORD_HEADER_SIZE;
  return [
    ...(fpsimd ? vectorNotes(fpsimd, records.get(MAGIC.sve)) : []),
    za && linuxNote(NT_ARM.ZA, vectorNote(za.readUInt16LE(0), false, za.subarray(dataOffset))),
    zt && linuxNote(NT_ARM.ZT, zt.subarray(dataOffset)),
    fpmr && linuxNote(NT_ARM.FPMR, fpmr),
    tpidr && tpidr2 && linuxNote(NT_ARM.TLS, Buffer.concat([tpidr, tpidr2])),
  ].filter((note) => note !== undefined);
}

export function aarch64Signals(): SignalFrameLayout {
  return {
    // mov x8, #139 (rt_sigreturn); svc #0
    trampolines: [
      {
        code: [instructionWord(0xd2801168), instructionWord(0xd4000001)],
        locate: (sp) => sp + REGISTERS_OFFSET,
        notes: savedNotes,
      },
    ],
    slots: generalSlots(),
    numbered: generalNames(),
    stackPointer: 31,
    pcRegister: 'pc',
  };
}
