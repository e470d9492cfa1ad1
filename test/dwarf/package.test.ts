import { expect, it } from 'vitest';
import { DwarfPackage } from '../../src/dwarf/package.js';
import { BufferSource, ByteSource } from '../../src/io/source.js';
import { Bytes } from '../support/bytes.js';
import { buildDwarf, compileUnit } from '../support/die-builder.js';

const FAR = 2 ** 32 + 64;

/** Zeros, with `bytes` at each of the places. */
class SparseSource extends ByteSource {
  readonly name = 'big.dwp';
  readonly size = 2 ** 33;

  constructor(
    private readonly bytes: Buffer,
    private readonly places: number[],
  ) {
    super();
  }

  protected fetch(offset: number, length: number) {
    const place = this.places.find((at) => offset >= at && offset < at + this.bytes.length);
    return place === undefined ? Buffer.alloc(length) : Buffer.concat([this.bytes.subarray(offset - place)], length);
  }
}

function unitAt(...places: number[]) {
  const { info, abbrev, str } = buildDwarf(compileUnit('far.c', 'c')).sections;
  const index = new Bytes().u32(5).u32(2).u32(1).u32(1).u64(7n).u32(1);
  for (const word of [1, 3, FAR % 2 ** 32, 0, info.length, abbrev.length]) index.u32(word);
  const sections = {
    info: new SparseSource(info, places),
    abbrev: new BufferSource(abbrev, 'abbrev'),
    str: new BufferSource(str, 'str'),
    cu_index: new BufferSource(index.build(), 'index'),
  };
  return new DwarfPackage({ name: 'big.dwp', sections, littleEndian: true, warn: () => undefined }).compileUnit(7n);
}

it('finds a unit past 4 GiB, whose offset has wrapped in the index', () => {
  expect(unitAt(FAR)?.root.name).toBe('far.c');
});

it('refuses to choose between two places that both fit', () => {
  expect(() => unitAt(FAR, FAR % 2 ** 32)).toThrow('big.dwp: it is over 4 GiB');
});
