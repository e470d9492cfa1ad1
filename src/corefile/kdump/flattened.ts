import { hex } from '../../io/bytes.js';
import { Cursor } from '../../io/cursor.js';
import { FormatError, type Warn } from '../../util/errors.js';
import { firstIndexWhere } from '../../util/sorted.js';
import { ByteSource } from '../../io/source.js';

const SIGNATURE = 'makedumpfile\0';
const HEADER_SIZE = 4096;
const RECORD_HEADER_SIZE = 16;
const END_MARK = Buffer.alloc(RECORD_HEADER_SIZE, 0xff);

/** Bytes `start` to `end` of the dump, which the stream holds at `storedAt`. */
interface Piece {
  readonly start: number;
  readonly end: number;
  readonly storedAt: number;
}

export function isFlattened(source: ByteSource): boolean {
  return source.readUpTo(0, SIGNATURE.length).toString('latin1') === SIGNATURE;
}

function readPieces(stream: ByteSource): { pieces: Piece[]; isComplete: boolean } {
  const pieces: Piece[] = [];
  for (let at = HEADER_SIZE; at + RECORD_HEADER_SIZE <= stream.size;) {
    const header = stream.read(at, RECORD_HEADER_SIZE);
    if (header.equals(END_MARK)) return { pieces, isComplete: true };
    const cursor = new Cursor(header, false, stream.name);
    const [start, size] = [cursor.number(8), cursor.number(8)];
    if (size === 0 || !Number.isSafeInteger(start + size)) break;
    const storedAt = at + RECORD_HEADER_SIZE;
    pieces.push({ start, end: start + Math.min(size, stream.size - storedAt), storedAt });
    at = storedAt + size;
  }
  return { pieces, isComplete: false };
}

/**
 * What `makedumpfile -F` and QEMU write to a pipe: a list of writes, each an offset and some bytes. This is the file
 * that they would have made, read in place.
 */
export class FlattenedSource extends ByteSource {
  readonly name: string;
  readonly size: number;
  /** In the order of their starts. */
  private readonly pieces: Piece[];
  /** The highest end among pieces 0..i. */
  private readonly reach: number[];
  private readonly isComplete: boolean;

  constructor(
    private readonly stream: ByteSource,
    warn: Warn,
  ) {
    super();
    const { pieces, isComplete } = readPieces(stream);
    if (!pieces.length) throw new FormatError(stream.name, 'the flattened dump ends before its first record');
    if (!isComplete) warn(`${stream.name}: the flattened dump is cut short or damaged after record ${pieces.length}`);
    let reach = 0;
    this.name = stream.name;
    this.isComplete = isComplete;
    this.pieces = pieces.sort((a, b) => a.start - b.start);
    this.reach = pieces.map(({ end }) => (reach = Math.max(reach, end)));
    this.size = reach;
  }

  protected fetch(offset: number, length: number): Buffer {
    const end = offset + length;
    const first = firstIndexWhere(this.pieces.length, (i) => this.reach[i] > offset);
    const last = firstIndexWhere(this.pieces.length, (i) => this.pieces[i].start >= end);
    const touched = this.pieces.slice(first, last).filter((piece) => piece.end > offset);
    // A gap in a whole stream is a hole in the file; in a stream that was cut, it is a write that never arrived.
    const covered = touched.reduce((upTo, piece) => (piece.start <= upTo ? Math.max(upTo, piece.end) : upTo), offset);
    if (covered < end && !this.isComplete) {
      throw new FormatError(this.name, `truncated: the bytes at offset ${hex(covered)} were never written`);
    }
    const bytes = Buffer.alloc(length);
    for (const piece of touched.sort((a, b) => a.storedAt - b.storedAt)) {
      const from = Math.max(offset, piece.start);
      const part = this.stream.read(piece.storedAt + from - piece.start, Math.min(end, piece.end) - from);
      part.copy(bytes, from - offset);
    }
    return bytes;
  }
}
