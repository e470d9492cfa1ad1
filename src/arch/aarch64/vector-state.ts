import { alignUp } from '../../io/bytes.js';
import type { ThreadNotes } from '../architecture.js';
import { notePayload, NT_FPREGSET } from '../notes.js';
import { NT_ARM } from './notes.js';

export const HEADER_SIZE = 16;
export const FPSIMD_STATUS_OFFSET = 512;
const FPSIMD_SIZE = FPSIMD_STATUS_OFFSET + 8;
const MAX_VECTOR_LENGTH = 256;
const FLAG_SVE_FORMAT = 1;

/** A thread's v or z registers. A Buffer that is undefined is not in the dump. */
export interface VectorState {
  /** In bytes. Undefined without SVE. */
  readonly length: number | undefined;
  readonly isStreaming: boolean;
  readonly vectors: Buffer | undefined;
  /** p0 to p15, then FFR. */
  readonly predicates: Buffer | undefined;
  /** FPSR, then FPCR. */
  readonly status: Buffer | undefined;
}

export interface MatrixState {
  /** The streaming vector length in bytes. */
  readonly length: number;
  readonly isActive: boolean;
  readonly za: Buffer | undefined;
}

interface VectorNote {
  /** The header's size field. Kernels have written nonsense here for an inactive SVE mode. */
  readonly statedSize: number;
  readonly length: number;
  readonly isSveFormat: boolean;
  readonly payload: Buffer;
}

export function isVectorLength(length: number): boolean {
  return length >= 16 && length <= MAX_VECTOR_LENGTH && length % 16 === 0;
}

/** z0 to z31, p0 to p15 and FFR. */
export function sveDataSize(length: number): number {
  return 32 * length + (17 * length) / 8;
}

export function vectorNote(length: number, isSveFormat: boolean, payload: Buffer): Buffer {
  const header = Buffer.alloc(HEADER_SIZE);
  header.writeUInt32LE(HEADER_SIZE + payload.length, 0);
  header.writeUInt16LE(length, 8);
  header.writeUInt16LE(isSveFormat ? FLAG_SVE_FORMAT : 0, 12);
  return Buffer.concat([header, payload]);
}

function readNote({ notes, warn }: ThreadNotes, name: 'SVE' | 'SSVE' | 'ZA'): VectorNote | undefined {
  const data = notePayload(notes, NT_ARM[name]);
  if (!data) return undefined;
  if (data.length < HEADER_SIZE || !isVectorLength(data.readUInt16LE(8))) {
    warn(`NT_ARM_${name} has no valid vector length and is ignored`);
    return undefined;
  }
  const isSveFormat = (data.readUInt16LE(12) & FLAG_SVE_FORMAT) !== 0;
  return {
    statedSize: data.readUInt32LE(0),
    length: data.readUInt16LE(8),
    isSveFormat,
    payload: data.subarray(HEADER_SIZE),
  };
}

function fromSveFormat({ length, payload }: VectorNote, isStreaming: boolean): VectorState {
  const end = sveDataSize(length);
  // Linux aligns FPSR to 16 bytes. GDB's gcore does not, and its note is too short for Linux's place.
  const aligned = alignUp(end, 16);
  const status =
    payload.length >= aligned + 8
      ? payload.subarray(aligned)
      : payload.length === end + 8
        ? payload.subarray(end)
        : undefined;
  return {
    length,
    isStreaming,
    vectors: payload.subarray(0, 32 * length),
    predicates: payload.subarray(32 * length, end),
    status,
  };
}

/** While a thread has not used SVE, each z register is its v register with zeros above, and the predicates are zero. */
function fromFpsimd(fpsimd: Buffer | undefined, length: number | undefined): VectorState {
  const state = {
    length,
    isStreaming: false,
    vectors: fpsimd,
    predicates: undefined,
    status: fpsimd?.subarray(FPSIMD_STATUS_OFFSET),
  };
  if (!fpsimd || length === undefined) return state;
  const vectors = Buffer.alloc(32 * length);
  for (let index = 0; index < 32; index++) fpsimd.copy(vectors, index * length, index * 16, index * 16 + 16);
  return { ...state, vectors, predicates: Buffer.alloc((17 * length) / 8) };
}

export function readVectorState(thread: ThreadNotes): VectorState {
  const streaming = readNote(thread, 'SSVE');
  const active = streaming?.isSveFormat ? streaming : readNote(thread, 'SVE');
  const whole = (data: Buffer | undefined): Buffer | undefined =>
    data && data.length >= FPSIMD_SIZE ? data : undefined;
  const plain = whole(notePayload(thread.notes, NT_FPREGSET));
  if (!active?.isSveFormat) return fromFpsimd(whole(active?.payload) ?? plain, active?.length);
  if (active.payload.length < sveDataSize(active.length)) thread.warn('an SVE register note is cut short');
  return fromSveFormat(active, active === streaming);
}

export function readMatrixState(thread: ThreadNotes): MatrixState | undefined {
  const note = readNote(thread, 'ZA');
  if (!note) return undefined;
  // With ZA off, Linux writes only the header, and GDB a whole note that says it is only a header.
  const isActive = note.statedSize > HEADER_SIZE;
  return { length: note.length, isActive, za: isActive ? note.payload : Buffer.alloc(note.length ** 2) };
}
