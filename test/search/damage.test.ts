import { expect, it } from 'vitest';
import { mutateBytes, Random } from '../../fuzz/mutate.js';
import { searchDatabase, searchFiles, type SymbolSearch } from '../../src/index.js';
import { attempt } from '../../src/util/errors.js';
import { elfOf } from '../support/elf-builder.js';
import { fixtureBytes, scratchFile } from '../support/run.js';
import { index, ISOLATED } from './support.js';

const SEEDS = 12;

/** A DebuggerError is a fine outcome, and anything else passes through. */
function askEverything(open: () => SymbolSearch) {
  const search = attempt(open);
  if (!search) return;
  const find = (query) => attempt(() => [...search.find(query)]) ?? [];
  for (const { name, address } of find({ prefix: '' })) {
    find({ name, loose: true });
    if (address) find({ address: BigInt(address) + 4n });
  }
  search.close();
}

it.each(['cart', 'ledger-clang', 'ledger-dwarf2', 'ledger.o'])(
  'meets a damaged %s with nothing worse than a message',
  (name) => {
    const bytes = fixtureBytes(name);
    const { sections, header } = elfOf(bytes);
    const { offset, count, entrySize } = header.sectionTable;
    const regions = [
      ...sections.filter((section) => /debug|tab$/.test(section.name)),
      { offset, size: count * entrySize },
    ];
    for (let seed = 0; seed < SEEDS; seed++) {
      const path = scratchFile('damaged', mutateBytes(bytes, regions, new Random(seed)));
      expect(() => askEverything(() => searchFiles([path], ISOLATED)), `seed ${seed}`).not.toThrow();
      expect(index(scratchFile('damaged.db', ''), [path]), `seed ${seed}`).toHaveLength(1);
    }
  },
);

it('meets a damaged database with nothing worse than a message', () => {
  const bytes = fixtureBytes('symbols-v1.db');
  // SQLite fills each page from its end.
  const regions = Array.from({ length: bytes.length / 4096 }, (_, page) => ({ offset: page * 4096 + 3584, size: 512 }));
  for (let seed = 0; seed < SEEDS; seed++) {
    const path = scratchFile('damaged.db', mutateBytes(bytes, regions, new Random(seed)));
    expect(() => askEverything(() => searchDatabase(path)), `seed ${seed}`).not.toThrow();
  }
});
