import { expect, it } from 'vitest';
import { StartIndex } from '../../../src/process/heap/start-index.js';
import { spansWithout } from '../../../src/process/heap/words.js';

it('finds the start at or before every address, as a plain search does', () => {
  const starts = [2 ** 46];
  for (let i = 1; i < 200; i++)
    starts.push(starts[i - 1] + [8, 16, 248, 256, 24, 2048, 2056, 32][(i * i + (i >> 3)) % 8]);
  const index = new StartIndex(Float64Array.from(starts));
  const addresses = starts.flatMap((start) => [-8, -1, 0, 1, 8, 256, 3000].map((offset) => start + offset));
  const plainly = (address: number) =>
    2 * starts.findLastIndex((start) => start <= address) + Number(starts.includes(address));
  expect(addresses.map((address) => index.find(address))).toEqual(addresses.map(plainly));
});

it('cuts holes that overlap, and that reach over several spans', () => {
  const spans = (...bounds: number[][]) => bounds.map(([start, end]) => ({ start, end }));
  expect(spansWithout(spans([20, 30], [0, 10], [40, 50]), spans([8, 22], [2, 4], [3, 5], [40, 50]))).toEqual(
    spans([0, 2], [5, 8], [22, 30]),
  );
});
