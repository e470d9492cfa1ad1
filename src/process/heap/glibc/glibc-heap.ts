import { hex } from '../../../io/bytes.js';
import type { Module } from '../../../symbols/module.js';
import { counted } from '../../../util/counted.js';
import { attempt } from '../../../util/errors.js';
import { memoize } from '../../../util/lazy.js';
import type { ProcessState } from '../../process-state.js';
import { isCLibrary } from '../../runtime-libraries.js';
import { findThreadLocal, tlsSegmentOf } from '../../thread-local.js';
import type { FoundHeap, WalkedHeap } from '../allocator.js';
import { ChunkTable, State } from '../chunk-table.js';
import { unusedStacks } from '../stacks.js';
import { MISSING, spansWithout, type Span, type Words } from '../words.js';
import { findArenas, findParameters, type Arena, type Arenas, type Parameters } from './arenas.js';
import { FreeLists } from './free-lists.js';
import { ChunkLayout } from './layout.js';
import { findMappedChunks, type MappedChunk } from './mapped-chunks.js';
import { RegionWalk, type WalkResults } from './region-walk.js';
import { findRegions, sizeAt, type Region } from './regions.js';
import { ThreadCaches } from './thread-caches.js';

/** In a static program the library's variables are among the program's, which can be vast. They come last. */
const MAX_THREAD_LOCAL_BYTES = 4096;
const MAX_GAPS_NAMED = 4;

interface Survey {
  readonly process: ProcessState;
  readonly words: Words;
  readonly library: Module | undefined;
  readonly layout: ChunkLayout;
  readonly found: Arenas | undefined;
  readonly parameters: Parameters | undefined;
  readonly regions: readonly Region[];
  readonly problems: readonly string[];
}

/** The arena and the parameters have initial values, so they are in the part that comes from the file. */
function dataOf({ core }: ProcessState, words: Words, library: Module | undefined): Span[] {
  const isOfLibrary = (start: number, end: number): boolean =>
    library?.ranges.some((range) => range.start < end && start < range.end) ?? false;
  const own = words.spans.filter(({ start, end }) => isOfLibrary(start, end));
  const fromFile = own.filter(({ start }) => core.mappings.find(BigInt(start)));
  return (fromFile.length ? fromFile : own).map(({ start, dumpedEnd }) => ({ start, end: dumpedEnd }));
}

/** Twice the word, except on i386, which has one more fast bin for it. Without fast bins, the top chunk tells. */
function chunkLayout({ size }: Words, found: Arenas | undefined): ChunkLayout {
  if (size === 8 || !found) return new ChunkLayout(size, 2 * size);
  const { layout, arenas } = found;
  const isWide = layout.fastBinCount ? layout.fastBinCount > 10 : arenas.every(({ top }) => top % 16 === 8);
  return new ChunkLayout(size, isWide ? 16 : 8);
}

function threadLocalWords({ process, words, library }: Survey): Set<number> {
  const values = new Set<number>();
  const size = Number((library && tlsSegmentOf(library)?.memorySize) ?? 0n);
  const skipped = Math.max(0, size - MAX_THREAD_LOCAL_BYTES);
  for (const thread of process.threads) {
    const block = library && size ? attempt(() => Number(findThreadLocal(thread, library, 0n))) : undefined;
    for (let at = skipped - (skipped % words.size); block !== undefined && at < size; at += words.size)
      values.add(words.pointerAt(block + at));
  }
  return values;
}

function walkRegions(
  { words, layout, regions }: Survey,
  mapped: readonly MappedChunk[],
  progress: (fraction: number) => void,
): WalkResults {
  const total = regions.reduce((sum, { start, end }) => sum + end - start, 0);
  const chunks = new ChunkTable(total / layout.minSize + mapped.length);
  let [done, base] = [0, 0];
  const reached = (address: number): void => progress((done + address - base) / total);
  const results: WalkResults = { chunks, damage: [], missing: [], foreign: [], reached };
  for (const part of [...regions, ...mapped].sort((a, b) => a.start - b.start)) {
    if ('chunk' in part) {
      chunks.add(part.chunk + layout.header, part.usableSize, State.MAPPED);
    } else {
      base = part.start;
      new RegionWalk(words, layout, part, results).run();
      done += part.end - part.start;
    }
  }
  return results;
}

function gapProblems({ missing }: WalkResults): string[] {
  const named = missing.slice(0, MAX_GAPS_NAMED).map(({ start, end }) => `${hex(start)}-${hex(end)}`);
  const more = missing.length > named.length ? ` and ${missing.length - named.length} more` : '';
  return missing.length ? [`The heap at ${named.join(', ')}${more} is not all in the core, and is not counted.`] : [];
}

