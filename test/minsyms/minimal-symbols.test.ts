import { describe, expect, it } from 'vitest';
import { displayName } from '../../src/demangle/demangle.js';
import { STB, STT } from '../../src/elf/constants.js';
import { MinimalSymbols } from '../../src/minsyms/minimal-symbols.js';
import { buildElf, elfOf, textSection } from '../support/elf-builder.js';
import { fixture, openFiles, scratchFile } from '../support/run.js';

const inText = (name: string, value: bigint, size: number, more = {}) => ({
  name,
  value,
  size,
  section: '.text',
  ...more,
});

describe('MinimalSymbols', () => {
  const open = () =>
    new MinimalSymbols(
      elfOf({
        sections: [textSection(0x1000n, 0x100)],
        symbols: [
          inText('label', 0x1080n, 0, { type: STT.NOTYPE }),
          inText('zlocal', 0x1000n, 16, { binding: STB.LOCAL }),
          inText('__raise', 0x1000n, 16),
          inText('raise', 0x1000n, 16, { binding: STB.WEAK }),
          inText('inner', 0x1008n, 0, { type: STT.NOTYPE }),
          inText('stdout@GLIBC_2.2.5', 0x1020n, 8),
          inText('_ZN3net6Router6handleEi', 0x1040n, 8),
          inText('.Ltmp', 0x1090n, 0, { type: STT.NOTYPE }),
          { name: 'ABSOLUTE', value: 0x1002n },
        ],
      }),
      [],
      { synthesize: () => [] },
    );

  it.each([
    [0x1000n, 'raise'],
    [0x100cn, 'raise'],
    [0x1024n, 'stdout@GLIBC_2.2.5'],
    [0x1030n, undefined],
    [0x1095n, 'label'],
    [0x1100n, undefined],
    [0xfffn, undefined],
  ])('finds what covers %s, on the first lookup as on the thousandth', (address, name) => {
    const symbols = open();
    const answers = Array.from({ length: 1000 }, () => symbols.at(address)?.linkageName);
    expect(new Set(answers)).toEqual(new Set([name]));
  });

  it.each([0, 100])('finds linkage, versioned and demangled names after %i other searches', (earlier) => {
    const symbols = open();
    for (let i = 0; i < earlier; i++) symbols.named(`other${i}`);
    expect(symbols.named('raise').map(({ linkageName }) => linkageName)).toEqual(['raise']);
    expect(symbols.named('stdout')[0].address).toBe(0x1020n);
    expect(symbols.namedInSource('net::Router::handle')[0].address).toBe(0x1040n);
    expect(symbols.named('stdout@GLIBC_2.2.5')).toHaveLength(1);
    expect(symbols.named('aise')).toEqual([]);
  });
});

it('looks past a long run of symbols without sizes, without visiting each', () => {
  const labels = Array.from({ length: 20_000 }, (_, i) => inText(`label${i}`, 0x1001n + BigInt(i), 0));
  const spec = { sections: [textSection(0x1000n, 0x8000)], symbols: [inText('sized', 0x1000n, 10_001), ...labels] };
  const symbols = new MinimalSymbols(elfOf(spec), [], { synthesize: () => [] });
  const found = labels.map(({ value }) => symbols.at(value)?.linkageName);
  expect(found).toEqual(labels.map(({ name }, i) => (i < 10_000 ? 'sized' : name)));
});

it('follows SHN_XINDEX past 65,535 sections', () => {
  const sections = Array.from({ length: 66_000 }, (_, i) =>
    textSection(0xffffffff81000000n + BigInt(i * 2), 2, `.t${i}`),
  );
  const symbols = [32_768, 65_520, 65_999].map((i) => ({
    name: `fn_${i}`,
    value: sections[i].address as bigint,
    size: 2,
    section: `.t${i}`,
  }));
  const { run } = openFiles({ executable: scratchFile('many', buildElf({ sections, symbols })) });
  expect(run(...symbols.map(({ name }) => `info symbol ${name}`)).split('\n')).toEqual([
    'fn_32768 in section .t32768',
    'fn_65520 in section .t65520',
    'fn_65999 in section .t65999',
  ]);
});

it('names PLT entries', () => {
  expect(openFiles({ executable: fixture('ledger-O2') }).run('info functions audit@')).toMatch(
    /^0x0+1\w{3} {2}audit@plt$/m,
  );
});

it("shortens GCC's suffixes as GDB does, and leaves Go's names whole", () => {
  const names = ['f.part.0', 'f.isra.0.cold', '__f.part.0', 'F.cold', 'main.run', 'a__b'];
  expect(names.map(displayName)).toEqual(['f.part', 'f.isra.0[cold]', '__f.part.0', 'F.cold', 'main.run', 'a__b']);
});

it('lists no mapping symbol of a thread-local section', () => {
  const marker = inText('$d', 0x1000n, 0, { type: STT.TLS, binding: STB.LOCAL });
  const symbols = [marker, inText('counter', 0x1000n, 4, { type: STT.TLS })];
  const executable = scratchFile('markers', buildElf({ machine: 183, sections: [textSection(0x1000n, 16)], symbols }));
  const listing = openFiles({ executable }).run('info variables');
  expect(listing).toContain('counter');
  expect(listing).not.toContain('$d');
});
