import { Cursor } from '../io/cursor.js';
import { decompress, type Codec } from '../io/decompress.js';
import type { DataLayout } from '../io/memory.js';
import { BufferSource, ByteSource, type SharedSource } from '../io/source.js';
import { SHF } from './constants.js';
import type { Section } from './headers.js';

const CODECS: Readonly<Record<number, Codec>> = { 1: 'zlib', 2: 'zstd' };
const LEGACY_MAGIC = 'ZLIB';

/** A section that is decompressed when it is first read. Its size is known before that. */
export class CompressedSection extends ByteSource {
  readonly name: string;
  private plain: ByteSource | undefined;

  constructor(
    readonly codec: Codec,
    readonly packed: ByteSource,
    readonly size: number,
  ) {
    super();
    this.name = packed.name;
  }

  get isInflated(): boolean {
    return this.plain !== undefined;
  }

  /** Takes the decompressed bytes from elsewhere: a cache, or another thread. */
  adopt(plain: ByteSource): void {
    if (plain.size === this.size) this.plain = plain;
  }

  override share(): SharedSource {
    return this.inflated().share();
  }

  protected fetch(offset: number, length: number): Buffer {
    return this.inflated().read(offset, length);
  }

  private inflated(): ByteSource {
    return (this.plain ??= new BufferSource(
      decompress(this.codec, this.packed.readAll(), { exactly: this.size }, this.name),
      this.name,
    ));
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
