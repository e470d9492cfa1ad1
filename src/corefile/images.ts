import { PF, PT } from '../elf/constants.js';
import { ElfFile } from '../elf/elf-file.js';
import { hasElfMagic, type Segment } from '../elf/headers.js';
import { attempt } from '../util/errors.js';
import { contains, RangeTable, type AddressRange } from '../util/sorted.js';
import { BufferSource } from '../io/source.js';
import type { ProcessCore } from './process-core.js';

/** An ELF file as it was loaded, known from its first page, which Linux dumps so that it can be identified. */
export interface LoadedImage extends AddressRange {
  readonly bias: bigint;
  readonly buildId: string | undefined;
  readonly segments: readonly Segment[];
}

const PAGE_SIZE = 4096n;
/** Headers and notes come first in a file, and fit in a page of the largest size. */
const HEAD_BYTES = 65536;

/** The pages that these segments cover once `bias` is added. */
export function loadedRange(segments: readonly Segment[], bias: bigint): AddressRange | undefined {
  const loads = segments.filter(({ type }) => type === PT.LOAD);
  if (!loads.length) return undefined;
  const low = loads.reduce((least, { address }) => (address < least ? address : least), loads[0].address);
  const high = loads.reduce(
    (most, load) => (load.address + load.memorySize > most ? load.address + load.memorySize : most),
    0n,
  );
  const wrap = (address: bigint): bigint => BigInt.asUintN(64, address + bias) & ~(PAGE_SIZE - 1n);
  return { start: wrap(low), end: wrap(high + PAGE_SIZE - 1n) };
}

/** The image whose ELF header is at `address`, if the core holds one there. */
export function imageAt(core: ProcessCore, address: bigint): LoadedImage | undefined {
  return attempt(() => {
    if (!hasElfMagic(core.memory.readSome(address, 4))) return undefined;
    const elf = new ElfFile(new BufferSource(core.memory.readSome(address, HEAD_BYTES), 'image'));
    const first = elf.segments.find(({ type }) => type === PT.LOAD);
    if (!first || !Number.isSafeInteger(first.offset)) return undefined;
    const bias = address - (first.address - BigInt(first.offset));
    const range = loadedRange(elf.segments, bias);
    return range && { ...range, bias, buildId: elf.buildId, segments: elf.segments };
  });
}

/** A linker or debugger maps ELF files as plain data; then the segment that holds the code is not executable. */
function isLoadedAsCode(core: ProcessCore, { segments, bias }: LoadedImage): boolean {
  const code = segments.find(({ type, flags }) => type === PT.LOAD && flags & PF.X);
  const mapped = code && core.memory.segments.find(code.address + bias);
  return !mapped || Boolean(mapped.segment.flags & PF.X);
}

export function findImages(core: ProcessCore): RangeTable<LoadedImage> {
  const { mappings, memory } = core;
  const starts = mappings.ranges.length ? mappings.ranges.filter(({ offset }) => offset === 0) : memory.segments.ranges;
  const images: LoadedImage[] = [];
  for (const { start } of starts) {
    // A small file's later segments map its first page again.
    const previous = images.at(-1);
    const isRepeat =
      previous && contains(previous, start) && mappings.find(start)?.path === mappings.find(previous.start)?.path;
    const image = isRepeat ? undefined : imageAt(core, start);
    if (image && isLoadedAsCode(core, image)) images.push(image);
  }
  return new RangeTable(images);
}

/** The mappings of one file around `address`, for a file whose first page is not in the core. */
export function mappedRangeAround({ mappings }: ProcessCore, address: bigint): AddressRange | undefined {
  let last = mappings.find(address);
  const first = mappings.ranges.findLast(
    ({ start, offset, path }) => start <= address && offset === 0 && path === last?.path,
  );
  if (!first || !last) return undefined;
  for (let next = mappings.after(last.start); next?.path === last.path; next = mappings.after(last.start)) last = next;
  return { start: first.start, end: last.end };
}
