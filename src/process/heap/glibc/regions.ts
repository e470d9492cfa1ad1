import { hex } from '../../../io/bytes.js';
import { MISSING, PAGE, spansWithout, type Span, type Words } from '../words.js';
import { heapStarts, type Arena, type Arenas, type Parameters } from './arenas.js';
import { FLAG, FLAG_VALUES, type ChunkLayout } from './layout.js';

/** Memory that is all chunks, end to end. */
export interface Region extends Span {
  /** Absent for the main arena's memory, if the core lacks that arena. */
  readonly arena?: Arena;
  readonly firstChunk: number;
}

const NOT_CONTIGUOUS = 2;
/** So many sound headers in a row are no accident. */
const CONVINCING_CHAIN = 8;

export function sizeAt(words: Words, chunk: number): number {
  const field = words.at(chunk + words.size);
  return field === MISSING ? MISSING : field - (field % FLAG_VALUES);
}

function isFirstChunk(words: Words, layout: ChunkLayout, chunk: number): boolean {
  const field = words.at(chunk + words.size);
  return words.at(chunk) === 0 && field % FLAG_VALUES === FLAG.PREVIOUS_IN_USE && layout.isSize(sizeAt(words, chunk));
}

/** Where the chunks from `first` on end: past a fence or the top chunk, or, if there are many, at a damaged header. */
function endOfChunks(words: Words, layout: ChunkLayout, first: number, top: number): number | undefined {
  for (let [chunk, count] = [first, 0]; ; count++) {
    const size = sizeAt(words, chunk);
    if (chunk === top && size >= layout.minSize && size < 2 ** 32) return chunk + size;
    if (size === layout.header && sizeAt(words, chunk + size) === size) return chunk + 2 * size;
    if (!layout.isSize(size) || words.at(chunk + words.size) & (FLAG.MAPPED | FLAG.OTHER_ARENA))
      return count >= CONVINCING_CHAIN ? chunk + layout.header : undefined;
    chunk += size;
  }
}

/** Where the heap could not grow in place, glibc maps more elsewhere and keeps no list of it. */
function scatteredRegions(
  words: Words,
  layout: ChunkLayout,
  arena: Arena,
  base: number | undefined,
  taken: readonly Span[],
): Region[] {
  const regions: Region[] = [];
  let left = arena.systemBytes;
  const tryAt = (start: number): number | undefined => {
    const firstChunk = layout.firstChunk(start);
    const end = isFirstChunk(words, layout, firstChunk) ? endOfChunks(words, layout, firstChunk, arena.top) : undefined;
    if (end === undefined) return undefined;
    regions.push({ start, end, firstChunk, arena });
    left -= end - start;
    return Math.ceil(end / PAGE) * PAGE;
  };
  if (base !== undefined) tryAt(base);
  for (const { start, end } of spansWithout(anonymousMemory(words), [...taken, ...regions])) {
    for (let page = Math.ceil(start / PAGE) * PAGE; page < end && left >= PAGE;) page = tryAt(page) ?? page + PAGE;
  }
  return regions;
}

export function anonymousMemory({ spans }: Words): Span[] {
  return spans.filter(({ isAnonymous }) => isAnonymous).map(({ start, dumpedEnd }) => ({ start, end: dumpedEnd }));
}

function mainRegions(
  words: Words,
  layout: ChunkLayout,
  arena: Arena,
  parameters: Parameters | undefined,
  taken: readonly Span[],
): Region[] {
  if (!arena.systemBytes) return [];
  if (words.smallAt(arena.address + 4, 4) & NOT_CONTIGUOUS)
    return scatteredRegions(words, layout, arena, parameters?.base, taken);
  const start = parameters?.base ?? arena.top + sizeAt(words, arena.top) - arena.systemBytes;
  const end = start + arena.systemBytes;
  const isSound = words.spanAt(start) && Number.isSafeInteger(end);
  return isSound ? [{ start, end, firstChunk: layout.firstChunk(start), arena }] : [];
}

/** A core that is cut short keeps the program's heap, which comes early, and loses the library's data. */
function regionWithoutArena(words: Words, layout: ChunkLayout, after: number): Region[] {
  for (const { start, end, isAnonymous } of words.spans.filter((span) => span.end > after).slice(0, 2)) {
    const firstChunk = layout.firstChunk(start);
    if (!isAnonymous || !isFirstChunk(words, layout, firstChunk)) continue;
    let [chunk, count] = [firstChunk, 0];
    for (; count < CONVINCING_CHAIN && layout.isSize(sizeAt(words, chunk)); count++) chunk += sizeAt(words, chunk);
    if (count === CONVINCING_CHAIN || (chunk <= end && chunk > end - layout.alignment))
      return [{ start, end, firstChunk }];
  }
  return [];
}

function otherRegions(words: Words, layout: ChunkLayout, { arenas, layout: arenaLayout }: Arenas): Region[] {
  const byAddress = new Map(arenas.map((arena) => [arena.address, arena]));
  const heaps = arenas.some(({ isMain }) => !isMain) ? [...heapStarts(words)] : [];
  return heaps.flatMap((start) => {
    const arena = byAddress.get(words.at(start));
    if (!arena || arena.isMain) return [];
    // The first heap holds the arena, after a header as long as that of every other.
    const header = arena.address % PAGE;
    const isFirst = arena.address === start + header;
    const firstChunk = layout.firstChunk(start + header + (isFirst ? arenaLayout.size : 0));
    const end = start + words.at(start + 2 * words.size);
    const isLinked = isFirst || words.at(words.at(start + words.size)) === arena.address;
    return isLinked && Number.isSafeInteger(end) ? [{ start, end, firstChunk, arena }] : [];
  });
}

/** In address order. `programEnd` is where the executable's own memory ends. */
export function findRegions(
  words: Words,
  layout: ChunkLayout,
  found: Arenas | undefined,
  parameters: Parameters | undefined,
  programEnd: number | undefined,
): { regions: Region[]; problems: string[] } {
  const others = found ? otherRegions(words, layout, found) : [];
  const main = found?.arenas.find(({ isMain }) => isMain);
  const first = main
    ? mainRegions(words, layout, main, parameters, others)
    : programEnd === undefined
      ? []
      : regionWithoutArena(words, layout, programEnd);
  let reached = 0;
  const regions = [...first, ...others]
    .sort((a, b) => a.start - b.start)
    .filter(({ start, end }) => start >= reached && (reached = end));
  const problems = (found?.arenas ?? []).flatMap((arena) => {
    const held = regions.reduce((sum, region) => sum + (region.arena === arena ? region.end - region.start : 0), 0);
    const lost = arena.systemBytes - held;
    return lost >= PAGE ? [`${lost} bytes of the arena at ${hex(arena.address)} were not found in the core.`] : [];
  });
  return { regions, problems };
}
