import { toUnsigned } from '../io/bytes.js';
import { MemoryError, type Absence } from '../util/errors.js';
import { SMALLEST_PAGE, type Memory } from '../io/memory.js';
import type { Type } from '../types/type.js';

/** Bits `start` up to `end` of a value, which hold nothing. They are numbered as a `Field`'s are. */
export type Gap<Pointee> = { readonly start: number; readonly end: number } & (
  | { readonly reason: Absence }
  /** The pointer was optimised away, but what it pointed at is known. `offset` is in bytes from there. */
  | { readonly reason: 'synthetic pointer'; readonly pointee: (type: Type, offset: number) => Pointee }
);

/** The bytes of a value in the target's order. Those under a gap mean nothing. */
export interface Contents<Pointee = unknown> {
  readonly bytes: Buffer;
  readonly gaps: readonly Gap<Pointee>[];
}

export const NO_GAPS: readonly Gap<never>[] = [];

/** The gaps within `size` bits from `start`, counted from there. */
export function gapsWithin<P>(gaps: readonly Gap<P>[], start: number, size: number): readonly Gap<P>[] {
  if (!gaps.length) return gaps;
  return gaps
    .filter((gap) => gap.start < start + size && gap.end > start)
    .map((gap) => ({ ...gap, start: Math.max(0, gap.start - start), end: Math.min(size, gap.end - start) }));
}

/** What lies beyond the end of the contents is unavailable. */
export function sliceContents<P>({ bytes, gaps }: Contents<P>, offset: number, size: number): Contents<P> {
  const inner = gapsWithin(gaps, offset * 8, size * 8);
  if (offset >= 0 && offset + size <= bytes.length)
    return { bytes: bytes.subarray(offset, offset + size), gaps: inner };
  const known = offset < 0 ? Buffer.alloc(0) : bytes.subarray(offset);
  const rest: Gap<P> = { start: known.length * 8, end: size * 8, reason: 'unavailable' };
  return { bytes: Buffer.concat([known], size), gaps: [...inner, rest] };
}

export function joinContents<P>(parts: readonly Contents<P>[]): Contents<P> {
  let bits = 0;
  const gaps = parts.flatMap((part) => {
    const start = bits;
    bits += part.bytes.length * 8;
    return part.gaps.map((gap) => ({ ...gap, start: start + gap.start, end: start + gap.end }));
  });
  return { bytes: Buffer.concat(parts.map(({ bytes }) => bytes)), gaps };
}

/** The unsigned number in `size` bits that start `start` bits into `bytes`. */
export function extractBits(bytes: Buffer, start: number, size: number, littleEndian: boolean): bigint {
  const shift = littleEndian ? start : bytes.length * 8 - start - size;
  return BigInt.asUintN(size, toUnsigned(bytes, littleEndian) >> BigInt(shift));
}

/** Pages that the process had but the dump lacks become gaps, unless that leaves nothing. Other holes are errors. */
export function readContents(memory: Memory, address: bigint, size: number): Contents<never> {
  try {
    return { bytes: memory.read(address, size), gaps: NO_GAPS };
  } catch (error) {
    const partial = isLeftOut(error) ? readAroundHoles(memory, address, size) : undefined;
    if (!partial) throw error;
    return partial;
  }
}

function isLeftOut(error: unknown): boolean {
  return error instanceof MemoryError && error.reason !== undefined;
}

function readAroundHoles(memory: Memory, address: bigint, size: number): Contents<never> | undefined {
  const bytes = Buffer.alloc(size);
  const gaps: Gap<never>[] = [];
  let hasAny = false;
  for (let done = 0; done < size;) {
    const at = address + BigInt(done);
    try {
      done += memory.readSome(at, size - done).copy(bytes, done);
      hasAny = true;
    } catch (error) {
      if (!isLeftOut(error)) throw error;
      const start = gaps.at(-1)?.end === done * 8 ? (gaps.pop()?.start ?? 0) : done * 8;
      done = Math.min(size, done + Number(SMALLEST_PAGE - (at % SMALLEST_PAGE)));
      gaps.push({ start, end: done * 8, reason: 'unavailable' });
    }
  }
  return hasAny ? { bytes, gaps } : undefined;
}
