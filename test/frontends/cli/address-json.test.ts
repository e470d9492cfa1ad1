import { expect, it } from 'vitest';
import { writeResult } from '../../../src/frontends/cli/address-json.js';
import { JsonBytes } from '../../../src/frontends/cli/json-bytes.js';
import { searchFiles } from '../../../src/index.js';
import { fixture } from '../../support/run.js';

const textOf = ({ bytes, length }: JsonBytes) => bytes.toString('utf8', 0, length);

it('writes the results of addresses as JSON.stringify does', () => {
  const search = searchFiles([fixture('ledger-O2')]);
  const named = [...search.find({ name: 'close_day', kind: 'function' })];
  const addresses = Array.from({ length: 512 }, (_, i) => BigInt(named[0].address ?? 0) + BigInt(4 * i - 1024));
  const results = [...named, ...addresses.flatMap((address) => [...search.find({ address })])];
  search.close();
  expect(results.some(({ inlineChain = [] }) => inlineChain.length > 1)).toBe(true);
  const json = new JsonBytes(1);
  for (const result of results) writeResult(json, result);
  expect(textOf(json)).toBe(results.map((result) => JSON.stringify(result)).join(''));
});

it('repeats strings rightly after its store has filled up', () => {
  const texts = Array.from({ length: 3000 }, (_, i) => `${i}"é`.padEnd(3000 + (i % 7) * 200, 'x'));
  const json = new JsonBytes(1);
  for (const text of texts) json.common(text).phrase(',').common(text).common(texts[0]);
  const [first, ...quoted] = [texts[0], ...texts].map((text) => JSON.stringify(text));
  expect(textOf(json) === quoted.map((text) => `${text},${text}${first}`).join('')).toBe(true);
});
