import fc from 'fast-check';
import { compress } from 'snappyjs';
import { describe, expect, test } from 'vitest';
import { attempt } from '../../src/util/errors.js';
import { decompressLzo } from '../../src/codecs/lzo.js';
import { decompressSnappy } from '../../src/codecs/snappy.js';

function noise(count: number, seed: number) {
  return Buffer.from(Array.from({ length: count }, () => (seed = (seed * 48271) % 2147483647) & 255));
}

const WORDS = ['page', 'table', 'of', 'an', 'x', 'kernel', 'dump'];
/** It repeats itself at every distance that LZO has an instruction for. */
const SAMPLE = Buffer.concat([
  noise(20, 2),
  Buffer.from([...noise(60, 1)].map((byte) => WORDS[byte % 7]).join(' ')),
  Buffer.alloc(2100),
  noise(5, 4),
  noise(3, 2),
  noise(5, 5),
  Buffer.alloc(18000),
  noise(20, 2),
  Buffer.from('end'),
]);
/** SAMPLE as liblzo2 compresses it. */
const LZO_STREAMS = {
  lzo1x_1:
    'ABQexI3740ajsob/Rt9Xm1MHU2Ufn2FuIG9mIHBhZ2UgZHVtcCBhbrABBXgga2VybmVstAICdGFibGWgAyuUAL4CYW4qlAADYW4geCB4pALwBfQKAW9mIHgpGAGbDm9mILgItACMAs4PeCDoC5QC9AiiBWFu6BSQA4oLYW5mBm9mdACUAugGKUgAzAuRCAAgAAAAAAAAAAAaAAAKPIga98cexI3LamF1uSAAAAAAAAAAABr8ICAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAADrIIBADjD4IV5tTB1NlH59lbmQRAAA=',
  lzo1x_999:
    'NR7EjfvjRqOyhv9G31ebUwdTZR+fYW4gb2YgcGFnZSBkdW1wIFwBkAEFeCBrZXJuZWy0AgJ0YWJsZTGUALwCVAEplABVAXhEAIQC8AX8BUkNeCkYAewCoAcpkAHND3gnaAGUAi/UAdgEKGgBqA1IAegFKeAB6AHQBpEIACAAAAAAAAAA5gAAIBIAAAI8iBr3xwhSAstqYXW5IAAAAAAAAADmMCAgAAAAAAAAAOYAACAAAAAAAAAA5gAAIAAAAAAAAADmAAAgAAAAAAAAAOYAACAAAAAAAAAA5gAAIAAAAAAAAADmAAAgAAAAAAAAAOYAACAAAAAAAAA1AAAQC48+ZW5kEQAA',
};

describe('LZO', () => {
  test.each(Object.entries(LZO_STREAMS))('decodes what %s wrote', (_name, stream) => {
    expect(decompressLzo(Buffer.from(stream, 'base64'), SAMPLE.length, 'page').equals(SAMPLE)).toBe(true);
  });

  test('refuses a stream of another size, a cut one and a copy from before the start', () => {
    const stream = Buffer.from(LZO_STREAMS.lzo1x_1, 'base64');
    expect(() => decompressLzo(stream, SAMPLE.length + 1, 'page')).toThrow(
      /page: damaged LZO data \(\d+ bytes instead/,
    );
    expect(() => decompressLzo(stream, 100, 'page')).toThrow('more than 100 bytes');
    expect(() => decompressLzo(stream.subarray(0, -3), SAMPLE.length, 'page')).toThrow('ends too early');
    expect(() => decompressLzo(Buffer.from([18, 1, 0x5c, 9, 0x11, 0, 0]), 4, 'page')).toThrow('outside the data');
  });
});

describe('snappy', () => {
  test('decodes what snappyjs writes', () => {
    const pieces = fc.array(fc.tuple(fc.uint8Array({ maxLength: 300, size: 'max' }), fc.nat(20)), { maxLength: 8 });
    const roundTrips = (runs: [Uint8Array, number][]) => {
      const data = Buffer.concat(runs.flatMap(([bytes, count]) => Array<Uint8Array>(count).fill(bytes)));
      return decompressSnappy(Buffer.from(compress(data)), data.length, 'page').equals(data);
    };
    fc.assert(fc.property(pieces, roundTrips), { seed: 1, numRuns: 100 });
  });

  test('does not pad a short block with zeros, or follow a huge length', () => {
    expect(() => decompressSnappy(Buffer.from([8, 0, 65]), 8, 'page')).toThrow('1 bytes instead of 8');
    expect(() => decompressSnappy(Buffer.from([8, 0xfc, 0xfa, 0xff, 0xff, 0xff, 0]), 8, 'page')).toThrow(
      'ends too early',
    );
  });
});

test.each([
  ['LZO', decompressLzo, Buffer.from(LZO_STREAMS.lzo1x_999, 'base64')],
  ['snappy', decompressSnappy, Buffer.from(compress(SAMPLE))],
])('damaged %s data gives an error or the full size', (_name, decode, stream) => {
  const survives = (at: number, byte: number) => {
    const damaged = Buffer.from(stream).fill(byte, at, at + 1);
    return (attempt(() => decode(damaged, SAMPLE.length, 'page').length) ?? SAMPLE.length) === SAMPLE.length;
  };
  fc.assert(fc.property(fc.nat(stream.length - 1), fc.nat(255), survives), { seed: 2, numRuns: 500 });
});
