import type { Memory } from '../../io/memory.js';
import { attempt } from '../../util/errors.js';
import type { VmcoreInfo } from '../vmcoreinfo.js';

const MAX_IMAGE_SIZE = 2n ** 28n;
const STEP = 2 ** 19;
const PAGE_SIZE = 4096;

/**
 * The kernel's code and constants, for searches. It is read from its end downwards, as far as a search gets, since
 * the constants come last. What cannot be read is zeros here, so whatever is found must be read again from the dump.
 */
export class ImageWindow {
  readonly bytes: Buffer;
  private loadedFrom: number;

  private constructor(
    private readonly memory: Memory,
    readonly start: bigint,
    size: number,
  ) {
    this.bytes = Buffer.alloc(size);
    this.loadedFrom = size;
  }

  /** From `_stext` to the first data that VMCOREINFO names. */
  static of(memory: Memory, info: VmcoreInfo): ImageWindow | undefined {
    const start = info.symbol('_stext');
    if (start === undefined || !memory.littleEndian) return undefined;
    const sizes = ['init_uts_ns', 'swapper_pg_dir']
      .map((name) => (info.symbol(name) ?? 0n) - start)
      .filter((size) => size > 0n && size <= MAX_IMAGE_SIZE);
    return sizes.length ? new ImageWindow(memory, start, Math.min(...sizes.map(Number))) : undefined;
  }

  loadFrom(offset: number): void {
    const end = this.loadedFrom;
    if (offset >= end) return;
    const from = Math.max(0, offset - (offset % STEP));
    for (let at = from; at < end;) {
      const chunk = attempt(() => this.memory.readSome(this.start + BigInt(at), end - at));
      at += chunk ? chunk.copy(this.bytes, at) : PAGE_SIZE - (at % PAGE_SIZE);
    }
    this.loadedFrom = from;
  }

  /** The offsets of the pattern, highest first. */
  *find(pattern: Buffer): Generator<number> {
    for (let end = this.bytes.length; end > 0; end -= STEP) {
      const from = Math.max(0, end - STEP);
      this.loadFrom(from);
      const part = this.bytes.subarray(from, end + pattern.length - 1);
      for (let at = part.lastIndexOf(pattern); at >= 0; at = at ? part.lastIndexOf(pattern, at - 1) : -1)
        yield from + at;
    }
  }
}
