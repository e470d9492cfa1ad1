import { CopyWindow } from './copy-window.js';

/** The distance that ends a stream, and that the farthest kind of copy counts from. */
const FAR_DISTANCE = 16384;
/** The number of literals that stands for "a run of four or more". */
const AFTER_LONG_RUN = 4;

/** Decodes an LZO1X stream into exactly `size` bytes. */
export function decompressLzo(compressed: Buffer, size: number, origin: string): Buffer {
  const window = new CopyWindow('LZO', compressed, size, origin);
  const { input } = window;
  /** A length field that is zero goes on in the next bytes, where each further zero counts 255. */
  const readLength = (opcode: number, mask: number): number => {
    if (opcode & mask) return opcode & mask;
    for (let length = mask; ; length += 255) {
      const byte = input.u8();
      if (byte) return length + byte;
    }
  };

  // What the opcodes below 16 mean depends on how many literals came just before.
  let literals = 0;
  if (compressed[0] > 17) {
    const count = input.u8() - 17;
    window.copyLiterals(count);
    literals = Math.min(count, AFTER_LONG_RUN);
  }
  for (;;) {
    const opcode = input.u8();
    if (opcode < 16 && literals === 0) {
      window.copyLiterals(readLength(opcode, 15) + 3);
      literals = AFTER_LONG_RUN;
      continue;
    }
    let length: number;
    let distance: number;
    if (opcode >= 64) {
      length = (opcode >> 5) + 1;
      distance = (input.u8() << 3) + ((opcode >> 2) & 7) + 1;
      literals = opcode & 3;
    } else if (opcode >= 16) {
      length = readLength(opcode, opcode >= 32 ? 31 : 7) + 2;
      const operand = input.u16();
      distance = (operand >> 2) + (opcode >= 32 ? 1 : FAR_DISTANCE + ((opcode & 8) << 11));
      if (opcode < 32 && distance === FAR_DISTANCE) break;
      literals = operand & 3;
    } else {
      length = literals === AFTER_LONG_RUN ? 3 : 2;
      distance = (input.u8() << 2) + (opcode >> 2) + (literals === AFTER_LONG_RUN ? 2049 : 1);
      literals = opcode & 3;
    }
    window.repeat(distance, length);
    window.copyLiterals(literals);
  }
  return window.finish();
}
