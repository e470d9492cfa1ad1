import { Cursor } from '../io/cursor.js';
import { decompress, MAX_DEFLATE_RATIO, type Codec } from '../codecs/decompress.js';
import { attempt, DebuggerError } from '../util/errors.js';
import type { DataLayout } from '../io/memory.js';
import { BufferSource, ByteSource, type SharedSource } from '../io/source.js';
import { DeflatedSource } from '../codecs/deflated-source.js';
import { SHF } from './constants.js';
import type { Section } from './headers.js';

const CODECS: Readonly<Record<number, Codec>> = { 1: 'zlib', 2: 'zstd' };
const LEGACY_MAGIC = 'ZLIB';
/** A smaller section is inflated whole, which also checks its checksum before any of it is used. */
const MIN_PIECEWISE_BYTES = 2 ** 20;

/** A section that is decompressed when it is first read. Its size is known before that. */
export class CompressedSection extends ByteSource {
  readonly name: string;
  /** Where the decompressed bytes come from when they are first needed. A cache puts itself here. */
  supply = (): ByteSource => this.inflate();
  private plain: ByteSource | undefined;
  private problem = '';

  constructor(
    readonly codec: Codec,
    readonly packed: ByteSource,
    readonly size: number,
  ) {
    super();
    this.name = packed.name;
  }

  /** Whether it is inflated only as far as it is read. */
  get isPiecewise(): boolean {
    const { codec, size, packed } = this;
    return codec === 'zlib' && size >= MIN_PIECEWISE_BYTES && size <= packed.size * MAX_DEFLATE_RATIO;
  }

  override get underlying(): ByteSource {
    return attempt(() => this.inflated()) ?? this;
  }

  override readInto(target: Buffer, offset: number): Buffer {
    return this.inflated().readInto(target, offset);
  }

  override share(): SharedSource {
    return this.inflated().share();
  }

  protected fetch(offset: number, length: number): Buffer {
    return this.inflated().read(offset, length);
  }

  /** Decompresses anew. */
  inflate(): ByteSource {
    const { codec, packed, size, name } = this;
    if (this.isPiecewise) return new DeflatedSource(packed, size);
    return new BufferSource(decompress(codec, packed.readAll(), { exactly: size }, name), name);
  }

  private inflated(): ByteSource {
    // Damage is remembered, or every read would decompress all that comes before it again.
    if (!this.plain && !this.problem) this.plain = attempt(this.supply, (problem) => (this.problem = problem));
    if (!this.plain) throw new DebuggerError(this.problem);
    return this.plain;
  }
}

/** Wraps `stored` if the section is SHF_COMPRESSED or in the older `.zdebug_` form. */
export function withoutCompression(section: Section, stored: ByteSource, layout: DataLayout): ByteSource {
  if (section.flags & SHF.COMPRESSED) {
    const headerSize = layout.pointerSize * 3;
    const header = new Cursor(stored.read(0, headerSize), layout.littleEndian, stored.name);
    const kind = header.u32();
    header.position = layout.pointerSize;
    const codec = CODECS[kind] ?? header.fail(`unknown compression type ${kind}`);
    return new CompressedSection(codec, stored.slice(headerSize, stored.size), header.number(layout.pointerSize));
  }
  if (section.name.startsWith('.zdebug_') && stored.readUpTo(0, 4).toString('latin1') === LEGACY_MAGIC) {
    const size = new Cursor(stored.read(4, 8), false, stored.name).number(8);
    return new CompressedSection('zlib', stored.slice(12, stored.size), size);
  }
  return stored;
}
