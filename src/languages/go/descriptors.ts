import { toUnsigned } from '../../io/bytes.js';
import type { DataLayout, Memory } from '../../io/memory.js';

/** As `reflect.Kind` numbers them. The debug information has the same numbers. */
export const KIND = {
  bool: 1,
  int: 2,
  int64: 6,
  uintptr: 12,
  float32: 13,
  float64: 14,
  array: 17,
  channel: 18,
  function: 19,
  interface: 20,
  map: 21,
  pointer: 22,
  slice: 23,
  string: 24,
  struct: 25,
  unsafePointer: 26,
} as const;

const KIND_MASK = 0x1f;
const HAS_EXTRA_STAR = 0x02;
/** A bit of the kind up to Go 1.25, and of the flags since. */
const IS_DIRECT = 0x20;

/** The start of the description that the runtime has of each type. */
export interface TypeHeader {
  readonly size: number;
  readonly kind: number;
  /** An interface holds such a value itself, not a pointer to it. */
  readonly isDirect: boolean;
  /** From the start of its module's types. */
  readonly nameOffset: bigint;
  /** The name is that of a pointer to it. */
  readonly hasExtraStar: boolean;
}

export function typeHeaderSize({ pointerSize }: DataLayout): number {
  return 4 * pointerSize + 16;
}

export function readTypeHeader(memory: Memory, address: bigint): TypeHeader {
  const { pointerSize, littleEndian } = memory;
  const bytes = memory.read(address, typeHeaderSize(memory));
  const [flags, kind] = [4, 7].map((at) => bytes[2 * pointerSize + at]);
  return {
    size: Number(toUnsigned(bytes.subarray(0, pointerSize), littleEndian)),
    kind: kind & KIND_MASK,
    isDirect: Boolean((kind | flags) & IS_DIRECT),
    nameOffset: toUnsigned(bytes.subarray(-8, -4), littleEndian),
    hasExtraStar: Boolean(flags & HAS_EXTRA_STAR),
  };
}

/** A byte of flags, the length in groups of seven bits, and the text. A name of 16 KiB or more is cut. */
export function encodedName(memory: Memory, address: bigint): string {
  const [, low, high] = memory.read(address, 3);
  const [start, length] = low < 0x80 ? [2n, low] : [high < 0x80 ? 3n : 4n, (low & 0x7f) | ((high & 0x7f) << 7)];
  return memory.read(address + start, length).toString();
}

/** `types` is where the types of its module start. */
export function typeNameAt(memory: Memory, types: bigint, { nameOffset, hasExtraStar }: TypeHeader): string {
  return encodedName(memory, types + nameOffset).slice(Number(hasExtraStar));
}
