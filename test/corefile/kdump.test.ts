import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { FlattenedSource } from '../../src/corefile/kdump/flattened.js';
import { isKernelDump, openKernelDump } from '../../src/corefile/kdump/open-dump.js';
import { ET } from '../../src/elf/constants.js';
import { attempt } from '../../src/util/errors.js';
import { BufferSource } from '../../src/io/source.js';
import { findInDump } from '../../src/kernel/scan.js';
import { buildElfDump, buildFlattened, buildKdump, flatten, PAGE, type MachineSpec } from '../support/dump-builder.js';
import { buildElf } from '../support/elf-builder.js';

const pageWith = (text: string) => Buffer.from(text.padEnd(PAGE, '\0'));
let seed = 1;
const NOISE = Buffer.from(Array.from({ length: PAGE }, () => (seed = (seed * 48271) % 2147483647) & 255));
/** Past the first chunk of the bitmaps. */
const HIGH = 40_000 * PAGE;
const MACHINE: MachineSpec = {
  ram: [
    {
      physical: PAGE,
      data: Buffer.concat([Buffer.from('first'.padEnd(PAGE - 3, '.') + 'acr'), pageWith('oss'), NOISE]),
    },
    { physical: 8 * PAGE, data: pageWith('secret'), isExcluded: true },
    { physical: HIGH, data: pageWith('high') },
  ],
  notes: [{ owner: 'VMCOREINFO', type: 0, data: Buffer.from('OSRELEASE=6.0-test\n') }],
};

const FILES: [string, Buffer][] = [
  ['ELF', buildElfDump(MACHINE)],
  ['flattened ELF', flatten(buildElfDump(MACHINE))],
  ...(['zlib', 'LZO', 'snappy', 'zstd'] as const).map((codec): [string, Buffer] => [
    `kdump-compressed (${codec})`,
    buildKdump(MACHINE, { codec }),
  ]),
  ['flattened kdump-compressed (zlib)', flatten(buildKdump(MACHINE))],
];

function open(bytes: Buffer) {
  const warnings: string[] = [];
  const dump = openKernelDump(new BufferSource(bytes, 'vmcore'), (message) => warnings.push(message));
  return { dump, warnings, text: (address: number) => dump.memory.string(BigInt(address)) };
}

describe.each(FILES)('%s', (format, bytes) => {
  test('is recognised and read', () => {
    const { dump, warnings, text } = open(bytes);
    expect(isKernelDump(new BufferSource(bytes, 'vmcore'))).toBe(true);
    expect(dump).toMatchObject({ format, machine: 62, vmcoreinfo: 'OSRELEASE=6.0-test\n' });
    expect([text(2 * PAGE - 3), text(HIGH)]).toEqual(['across', 'high']);
    expect(dump.memory.read(BigInt(3 * PAGE), PAGE).equals(NOISE)).toBe(true);
    expect(warnings).toEqual([]);
  });

  test('says why a page is missing', () => {
    const { text } = open(bytes);
    expect(() => text(8 * PAGE + 1)).toThrow('address 0x8001 (the page was excluded from the dump)');
    for (const address of [0, 6 * PAGE, 2 ** 50]) expect(() => text(address)).toThrow('the page is not in the dump');
  });

  test('is searched across pages', () => {
    expect([...findInDump(open(bytes).dump, Buffer.from('across'))]).toEqual([BigInt(2 * PAGE - 3)]);
  });

  test('never gives a wrong byte when it is cut short', () => {
    const isRightOrMissing = (length: number) => {
      const dump = attempt(() => open(bytes.subarray(0, length)).dump);
      return MACHINE.ram.every(
        ({ physical, data }) => attempt(() => dump?.memory.read(BigInt(physical), data.length).equals(data)) ?? true,
      );
    };
    fc.assert(fc.property(fc.nat(bytes.length), isRightOrMissing), { seed: 3, numRuns: 60 });
  });

  test('gives only clear errors when its structures are damaged', () => {
    const significant = [...bytes.keys()].filter(
      (at) => bytes[at] && bytes[at] !== 0x2e && !NOISE.includes(bytes.subarray(at, at + 4)),
    );
    const place = fc.tuple(fc.constantFrom(...significant), fc.nat(7)).map(([at, after]) => at + after);
    const survives = (changes: [number, number][]) => {
      const damaged = Buffer.from(bytes);
      for (const [at, byte] of changes) damaged[at] = byte;
      const dump = attempt(() => open(damaged).dump);
      for (const address of [PAGE, 3 * PAGE, 8 * PAGE, HIGH]) {
        expect(attempt(() => dump?.memory.read(BigInt(address), 16).length) ?? 16).toBe(16);
      }
      if (dump) attempt(() => [...findInDump(dump, Buffer.from('high'))]);
    };
    const changes = fc.array(fc.tuple(place, fc.constantFrom(0, 1, 0x10, 0x7f, 0x80, 0xff)), {
      minLength: 1,
      maxLength: 4,
    });
    // Each failure of the zstd decoder restarts its thread.
    fc.assert(fc.property(changes, survives), { seed: 4, numRuns: format.includes('zstd') ? 10 : 150 });
  });
});

test.each([FILES[0], FILES[2]])('a cut %s dump warns, and keeps its first pages', (_format, bytes) => {
  const { warnings, text } = open(bytes.subarray(0, bytes.length - PAGE - 8));
  expect(warnings).toEqual([expect.stringContaining('vmcore: the dump is cut short')]);
  expect(text(2 * PAGE)).toBe('oss');
  expect(() => text(HIGH)).toThrow('the dump is cut short before this page');
});

test('a descriptor that was never written is not taken for a page', () => {
  const bytes = buildKdump(MACHINE);
  const lastDescriptor = 6 * PAGE + 3 * 24;
  expect(() => open(bytes.fill(0, lastDescriptor, lastDescriptor + 24)).text(HIGH)).toThrow('cut short');
});

test('one file of a split dump gives its own pages', () => {
  const { text } = open(buildKdump(MACHINE, { part: [3, 50_000] }));
  expect(text(HIGH)).toBe('high');
  expect(() => text(PAGE)).toThrow('another file of this split dump');
});

test('a big-endian header is read', () => {
  const { dump, text } = open(buildKdump(MACHINE, { littleEndian: false, machineName: 's390x' }));
  expect([dump.machine, dump.memory.littleEndian, text(HIGH)]).toEqual([22, false, 'high']);
});

test('in a flattened stream the last write wins, and a gap is a hole only if the stream is whole', () => {
  const stream = buildFlattened([
    [4, Buffer.from('old')],
    [0, Buffer.from('abcde')],
    [9, Buffer.from('z')],
  ]);
  const read = (bytes: Buffer) =>
    new FlattenedSource(new BufferSource(bytes, 'vmcore'), () => undefined).readAll().toString();
  expect(read(stream)).toBe('abcdeld\0\0z');
  expect(() => read(stream.subarray(0, -16))).toThrow('the bytes at offset 0x7 were never written');
});

test("a process's core is not taken for a kernel's", () => {
  const core = buildElf({ type: ET.CORE, segments: [{ address: 0x400000n, data: pageWith('') }] });
  expect(isKernelDump(new BufferSource(core, 'core'))).toBe(false);
});
