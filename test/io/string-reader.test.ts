import { expect, it } from 'vitest';
import { cString, stringReader } from '../../src/io/bytes.js';

it.each(['\0main\0.text\0unterminated', '\0größe\0main\0'])(
  'reads %j as cString does, however often it is asked',
  (text) => {
    const table = Buffer.from(text);
    const read = stringReader(table);
    const offsets = Array.from({ length: 2 * (table.length + 2) }, (_, i) => i % (table.length + 2));
    expect(offsets.map(read)).toEqual(offsets.map((offset) => cString(table, offset)));
  },
);
