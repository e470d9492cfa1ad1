import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { fromInteger, toSigned, toUnsigned } from '../../src/io/bytes.js';
import { Cursor } from '../../src/io/cursor.js';
import { FormatError } from '../../src/util/errors.js';
import { LruCache } from '../../src/util/lru.js';
import { RangeTable } from '../../src/util/sorted.js';
import { decodeLines } from '../../src/io/text-file.js';
import { sleb, uleb } from '../support/bytes.js';

const seeded = { seed: 1, numRuns: 300 };
const over = (bytes: number[], littleEndian = true) => new Cursor(Buffer.from(bytes), littleEndian, 'sample');

describe('Cursor', () => {
  it('reads back any LEB128 of up to 128 bits', () => {
    fc.assert(
      fc.property(fc.bigInt(0n, 2n ** 128n - 1n), (n) => over(uleb(n)).bigUleb() === n),
      seeded,
    );
    fc.assert(
      fc.property(fc.bigInt(-(2n ** 127n), 2n ** 127n - 1n), (n) => over(sleb(n)).bigSleb() === n),
      seeded,
    );
    fc.assert(
      fc.property(fc.maxSafeInteger(), (n) => over(sleb(n)).sleb() === n),
      seeded,
    );
  });

  it('reads offsets past 32 bits in either byte order', () => {
    expect(over([0, 0, 0, 0, 25, 0, 0, 0]).number(8)).toBe(25 * 2 ** 32);
    expect(over([0, 0, 0, 25, 0, 0, 0, 1], false).number(8)).toBe(25 * 2 ** 32 + 1);
  });

  it.each([
    ['a short integer', () => over([1, 2, 3]).u32()],
    ['a string with no end', () => over([65, 66]).string()],
    ['an endless LEB128', () => over(Array(64).fill(0x80)).uleb()],
    ['a negative length', () => over([1]).bytes(-1)],
  ])('names its source on %s', (_what, read) => {
    expect(read).toThrow(FormatError);
    expect(read).toThrow(/^sample: /);
  });
});

it('converts integers of any width and byte order', () => {
  const roundTrips = (n: bigint, size: number, littleEndian: boolean) => {
    const bytes = fromInteger(n, size, littleEndian);
    return (
      toSigned(bytes, littleEndian) === BigInt.asIntN(size * 8, n) &&
      toUnsigned(bytes, littleEndian) === BigInt.asUintN(size * 8, n)
    );
  };
  fc.assert(fc.property(fc.bigInt(), fc.integer({ min: 1, max: 20 }), fc.boolean(), roundTrips), seeded);
});

it('finds the innermost of overlapping ranges, as a plain search does', () => {
  const address = fc.bigInt(0n, 60n);
  const ranges = fc.array(fc.record({ start: address, end: address }), { maxLength: 12 });
  const agrees = (list: { start: bigint; end: bigint }[], at: bigint) => {
    const covering = list.filter(({ start, end }) => start <= at && at < end);
    return new RangeTable(list).find(at) === covering.find((a) => covering.every((b) => b.start <= a.start));
  };
  fc.assert(fc.property(ranges, address, agrees), seeded);
});

it('evicts what was used longest ago', () => {
  const computed: string[] = [];
  const cache = new LruCache<string, number>(2);
  for (const key of 'abacab') cache.get(key, () => computed.push(key));
  expect(computed.join('')).toBe('abcb');
});

it.each([
  ['a byte-order mark and CRLF', Buffer.from('\ufeffbt\r\np é\r\n')],
  ['UTF-16LE', Buffer.from('\ufeffbt\r\np é', 'utf16le')],
  ['UTF-16BE with no mark', Buffer.from('bt\np é\n', 'utf16le').swap16()],
])('reads lines saved with %s', (_form, bytes) => {
  expect(decodeLines(bytes)).toEqual(['bt', 'p é']);
});
