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

/** Whether each segment is mapped where the image says, from the file that `header` is in. */
function fitsMappings({ mappings }: ProcessCore, { segments, bias }: LoadedImage, header: bigint): boolean {
  const path = mappings.find(header)?.path;
  const isMapped = ({ address, offset }: Segment): boolean => {
    const mapping = mappings.find(address + bias);
    return mapping?.path === path && mapping?.offset === offset - Number(address + bias - (mapping?.start ?? 0n));
  };
  return segments.every((segment) => segment.type !== PT.LOAD || !segment.fileSize || isMapped(segment));
}

/** A small file's later segments map its first page again, and the core may hold only such a copy of the header. */
function placedImageAt(core: ProcessCore, header: bigint): LoadedImage | undefined {
  const image = imageAt(core, header);
  if (!image || fitsMappings(core, image, header)) return image;
  const placedBy = ({ address, offset }: Segment): LoadedImage => {
    const bias = header - (address - BigInt(offset));
    return { ...image, ...loadedRange(image.segments, bias), bias };
  };
  const sharers = image.segments.filter(({ type, offset }) => type === PT.LOAD && offset < HEAD_BYTES);
  return sharers.map(placedBy).find((other) => fitsMappings(core, other, header)) ?? image;
}

/** Each place where the mappings would fit a file with these segments, for a core that holds no headers. */
export function possibleImages(core: ProcessCore, segments: readonly Segment[]): LoadedImage[] {
  const first = segments.find(({ type }) => type === PT.LOAD);
  if (!first || !Number.isSafeInteger(first.offset)) return [];
  return core.mappings.ranges.flatMap(({ start, offset }) => {
    const bias = start - (first.address - BigInt(first.offset));
    const range = offset === 0 ? loadedRange(segments, bias) : undefined;
    const image = range && { ...range, bias, buildId: undefined, segments };
    return image && fitsMappings(core, image, start) ? [image] : [];
  });
}

export function findImages(core: ProcessCore): RangeTable<LoadedImage> {
  const { mappings, memory } = core;
  const starts = mappings.ranges.length ? mappings.ranges.filter(({ offset }) => offset === 0) : memory.segments.ranges;
  const images: LoadedImage[] = [];
  for (const { start } of starts) {
    const previous = images.at(-1);
    const isRepeat =
      previous && contains(previous, start) && mappings.find(start)?.path === mappings.find(previous.start)?.path;
    const image = isRepeat ? undefined : placedImageAt(core, start);
    if (image && isLoadedAsCode(core, image)) images.push(image);
  }
  return new RangeTable(images);
}

/** The mappings of one file around `address`, for a file whose first page is not in the core. None is below `lowest`. */
export function mappedRangeAround({ mappings }: ProcessCore, address: bigint, lowest = 0n): AddressRange | undefined {
  const { ranges } = mappings;
  const here = mappings.find(address);
  if (!here) return undefined;
  let [first, last] = [ranges.indexOf(here), ranges.indexOf(here)];
  while (ranges[first - 1]?.path === here.path && ranges[first - 1].start >= lowest) first--;
  while (ranges[last + 1]?.path === here.path) last++;
  return { start: ranges[first].start, end: ranges[last].end };
}