function unwalkedSpans({ chunks, missing, damage }: WalkResults): Span[] {
  const damaged = damage.flatMap(({ chunk = 0 }) => {
    const index = chunks.startingAt(chunk);
    return chunks.states[index] === State.DAMAGED ? [{ start: chunk, end: chunk + chunks.sizes[index] }] : [];
  });
  return [...missing, ...damaged];
}

/** Where an arena or a heap that was not found may be. */
function outsideRegions({ spans }: Words, regions: readonly Region[]): Span[] {
  return spansWithout(spans, regions);
}

function walk(survey: Survey, progress: (fraction: number) => void): WalkedHeap {
  const { process, words, library, layout, found, parameters, regions } = survey;
  const total = parameters?.mappedBytes;
  const mapped = total === 0 ? [] : findMappedChunks(words, layout, regions, unusedStacks(process, words), total);
  const mappedBytes = mapped.reduce((sum, { start, end }) => sum + end - start, 0);
  const results = walkRegions(survey, mapped, progress);
  const { chunks } = results;
  const unwalked = unwalkedSpans(results);
  const lists = new FreeLists(
    words,
    layout,
    chunks,
    found,
    [...unwalked, ...(survey.problems.length ? outsideRegions(words, regions) : [])].sort((a, b) => a.start - b.start),
  );
  const isRecent = Boolean(library?.object?.minimalSymbols.named('__libc_single_threaded').length);
  lists.markSingleLists(new ThreadCaches(words, layout, chunks).find(threadLocalWords(survey)), isRecent);

  const gaps = [...survey.problems, ...gapProblems(results)];
  if (lists.isCutShort)
    gaps.push('A free list cannot be followed to its end, so some free chunks may be counted as in use.');
  if (parameters && parameters.mappedBytes !== mappedBytes)
    gaps.push(`glibc counts ${parameters.mappedBytes} bytes in mapped chunks, of which ${mappedBytes} were found.`);
  const arenas = found?.arenas ?? [];
  const ownedBy = new Map<Arena | undefined, Region[]>();
  for (const region of regions) memoize(ownedBy, region.arena, () => []).push(region);
  const unowned = (ownedBy.get(undefined) ?? []).map((region) => ({
    address: 0,
    systemBytes: region.end - region.start,
    regions: [region],
  }));
  const states = arenas.map(({ address }) => ({ start: address, end: address + (found?.layout.size ?? 0) }));
  const damage = [...results.damage, ...lists.damage];
  const locked = arenas.filter(({ address }) => ![0, MISSING].includes(words.smallAt(address, 4)));
  return {
    chunks,
    headerSize: layout.word,
    arenas: [...unowned, ...arenas.map((arena) => ({ ...arena, regions: ownedBy.get(arena) ?? [] }))],
    mappedBytes,
    ownMemory: [...spansWithout(regions, [...results.foreign, ...unwalked]), ...mapped, ...states],
    gaps,
    doubts: damage.length
      ? [`The heap is damaged in ${counted(damage.length, 'place')}, so counts may be off. See "info heap check".`]
      : [],
    check: () => ({
      damage: [...damage, ...lists.checkRings()],
      caveats: locked.map(
        ({ address }) => `The arena at ${hex(address)} is locked: a thread may have been halfway through changing it.`,
      ),
    }),
  };
}

export function findGlibcHeap(process: ProcessState, words: Words): FoundHeap | undefined {
  const { program, core } = process;
  const library = program.modules.find(isCLibrary) ?? program.executable;
  const data = dataOf(process, words, library);
  const found = findArenas(words, data);
  const main = found?.arenas.find(({ isMain }) => isMain);
  const layout = chunkLayout(words, found);
  const parameters = findParameters(words, data, main ? main.top + sizeAt(words, main.top) - main.systemBytes : 0);
  const programEnd = core.missingBytes || found ? program.executable?.ranges.at(-1)?.end : undefined;
  const located = findRegions(
    words,
    layout,
    found,
    parameters,
    programEnd === undefined ? undefined : Number(programEnd),
  );
  const { regions } = located;
  if (!found && !regions.length) return undefined;
  const lost = main
    ? []
    : ["The main arena's state is damaged or not in the core, so the chunks in its fast bins are counted as in use."];
  const problems = [...lost, ...(found?.problems ?? []), ...located.problems];
  const survey = { process, words, library, layout, found, parameters, regions, problems };
  const systemBytes = regions.reduce((sum, { start, end }) => sum + end - start, 0);
  return { allocator: 'glibc malloc', systemBytes, regions, walk: (progress) => walk(survey, progress) };
}
