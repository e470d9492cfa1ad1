import { CopyWindow } from './copy-window.js';

/** Longer runs of literals have their length in the 1 to 4 bytes that follow. */
const MAX_INLINE_LITERALS = 60;

/**
 * Decodes a raw Snappy block into exactly `size` bytes. The snappyjs package is not used for this: it pads a short
 * block with zeros, and a damaged length can send it backwards for ever.
 */
export function decompressSnappy(compressed: Buffer, size: number, origin: string): Buffer {
  const window = new CopyWindow('snappy', compressed, size, origin);
  const { input } = window;
  if (input.uleb() !== size) input.fail(`damaged snappy data (it does not claim to be ${size} bytes)`);
  while (!input.atEnd) {
    const tag = input.u8();
    const kind = tag & 3;
    const field = tag >> 2;
    if (kind === 0) {
      window.copyLiterals(1 + (field < MAX_INLINE_LITERALS ? field : input.number(field - MAX_INLINE_LITERALS + 1)));
    } else if (kind === 1) {
      window.repeat(((field >> 3) << 8) + input.u8(), (field & 7) + 4);
    } else {
      window.repeat(kind === 2 ? input.u16() : input.u32(), field + 1);
    }
  }
  return window.finish();
}
