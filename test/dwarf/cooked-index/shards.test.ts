import fc from 'fast-check';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { Merger } from '../../../src/dwarf/cooked-index/merge.js';
import { scanShard } from '../../../src/dwarf/cooked-index/scan-shard.js';
import { UnitList } from '../../../src/dwarf/cooked-index/unit-list.js';
import { Scanner } from '../../../src/dwarf/scanner/scanner.js';
import { workerPath } from '../../../src/util/package-files.js';
import { buildDwarf, compileUnit, die, dwarfFileOf, ref } from '../../support/die-builder.js';
import { data1, enumerator, indexSections, namespace, struct } from '../../support/index-builder.js';
import { fixture, runCli, scratchFile } from '../../support/run.js';

const UNITS = 12;

/** Every unit repeats some types, and defines a method that the next one declares. */
const { sections } = buildDwarf(
  ...Array.from({ length: UNITS }, (_, i) =>
    i % 4 === 3
      ? compileUnit(
          `${i}.c`,
          'c',
          die('typedef', { name: 'id', decl_line: data1(i % 8) }),
          die('subprogram', { label: `f${i}`, name: `f${i}` }),
        )
      : compileUnit(
          `${i}.cc`,
          'c++',
          die('subprogram', {
            specification: ref(`f${(i + 1) % UNITS}`),
            low_pc: BigInt(0x1000 + i * 16),
            high_pc: 16,
          }),
          namespace(
            'ns',
            struct(
              `A${i % 3}`,
              die('subprogram', { label: `f${i}`, name: `f${i}`, declaration: true }),
              die('enumeration_type', {}, enumerator(`e${i % 2}`)),
            ),
          ),
        ),
  ),
);
const alone = indexSections(sections, { jobs: 1 });

it('merges to the same columns however the units are dealt out', () => {
  const file = dwarfFileOf(sections);
  const list = new UnitList(file);
  for (const unit of file.units) list.add(unit);
  const scanner = new Scanner();
  const columnsFor = (owners: number[]) => {
    const shards = [0, 1, 2].map((owner) =>
      scanShard(
        scanner,
        list.inputs.filter((_, i) => owners[i] === owner),
      ),
    );
    const merger = new Merger(scanner);
    merger.add(shards.filter(({ units }) => units.length));
    return [merger.finish(), merger.takePending()];
  };
  const expected = columnsFor(Array(UNITS).fill(0));
  const dealings = fc.array(fc.nat(2), { minLength: UNITS, maxLength: UNITS });
  fc.assert(
    fc.property(dealings, (owners) => void expect(columnsFor(owners)).toEqual(expected)),
    { seed: 1, numRuns: 60 },
  );
});

it('gives the same dump on worker threads, with declarations in other shards', () => {
  const pooled = indexSections(sections, { jobs: 3 });
  expect(pooled.names).toContain('ns::A2::f2');
  expect([pooled.dump(), pooled.warnings]).toEqual([alone.dump(), []]);
});

it('reports its progress', () => {
  const fractions: number[] = [];
  indexSections(sections, { progress: (fraction) => fractions.push(fraction) });
  expect([fractions.length, fractions.at(-1)]).toEqual([UNITS, 1]);
});

describe('the main thread says so and takes over when a worker', () => {
  const real = `import scan from ${JSON.stringify(pathToFileURL(workerPath('scan')).href)};`;

  it.each([
    ['is missing', undefined, /could not start the index workers/, undefined],
    ['never starts', 'throw new Error("broken");', /stopped answering/, 300],
    [
      'throws',
      `${real} export default (task) => scan({ ...task, units: null });`,
      /worker failed \(Cannot read/,
      undefined,
    ],
    [
      'exits',
      `${real} export default (task) => scan({ ...task, units: { map: () => process.exit(1) } });`,
      /it ended/,
      undefined,
    ],
    [
      'takes units and falls silent',
      'export default ({ counters }) => void Atomics.add(counters, 0, 3);',
      /stopped answering/,
      300,
    ],
  ])('%s', (name, source, warning, patienceMs) => {
    const workerFile = source === undefined ? '/no/such/worker.js' : scratchFile(`${name}.mjs`, source);
    const { dump, warnings } = indexSections(sections, { jobs: 2, workerFile, patienceMs });
    expect([dump(), warnings]).toEqual([alone.dump(), [expect.stringMatching(warning)]]);
  });
});

it('prints the same bytes from the command for any --jobs', () => {
  const dump = (jobs: string) =>
    runCli([
      '-batch',
      '-nx',
      '--no-cache',
      '--jobs',
      jobs,
      fixture('ledger-lto'),
      '-ex',
      'maint print objfiles ledger',
    ]);
  const one = dump('1');
  expect(one.stdout).toMatch(
    /^\nObject file .*ledger-lto: {2}Objfile at 0x1, bfd at 0x1, \d+ minsyms\n\nCooked index in use:/,
  );
  expect(dump('2')).toEqual(one);
});
