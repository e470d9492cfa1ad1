import type { DwarfSections } from '../../dwarf/sections.js';
import { CompressedSection } from '../../elf/compressed-section.js';
import type { ElfFile } from '../../elf/elf-file.js';
import { withCleanup } from '../../util/interrupts.js';
import { LruCache } from '../../util/lru.js';
import { ByteSource } from '../../io/source.js';
import type { Progress, SymbolEnvironment } from '../environment.js';
import { CacheReader, CacheWriter, type CacheKey } from './cache-file.js';
import { identityOf } from './file-identity.js';

/** A smaller section is inflated in less time than SQLite takes to load. */
const MIN_CACHED_BYTES = 2 ** 20;
const CHUNK_BYTES = 2 ** 17;
const KEPT_CHUNKS = 128;

/** A section that is read from the cache a chunk at a time. At the first damaged chunk it is inflated after all. */
class CachedSection extends ByteSource {
  readonly name: string;
  readonly size: number;
  private readonly chunks = new LruCache<number, Buffer>(KEPT_CHUNKS);
  private replacement: ByteSource | undefined;

  constructor(
    private readonly reader: CacheReader,
    private readonly section: CompressedSection,
    private readonly key: CacheKey,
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
    return (this.replacement ??= inflateAndStore(this.section, this.key)).read(start, length);
  };
}

function inflateWithProgress(
  section: CompressedSection,
  progress?: Progress,
  onReady?: (start: Buffer) => void,
): ByteSource {
  const task = `Decompressing ${section.name}`;
  const report = (start: Buffer): void => {
    onReady?.(start);
    progress?.(task, start.length / section.size);
  };
  return withCleanup(
    () => progress?.(task, undefined),
    () => section.inflate(report),
  );
}

/** A large section is written while another thread is still inflating it. */
function inflateAndStore(section: CompressedSection, key: CacheKey, progress?: Progress): ByteSource {
  const writer = CacheWriter.create(key, section.size);
  let stored = 0;
  const store = (ready: Buffer): void => {
    const end = ready.length === section.size ? ready.length : ready.length - (ready.length % CHUNK_BYTES);
    for (; stored < end; stored += CHUNK_BYTES)
      writer?.write(stored / CHUNK_BYTES, ready.subarray(stored, stored + CHUNK_BYTES));
  };
  const abandon = (): void => writer?.abandon();
  return withCleanup(abandon, () => {
    const plain = inflateWithProgress(section, progress, store);
    store(plain.readAll());
    writer?.commit();
    return plain;
  });
}

/** Has the large compressed sections of a file come from the cache, and go to it, when they are first read. */
export function cacheInflatedSections(elf: ElfFile, sections: DwarfSections, environment: SymbolEnvironment): void {
  for (const [name, section] of Object.entries(sections)) {
    if (!(section instanceof CompressedSection) || section.size < MIN_CACHED_BYTES) continue;
    section.supply = (): ByteSource => {
      const identity = environment.settings.useCache ? identityOf(elf) : undefined;
      if (identity === undefined) return inflateWithProgress(section, environment.progress);
      const key = { path: elf.name, kind: `debug_${name}`, identity: `${identity} ${section.size} ${CHUNK_BYTES}` };
      const reader = CacheReader.open(key);
      return reader
        ? new CachedSection(environment.own(reader), section, key)
        : inflateAndStore(section, key, environment.progress);
    };
  }
}
