import { alignUp } from '../../../io/bytes.js';
import { firstIndexWhere } from '../../../util/sorted.js';
import { PAGE, spanIndex, spansWithout, type Span, type Words } from '../words.js';
import { FLAG, FLAG_VALUES, type ChunkLayout } from './layout.js';
import { anonymousMemory, sizeAt } from './regions.js';

/** A large allocation. The span is its mapping. */
export interface MappedChunk extends Span {
  readonly chunk: number;
  readonly usableSize: number;
}

/** Such a chunk's first word is its distance from the start of the mapping. Its lowest bit may mark huge pages. */
function isMappedChunk(words: Words, mapping: number, chunk: number): boolean {
  const distance = words.at(chunk);
  return words.at(chunk + words.size) % FLAG_VALUES === FLAG.MAPPED && distance - (distance % 2) === chunk - mapping;
}

/** memalign leaves the first header as it was, and writes another further on. */
function alignedChunk(words: Words, layout: ChunkLayout, mapping: number, first: number, chunkEnd: number): number {
  for (let alignment = 2 * layout.alignment; alignment < chunkEnd - first; alignment *= 2) {
    const nearest = alignUp(first + layout.header, alignment) - layout.header;
    const moved = [nearest, nearest + alignment].find(
      (chunk) => chunk > first && isMappedChunk(words, mapping, chunk) && chunk + sizeAt(words, chunk) === chunkEnd,
    );
    if (moved !== undefined) return moved;
  }
  return first;
}

function mappedChunkAt(words: Words, layout: ChunkLayout, start: number, limit: number): MappedChunk | undefined {
  const first = layout.firstChunk(start);
  if (!isMappedChunk(words, start, first)) return undefined;
  const chunkEnd = first + sizeAt(words, first);
  const end = alignUp(chunkEnd, PAGE);
  // From glibc 2.43 the size leaves out a header's worth, so that it means the same as in any other chunk.
  const slack = end - chunkEnd;
  if ((slack !== 0 && slack !== layout.header) || end <= start || end > limit) return undefined;
  const chunk = alignedChunk(words, layout, start, first, chunkEnd);
  return { start, end, chunk, usableSize: chunkEnd - chunk - (slack ? layout.word : layout.header) };
}

/** Where the mappings that follow on from an address without a gap end. mprotect and madvise split a mapping. */
function mappedEnd({ spans }: Words, address: number): number {
  let index = spanIndex(spans, address);
  while (index + 1 < spans.length && spans[index + 1].start === spans[index].end) index++;
  return spans[index].end;
}

/**
 * glibc keeps no list of these, only their total, so each page is tried until that is reached. `unlikely` is memory
 * such as stacks, which is tried last. `taken` is in address order.
 */
export function findMappedChunks(
  words: Words,
  layout: ChunkLayout,
  taken: readonly Span[],
  unlikely: readonly Span[],
  total = Infinity,
): MappedChunk[] {
  const found: MappedChunk[] = [];
  let left = total;
  const search = (spans: readonly Span[]): void => {
    let page = 0;
    for (const { start, end } of spans) {
      const nextTaken = taken.at(firstIndexWhere(taken.length, (i) => taken[i].start >= start));
      const limit = Math.min(mappedEnd(words, start), nextTaken?.start ?? Infinity);
      for (page = Math.max(page, alignUp(start, PAGE)); page < end && left > 0;) {
        const mapped = mappedChunkAt(words, layout, page, limit);
        if (mapped) found.push(mapped);
        left -= mapped ? mapped.end - page : 0;
        page = mapped?.end ?? page + PAGE;
      }
    }
  };
  const likely = spansWithout(anonymousMemory(words), [...taken, ...unlikely]);
  if (left > 0) search(likely);
  if (left > 0 && total !== Infinity) search(spansWithout(anonymousMemory(words), [...taken, ...likely, ...found]));
  let reached = 0;
  return found.sort((a, b) => a.start - b.start).filter(({ start, end }) => start >= reached && (reached = end));
}
