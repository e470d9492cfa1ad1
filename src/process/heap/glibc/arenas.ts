import { alignUp, hex } from '../../../io/bytes.js';
import { MISSING, PAGE, type Span, type Words } from '../words.js';
import { arenaLayouts, SMALL_CACHE_BINS, type ArenaLayout } from './layout.js';

export interface Arena {
  readonly address: number;
  readonly isMain: boolean;
  readonly top: number;
  readonly systemBytes: number;
}

export interface Arenas {
  readonly layout: ArenaLayout;
  /** The main one first. It is absent if the core lacks the C library's data. */
  readonly arenas: readonly Arena[];
  readonly problems: readonly string[];
}

/** What glibc counts for all arenas. */
export interface Parameters {
  /** Where the main arena's first memory starts. */
  readonly base: number;
  readonly mappedBytes: number;
}

/** The heaps of other arenas are aligned to their largest size: 1 MB with 32 bits, and more with 64. */
const LEAST_HEAP_ALIGNMENT = 2 ** 20;
const MAX_HEAP_HEADER = 64;
const MAX_CACHE_BINS = 76;
const MAX_CACHED_SIZE = 2 ** 23;

/** An empty bin links to itself, as if it were a chunk with these links. */
function isEmptyBin(words: Words, links: number): boolean {
  const self = links - 2 * words.size;
  return words.at(links) === self && words.at(links + words.size) === self;
}

function isArena(words: Words, address: number, { lastBin, next, systemBytes }: ArenaLayout): boolean {
  const [system, most] = [words.at(address + systemBytes), words.at(address + systemBytes + words.size)];
  const isLast = isEmptyBin(words, address + lastBin) && !isEmptyBin(words, address + lastBin + 2 * words.size);
  return isLast && words.at(address + next) > 0 && system >= 0 && system <= most;
}

/** Any arena but the main one follows the header of its first heap, which points at it. */
function isOtherArena(words: Words, address: number, layout: ArenaLayout): boolean {
  const within = address % LEAST_HEAP_ALIGNMENT;
  return within <= MAX_HEAP_HEADER && words.at(address - within) === address && isArena(words, address, layout);
}

function arenaAt(words: Words, address: number, layout: ArenaLayout, isMain: boolean): Arena {
  return { address, isMain, top: words.at(address + layout.top), systemBytes: words.at(address + layout.systemBytes) };
}

/** The heaps that say they belong to an arena other than the main one. A guard or a gap precedes each. */
export function* heapStarts(words: Words): Generator<number> {
  for (const { start, dumpedEnd, isAnonymous } of words.spans) {
    for (let at = alignUp(start, LEAST_HEAP_ALIGNMENT); isAnonymous && at < dumpedEnd; at += LEAST_HEAP_ALIGNMENT) {
      const within = words.at(at) % LEAST_HEAP_ALIGNMENT;
      const size = words.at(at + 2 * words.size);
      const isSized = size > 0 && size % PAGE === 0 && size <= words.at(at + 3 * words.size);
      if (within > 0 && within <= MAX_HEAP_HEADER && isSized) yield at;
    }
  }
}

/** Each arena links to the next, and the last to the main one. The newest comes first, so this turns them round. */
function followRing(words: Words, main: number, layout: ArenaLayout): { others: number[]; isWhole: boolean } {
  const seen = new Set<number>();
  let at = words.at(main + layout.next);
  for (; !seen.has(at) && isOtherArena(words, at, layout); at = words.at(at + layout.next)) seen.add(at);
  return { others: [...seen].reverse(), isWhole: at === main };
}

/** The main arena has no symbol in a stripped library. Its last bin gives it away, and the ring tells where it starts. */
function* mainCandidates(words: Words, data: readonly Span[]): Generator<{ address: number; layout: ArenaLayout }> {
  const layouts = arenaLayouts(words.size);
  for (const { start, end } of data) {
    for (let at = start; at < end; at += words.size) {
      if (words.at(at) !== at - 2 * words.size) continue;
      for (const layout of layouts) {
        if (isArena(words, at - layout.lastBin, layout)) yield { address: at - layout.lastBin, layout };
      }
    }
  }
}

function bySearch(words: Words, layout: ArenaLayout): number[] {
  return [...heapStarts(words)].map((heap) => words.at(heap)).filter((address) => isOtherArena(words, address, layout));
}

/** `data` is the C library's own. */
export function findArenas(words: Words, data: readonly Span[]): Arenas | undefined {
  const candidates: { address: number; layout: ArenaLayout }[] = [];
  const assemble = (layout: ArenaLayout, main: number | undefined, others: number[], problems: string[]): Arenas => {
    const rest = [...new Set(others)].map((address) => arenaAt(words, address, layout, false));
    return { layout, arenas: main === undefined ? rest : [arenaAt(words, main, layout, true), ...rest], problems };
  };
  for (const candidate of mainCandidates(words, data)) {
    const { others, isWhole } = followRing(words, candidate.address, candidate.layout);
    if (isWhole) return assemble(candidate.layout, candidate.address, others, []);
    candidates.push(candidate);
  }
  const layout = arenaLayouts(words.size).find((each) => bySearch(words, each).length);
  const main = candidates.find((candidate) => !layout || candidate.layout.top === layout.top);
  if (!main) return layout && assemble(layout, undefined, bySearch(words, layout), []);
  const problem = `The list of arenas from ${hex(main.address)} is damaged or not all in the core, so some may be missing.`;
  return assemble(main.layout, main.address, bySearch(words, main.layout), [problem]);
}

/** Found by the members round the base: two totals of mapped bytes before it, and the limits of the caches after it. */
export function findParameters(words: Words, data: readonly Span[], expectedBase: number): Parameters | undefined {
  const found: (Parameters & { hasAllBins: boolean })[] = [];
  const { size } = words;
  for (const { start, end } of data) {
    for (let at = start; at < end; at += size) {
      const bins = words.at(at + size);
      if (bins < 1 || bins > MAX_CACHE_BINS) continue;
      const [mappedBytes, mostMapped, base, , largest, count] = [-2, -1, 0, 1, 2, 3].map((i) =>
        words.at(at + i * size),
      );
      const hasTotals =
        mappedBytes !== MISSING && mappedBytes <= mostMapped && mappedBytes % PAGE === 0 && mostMapped % PAGE === 0;
      const hasLimits = largest >= (bins - 1) * 2 * size && largest <= MAX_CACHED_SIZE && count >= 0 && count < 2 ** 16;
      if (!hasTotals || !hasLimits || base < PAGE || !words.spanAt(base)) continue;
      if (base === expectedBase) return { base, mappedBytes };
      found.push({ base, mappedBytes, hasAllBins: bins === SMALL_CACHE_BINS && count > 0 });
    }
  }
  // In a static program the data is the program's too, and some of it may look alike.
  const likely = found.length > 1 ? found.filter(({ hasAllBins }) => hasAllBins) : found;
  return likely.length === 1 ? likely[0] : undefined;
}
