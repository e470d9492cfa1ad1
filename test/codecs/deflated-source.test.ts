import fc from 'fast-check';
import { constants, deflateSync, inflateSync, type ZlibOptions } from 'node:zlib';
import { describe, expect, it, vi } from 'vitest';
import { DeflatedSource, openSharedSection, partNotReached, shareSection } from '../../src/codecs/deflated-source.js';
import { ReadAhead } from '../../src/codecs/read-ahead.js';
import { sleep } from '../../src/io/sleep.js';
import { BufferSource } from '../../src/io/source.js';
import { attempt } from '../../src/util/errors.js';

/** Skewed literals, so that some codes are long, and matches at every kind of distance. */
function sample(size: number) {
  const bytes = Buffer.alloc(size);
  let state = 1;
  const next = (limit: number) => ((state = (Math.imul(state, 1103515245) + 12345) >>> 0) >>> 8) % limit;
  for (let at = 0; at < size;) {
    const distance = 1 + next(2 ** (1 + next(15)));
    if (next(3) || distance > at) bytes[at++] = next(2 ** (1 + next(1 + next(8))));
    else
      for (let left = 3 + next(next(20) ? 12 : 600); left > 0 && at < size; left--) bytes[at] = bytes[at++ - distance];
  }
  return bytes;
}

const plain = sample(700_001);
const packed = deflateSync(plain);
const open = (bytes: Buffer, size = plain.length) => new DeflatedSource(new BufferSource(bytes, 'packed'), size);

it.each<[string, ZlibOptions]>([
  ['dynamic codes', { level: 9 }],
  ['fixed codes', { strategy: constants.Z_FIXED }],
  ['stored blocks', { level: 0 }],
  ['literals only', { strategy: constants.Z_HUFFMAN_ONLY }],
  ['runs only', { strategy: constants.Z_RLE }],
  ['tiny blocks', { memLevel: 1, windowBits: 9 }],
])('reads %s in any order', (_, options) => {
  const source = open(deflateSync(plain, options));
  for (const at of [650_000, 5, 131_000, 393_216, 262_000]) {
    expect(source.read(at, 40_000).equals(plain.subarray(at, at + 40_000))).toBe(true);
  }
  expect(source.readAll().equals(plain)).toBe(true);
});

it.each([1, 2 ** 17 - 1, 2 ** 17, 2 ** 17 + 1, 2 ** 18 + 100])('ends exactly after %i equal bytes', (size) => {
  const bytes = Buffer.alloc(size, 7);
  expect(open(deflateSync(bytes), size).readAll().equals(bytes)).toBe(true);
});

it('goes only as far as it is read', () => {
  const source = open(packed);
  source.read(140_000, 10);
  expect([source.reach, partNotReached(source)]).toEqual([2, 1 - 2 / 6]);
});

it('is shared by its checkpoints, from which a chunk is inflated alone', () => {
  const other = openSharedSection(shareSection(open(packed)));
  const reads = vi.spyOn(BufferSource.prototype, 'readInto');
  expect(other.read(600_000, 100).equals(plain.subarray(600_000, 600_100))).toBe(true);
  expect(Math.min(...reads.mock.calls.map(([, offset]) => offset))).toBeGreaterThan(packed.length / 2);
  reads.mockRestore();
});

it('answers from the peeks of an earlier run without inflating', () => {
  const first = open(packed);
  first.readInto(Buffer.alloc(40), 500_000);
  const known = { reach: 0, checkpoint: () => undefined, peeks: first.peeks };
  const later = new DeflatedSource(new BufferSource(packed, 'packed'), plain.length, { known });
  expect([later.read(500_000, 128).equals(plain.subarray(500_000, 500_128)), later.reach]).toEqual([true, 0]);
});

it('is copied only once for the slices that are shared', () => {
  const source = open(packed);
  const [first, second] = [0, 100].map((start) => source.slice(start, 10).share());
  expect('bytes' in first && 'bytes' in second && first.bytes.buffer === second.bytes.buffer).toBe(true);
});

it.each([0, 3])('takes chunks from a thread that reads ahead from chunk %i, round its ring', (first) => {
  const CHUNK = 2 ** 17;
  const long = Buffer.concat(Array(8).fill(plain));
  const source = open(deflateSync(long, { level: 1 }), long.length);
  const read = Buffer.alloc(long.length);
  source.readInto(read.subarray(0, first * CHUNK), 0);
  const take = vi.spyOn(ReadAhead.prototype, 'take');
  source.withReadAhead(() => {
    for (let at = first * CHUNK; at < long.length; at += CHUNK) {
      const [ahead, isLast] = [source['ahead'], at + CHUNK >= long.length];
      // Every fifth chunk is not waited for.
      for (let tries = 0; !isLast && at % 5 && !ahead?.take(at / CHUNK) && tries < 2000; tries++) sleep(5);
      source.readInto(read.subarray(at, at + CHUNK), at);
    }
  });
  const taken = take.mock.results.filter(({ value }) => value).length;
  take.mockRestore();
  expect([taken > 32, read.equals(long), source.readAll().equals(long)]).toEqual([true, true, true]);
});

describe('damage', () => {
  const changed = (at: number) => Buffer.from(packed).fill(packed.at(at)! ^ 0x55, (at + packed.length) % packed.length);

  it.each([
    ['a cut', packed.subarray(0, -2000), plain.length, /unexpected end of file/],
    ['a wrong checksum', changed(-1), plain.length, /incorrect data check/],
    ['too small a size', packed, plain.length - 1, /more bytes/],
    ['too large a size', packed, plain.length + 1, /fewer bytes/],
  ])('%s ends all reading once it has shown', (_, bytes, size, problem) => {
    const source = open(bytes, size);
    expect(source.read(300_000, 100).equals(plain.subarray(300_000, 300_100))).toBe(true);
    expect(() => source.read(size - 1, 1)).toThrow(problem);
    for (const reader of [source, openSharedSection(shareSection(source))])
      expect(() => reader.read(300_000, 100)).toThrow(/^packed: damaged zlib data/);
  });

  it('is refused exactly where zlib refuses it', () => {
    const small = plain.subarray(0, 3000);
    const original = deflateSync(small);
    const changes = fc.array(fc.tuple(fc.nat(original.length - 1), fc.nat(255)), { minLength: 1, maxLength: 3 });
    const property = fc.property(changes, (made) => {
      const bytes = Buffer.from(original);
      for (const [at, value] of made) bytes[at] = value;
      let expected: Buffer | undefined;
      try {
        expected = inflateSync(bytes);
      } catch {
        expected = undefined;
      }
      expect(attempt(() => open(bytes, small.length).readAll())?.toString('hex')).toBe(expected?.toString('hex'));
    });
    fc.assert(property, { seed: 1, numRuns: 1500 });
  });
});
