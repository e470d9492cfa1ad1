import { DeflatedSource, type KnownPlaces } from '../../codecs/deflated-source.js';
import { Checkpoint } from '../../codecs/inflate-layout.js';
import type { CompressedSection } from '../../elf/compressed-section.js';
import { attempt } from '../../util/errors.js';
import type { SymbolEnvironment } from '../environment.js';
import { CacheReader, CacheWriter, type CacheKey } from './cache-file.js';

/** The blob that holds the reach and the peeks, as JSON. Each other one is the checkpoint of that chunk. */
const SUMMARY = 0;
/** Fewer chunks than this are inflated in less time than SQLite takes to load. */
const MIN_CACHED_CHUNKS = 64;

type Summary = readonly [reach: number, peeks: readonly (readonly [offset: number, base64: string])[]];

function loadPlaces(key: CacheKey, environment: SymbolEnvironment): KnownPlaces | undefined {
  const reader = CacheReader.open(key);
  const summary = reader && environment.own(reader).read(SUMMARY);
  if (!summary) return undefined;
  const [reach, peeks]: Summary = JSON.parse(summary.toString());
  return {
    reach,
    checkpoint: (chunk) => reader.read(chunk),
    peeks: new Map(peeks.map(([offset, text]) => [offset, Buffer.from(text, 'base64')])),
  };
}

function storePlaces(key: CacheKey, source: DeflatedSource): void {
  const { reach, peeks, chunkCount } = source;
  const writer = reach >= MIN_CACHED_CHUNKS ? CacheWriter.create(key, reach * Checkpoint.Size) : undefined;
  if (!writer) return;
  const summary: Summary = [
    reach,
    Array.from(peeks, ([offset, bytes]) => [offset, Buffer.from(bytes).toString('base64')]),
  ];
  attempt(() => {
    writer.write(SUMMARY, Buffer.from(JSON.stringify(summary)));
    for (let chunk = 1; chunk <= reach && chunk < chunkCount; chunk++) writer.write(chunk, source.checkpointOf(chunk));
    writer.commit();
  });
  writer.abandon();
}

/** A zlib section that starts from the cache's checkpoints, if there is a key, and leaves its own there. */
export function openDeflated(
  { packed, size, name }: CompressedSection,
  given: CacheKey | undefined,
  environment: SymbolEnvironment,
): DeflatedSource {
  const key = DeflatedSource.chunksIn(size) >= MIN_CACHED_CHUNKS ? given : undefined;
  const store = (): void => key && storePlaces(key, source);
  const source: DeflatedSource = new DeflatedSource(packed, size, {
    known: key && loadPlaces(key, environment),
    onLearnt: key && ((): void => environment.postpone(store)),
    progress: (fraction) => environment.progress(`Decompressing ${name}`, fraction),
  });
  return source;
}
