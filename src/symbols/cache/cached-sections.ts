import type { DwarfSections } from '../../dwarf/sections.js';
import { CompressedSection } from '../../elf/compressed-section.js';
import type { ElfFile } from '../../elf/elf-file.js';
import { withCleanup } from '../../util/interrupts.js';
import { LruCache } from '../../util/lru.js';
import { ByteSource } from '../../io/source.js';
import type { SymbolEnvironment } from '../environment.js';
import { CacheReader, CacheWriter, type CacheKey } from './cache-file.js';
import { openDeflated } from './cached-checkpoints.js';
import { identityOf } from './file-identity.js';

/** A smaller section is inflated in less time than SQLite takes to load. */
const MIN_CACHED_BYTES = 2 ** 20;
const CHUNK_BYTES = 2 ** 17;
const KEPT_CHUNKS = 128;
/** Raise it with any change to the size of chunks, or to what a checkpoint holds. */
const FORMAT = 3;

/**
 * A zstd section, which can only be inflated whole, read from the cache a chunk at a time. At the first damaged chunk
 * it is inflated after all.
 */
class CachedSection extends ByteSource {
  readonly name: string;
  readonly size: number;
  private readonly chunks = new LruCache<number, Buffer>(KEPT_CHUNKS);
  private replacement: ByteSource | undefined;

  constructor(
    private readonly reader: CacheReader,
    section: CompressedSection,
    private readonly inflate: () => ByteSource,
  ) {
    super();
    this.name = section.name;
    this.size = section.size;
  }

  override readInto(target: Buffer, offset: number): Buffer {
    this.checkRange(offset, target.length);
    for (let done = 0; done < target.length;) {
      const at = offset + done;
      done += this.chunkAt(at).copy(target, done, at % CHUNK_BYTES);
    }
    return target;
  }

  protected fetch(offset: number, length: number): Buffer {
    const inChunk = offset % CHUNK_BYTES;
    if (length === 0 || inChunk + length > CHUNK_BYTES) return this.readInto(Buffer.allocUnsafe(length), offset);
    return this.chunkAt(offset).subarray(inChunk, inChunk + length);
  }

  private chunkAt(offset: number): Buffer {
    return this.chunks.get(Math.floor(offset / CHUNK_BYTES), this.loadChunk);
  }

  private readonly loadChunk = (number: number): Buffer => {
    const start = number * CHUNK_BYTES;
    const length = Math.min(CHUNK_BYTES, this.size - start);
    const cached = this.replacement ? undefined : this.reader.read(number);
    if (cached?.length === length) return cached;
    return (this.replacement ??= this.inflate()).read(start, length);
  };
}

function inflateWithProgress(section: CompressedSection, { progress }: SymbolEnvironment): ByteSource {
  const task = `Decompressing ${section.name}`;
  progress(task, 0);
  return withCleanup(
    () => progress(task, undefined),
    () => section.inflate(),
  );
}

function inflateAndStore(section: CompressedSection, key: CacheKey, environment: SymbolEnvironment): ByteSource {
  const plain = inflateWithProgress(section, environment);
  environment.postpone(() => {
    const writer = CacheWriter.create(key, plain.size);
    for (let at = 0; writer && at < plain.size; at += CHUNK_BYTES)
      writer.write(at / CHUNK_BYTES, plain.readUpTo(at, CHUNK_BYTES));
    writer?.commit();
  });
  return plain;
}

/** Has the large compressed sections of a file come from the cache, and go to it, when they are first read. */
export function cacheInflatedSections(elf: ElfFile, sections: DwarfSections, environment: SymbolEnvironment): void {
  for (const [name, section] of Object.entries(sections)) {
    if (!(section instanceof CompressedSection) || section.size < MIN_CACHED_BYTES) continue;
    section.supply = (): ByteSource => {
      const identity = environment.settings.useCache ? identityOf(elf) : undefined;
      const keyFor = (kind: string): CacheKey | undefined =>
        identity === undefined
          ? undefined
          : { path: elf.name, kind, identity: `${identity} ${section.size} ${FORMAT}` };
      if (section.isPiecewise) return openDeflated(section, keyFor(`debug_${name}_checkpoints`), environment);
      const key = keyFor(`debug_${name}`);
      if (!key) return inflateWithProgress(section, environment);
      const inflate = (): ByteSource => inflateAndStore(section, key, environment);
      const reader = CacheReader.open(key);
      return reader ? new CachedSection(environment.own(reader), section, inflate) : inflate();
    };
  }
}
