// What assembly/inflate and its caller agree on.

/** A checkpoint is all that the decoder needs to go on from the start of a chunk. These are offsets in one. */
export const enum Checkpoint {
  /** In bits. It is 0 only at the start of the stream, where the whole checkpoint is zeros. */
  InputPosition = 0,
  Mode = 8,
  IsLastBlock = 12,
  /** The bytes that remain of a stored block. */
  StoredLeft = 16,
  /** The bytes by which the last match ran into this chunk. They follow the window. */
  Overshoot = 20,
  Adler = 24,
  LiteralCodes = 28,
  DistanceCodes = 32,
  /** The code lengths of the current block. */
  Lengths = 40,
  /** The last 32 KiB of output. */
  Window = 512,
  Output = Window + 32768,
  Size = Output + 512,
}

export const enum Chunk {
  MaxSize = 1 << 19,
}

export const enum InflateProblem {
  Header,
  BlockType,
  StoredLength,
  CodeLengths,
  Code,
  Distance,
  Truncated,
  TooLong,
  TooShort,
  Checksum,
}
