import type { ProcessCore } from '../../corefile/process-core.js';
import { PF } from '../../elf/constants.js';
import { firstIndexWhere } from '../../util/sorted.js';

// A heap has millions of words, and a bigint for each would take most of the time. A process's addresses fit a double.

/** Addresses from `start` up to, and not including, `end`. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export interface DataSpan extends Span {
  /** Where what the core holds of it ends. */
  readonly dumpedEnd: number;
  readonly fileOffset: number;
  readonly isAnonymous: boolean;
}

export const PAGE = 4096;
/** What stands for a word that the core lacks. */
export const MISSING = -1;
const CACHED_PAGES = 1024;
const HALF = 2 ** 32;
const TOP_BYTE = 2 ** 56;

/** The index of the span that holds the address, or -1. The spans are in order and apart. */
export function spanIndex(spans: readonly Span[], address: number): number {
  const index = firstIndexWhere(spans.length, (i) => spans[i].end > address);
  return index < spans.length && spans[index].start <= address ? index : -1;
}

/** What is left of the spans without the holes. Neither need be in order, and the holes may overlap. */
export function spansWithout(spans: readonly Span[], holes: readonly Span[]): Span[] {
  const sorted = holes.toSorted((a, b) => a.start - b.start);
  const left: Span[] = [];
  let [next, covered] = [0, 0];
  for (const { start, end } of spans.toSorted((a, b) => a.start - b.start)) {
    for (; next < sorted.length && sorted[next].start < end; next++) {
      const from = Math.max(start, covered);
      if (sorted[next].start > from) left.push({ start: from, end: sorted[next].start });
      covered = Math.max(covered, sorted[next].end);
    }
    if (Math.max(start, covered) < end) left.push({ start: Math.max(start, covered), end });
  }
  return left;
}

/** The data that a core holds, as aligned words. */
export class Words {
  /** In bytes. */
  readonly size: number;
  readonly spans: readonly DataSpan[];
  readonly isLittleEndian: boolean;
  private readonly bytes = Buffer.allocUnsafeSlow(CACHED_PAGES * PAGE);
  private readonly view = new DataView(this.bytes.buffer);
  private readonly cached = new Float64Array(CACHED_PAGES).fill(-1);

  /** `ignoresTopByte` is for processors that keep a tag there. */
  constructor(
    private readonly core: ProcessCore,
    private readonly ignoresTopByte: boolean,
  ) {
    this.size = core.arch.pointerSize;
    this.isLittleEndian = core.arch.littleEndian;
    let reached = 0;
    this.spans = core.memory.segments.ranges.flatMap(({ start: first, end: last, segment }) => {
      const [start, end] = [Number(first), Number(last)];
      // What was made read-only after it was written, such as the dynamic linker's variables, is dumped too.
      const isData = segment.flags & PF.W || (segment.fileSize > 0 && !(segment.flags & PF.X));
      if (!isData || start < reached || start % PAGE || !Number.isSafeInteger(end)) return [];
      reached = end;
      const dumped = Math.max(0, Math.min(segment.fileSize, end - start, core.elf.source.size - segment.offset));
      const isAnonymous = !core.mappings.find(first);
      return [{ start, end, dumpedEnd: start + dumped - (dumped % PAGE), fileOffset: segment.offset, isAnonymous }];
    });
  }

  spanAt(address: number): DataSpan | undefined {
    return this.spans[spanIndex(this.spans, address)];
  }

  /** Above 2^53 it is rounded, which no size or address is. */
  at(address: number): number {
    const offset = this.offsetOf(address, this.size);
    if (offset < 0) return MISSING;
    const { view, isLittleEndian } = this;
    if (this.size === 4) return view.getUint32(offset, isLittleEndian);
    const first = view.getUint32(offset, isLittleEndian);
    const second = view.getUint32(offset + 4, isLittleEndian);
    return isLittleEndian ? second * HALF + first : first * HALF + second;
  }

  /** Without its tag. */
  pointerAt(address: number): number {
    const word = this.at(address);
    if (word < TOP_BYTE || !this.ignoresTopByte) return word;
    const [low, high] = this.isLittleEndian ? [0, 4] : [4, 0];
    return (this.smallAt(address + high, 4) & 0xffffff) * HALF + this.smallAt(address + low, 4);
  }

  smallAt(address: number, size: 1 | 2 | 4): number {
    const offset = this.offsetOf(address, size);
    if (offset < 0) return MISSING;
    if (size === 1) return this.bytes[offset];
    return size === 2
      ? this.view.getUint16(offset, this.isLittleEndian)
      : this.view.getUint32(offset, this.isLittleEndian);
  }

  /** The first address from `start` on that the core holds, or Infinity. */
  nextDumped(start: number): number {
    const { spans } = this;
    for (let i = firstIndexWhere(spans.length, (at) => spans[at].end > start); i < spans.length; i++) {
      const from = Math.max(start, spans[i].start);
      if (from < spans[i].dumpedEnd) return from;
    }
    return Infinity;
  }

  private offsetOf(address: number, size: number): number {
    const page = Math.floor(address / PAGE);
    const within = address - page * PAGE;
    const slot = page & (CACHED_PAGES - 1);
    if (within + size > PAGE || page < 0 || (this.cached[slot] !== page && !this.load(page, slot))) return -1;
    return slot * PAGE + within;
  }

  private load(page: number, slot: number): boolean {
    const address = page * PAGE;
    const span = this.spanAt(address);
    if (!span || address >= span.dumpedEnd) return false;
    this.cached[slot] = -1;
    this.core.elf.source.readInto(
      this.bytes.subarray(slot * PAGE, (slot + 1) * PAGE),
      span.fileOffset + address - span.start,
    );
    this.cached[slot] = page;
    return true;
  }
}
