import { constants, deflateSync, inflateSync } from 'node:zlib';
import { DeflatedSource } from '../src/codecs/deflated-source.js';
import { BufferSource } from '../src/io/source.js';
import { attempt } from '../src/util/errors.js';
import { lazy } from '../src/util/lazy.js';
import { mutateBytes, type Random } from './mutate.js';

/** More than one chunk. */
const SIZE = 150_000;

function byZlib(packed: Buffer): Buffer | undefined {
  try {
    const plain = inflateSync(packed, { maxOutputLength: SIZE });
    return plain.length === SIZE ? plain : undefined;
  } catch {
    return undefined;
  }
}

/** Our inflater must accept exactly what zlib does, and give the same bytes. */
export function fuzzDeflate(): (random: Random) => void {
  const streams = lazy(() => {
    const plain = Buffer.from(Array.from({ length: SIZE }, (_, i) => (i % 4096 < 100 ? (i * i) % 251 : i % 7)));
    const ways = [{}, { strategy: constants.Z_FIXED }, { memLevel: 1 }, { level: 0 }];
    return ways.map((options) => deflateSync(plain, options));
  });
  return (random) => {
    const original = random.pick(streams());
    const regions = [original.length, 64].map((size) => ({ offset: 0, size }));
    const packed = mutateBytes(original, regions, random);
    const ours = attempt(() => new DeflatedSource(new BufferSource(packed, 'packed'), SIZE).readAll());
    const theirs = byZlib(packed);
    if (ours && theirs ? !ours.equals(theirs) : ours !== theirs) throw new Error('the inflater differs from zlib');
  };
}
